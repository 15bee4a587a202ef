"""A fault in a cell names its row."""

import json

import pytest

PRICES = ["4", "2", "n/a", "8", "1"]
OBJECTS = [{"id": str(9 - n), "price": price} for n, price in enumerate(PRICES)]
LINES = [f"{row['id']},{row['price']}\n" for row in OBJECTS]
FILES = {
    "r.csv": ("id,price\n\n" + "".join(LINES), "r.csv:5"),
    "r.tsv": ("id\tprice\n" + "".join(LINES).replace(",", "\t"), "r.tsv:4"),
    "r.jsonl": ("\n" + "\n".join(map(json.dumps, OBJECTS)), "r.jsonl:4"),
    "r.json": (json.dumps(OBJECTS, indent=1), "r.json"),
}
CELL = """<b tal:content="python:float(row['price'])"/>"""
PAGES = {
    "a loop": f'<p tal:repeat="row rows">{CELL}</p>',
    "looking ahead": f'<p tal:repeat="row rows"><i tal:condition="repeat/row/end"/>{CELL}</p>',
    "a variable": '<p tal:repeat="row rows"><i tal:define="price row/price" '
    'tal:condition="not:repeat/row/end" tal:content="python:float(price)"/></p>',
    "counted": f'<p tal:repeat="row rows"><i tal:content="python:len(rows)"/>{CELL}</p>',
    "nested": f'<p tal:repeat="row rows"><i tal:repeat="other rows"/>{CELL}</p>',
    "sorted": f"""<p tal:repeat="row python:sorted(rows, key=lambda r: r['id'])">{CELL}</p>""",
    "an index": f'<p tal:define="row python:rows[2]">{CELL}</p>',
    "a sum": """<p tal:content="python:sum(float(row['price']) for row in rows)"/>""",
    "a copy": """<p tal:repeat="row rows" tal:content="python:float(dict(row)['price'])"/>""",
}


def failure(run, page, name, content, flags=""):
    status, _, err = run(f"render a.pt --rows rows={name} {flags}", {"a.pt": page, name: content})
    assert status == 1
    return err


@pytest.mark.parametrize("name", FILES)
@pytest.mark.parametrize("page", PAGES)
def test_a_bad_cell_names_its_row(run, page, name):
    content, place = FILES[name]
    err = failure(run, PAGES[page], name, content)
    assert err.startswith("a.pt:1:") and "'n/a'" in err
    assert err.endswith(f"\n  the last row read was row 3, in {place}\n")


def test_in_one_pass_too(run):
    assert "row 3, in r.csv:5" in failure(
        run, PAGES["a loop"], "r.csv", FILES["r.csv"][0], "--one-pass"
    )


@pytest.mark.parametrize(
    ("cell", "content"),
    [
        ("row/a", '{"a": 1}\n{"b": 1}\n{"a": 1}'),
        ("row/1", "[1, 2]\n[1]\n[1, 2]"),
        ("python:1 / row", "1\n0\n1"),
    ],
)
def test_rows_of_any_shape(run, cell, content):
    page = f'<p tal:repeat="row rows" tal:content="{cell}"/>'
    assert "row 2, in r.jsonl:2" in failure(run, page, "r.jsonl", content)


def test_no_row_is_blamed_after_the_loop(run):
    page = '<p tal:repeat="row rows" tal:content="row/id"/><p tal:content="missing"/>'
    assert "last row" not in failure(run, page, "r.csv", FILES["r.csv"][0])


def test_a_fault_of_the_file_keeps_its_own_place(run):
    page = '<p tal:repeat="row rows" tal:content="row/a"/>'
    err = failure(run, page, "r.jsonl", '{"a": 1}\n{"a": }')
    assert err.startswith("r.jsonl:2:") and "last row" not in err


def test_tatl_orders_the_keys_of_a_row_as_javascript_does(run):
    files = {"a.tatl": '<do for="row in rows">{row}</do>', "r.jsonl": '{"b": 1, "2": 1}'}
    assert (
        run("render a.tatl --rows rows=r.jsonl", files).out.replace("&quot;", '"')
        == '{"2":1,"b":1}'
    )
