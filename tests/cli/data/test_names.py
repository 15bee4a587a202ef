"""What `--data` makes of TOML."""

import pytest

PAGE = "{{ shop.name }} {{ shop.opened.year }} {{ shop.rate }}"
SHOP = '[shop]\nname = "Zoë"\nopened = 1999-04-01\nrate = 1.5\n'


@pytest.mark.parametrize("name", ["d.toml", "D.TOML", "settings"])
@pytest.mark.parametrize(
    "content",
    [
        SHOP,
        *(SHOP.encode(encoding) for encoding in ["utf-8-sig", "utf-16"]),
        *(SHOP.replace("\n", end) for end in ["\r\n", "\r"]),
        "# The shop\n\n" + SHOP,
        'shop = { name = "Zoë", opened = 1999-04-01T09:00:00Z, rate = 1.5 }',
        '"a b".c = 1\n' + SHOP,
    ],
    ids=repr,
)
def test_toml_reads_the_same_however_it_is_saved(run, name, content):
    result = run(f"render a.ibis --data {name}", {"a.ibis": PAGE, name: content})
    assert result == (0, "Zoë 1999 1.5", "")


def test_toml_comes_from_a_pipe_and_wins_over_an_earlier_file(run):
    files = {"a.ibis": "{{ a }}{{ b }}", "d.json": '{"a": 1, "b": 2}'}
    assert run("render a.ibis --data d.json --data -", files, stdin="b = 3") == (0, "13", "")


def test_an_empty_document_is_toml_with_a_warning(run):
    result = run("render a.ibis --data d.toml", {"a.ibis": "x", "d.toml": ""})
    assert result == (0, "x", "d.toml:1:1: warning: this is empty\n")


@pytest.mark.parametrize("text", ["[1]", "[true]", '["a"]'])
def test_a_json_array_is_not_taken_for_a_table(run, text):
    status, _, err = run("render a.ibis --data -", {"a.ibis": "x"}, stdin=text)
    assert status == 1 and "must be a JSON object" in err


@pytest.mark.parametrize(
    ("line", "place", "advice"),
    [
        ("b = Home", "2:5", "put quotes round text"),
        ("b = True", "2:5", "true and false"),
        ("b = “x”", "2:5", "straight quotes"),
        ("b =", "2:4", "leave the key out"),
        ("b: 2", "2:2", "name = value"),
        ("b = 1,5", "2:6", "1234.5"),
        ("b\xa0= 2", "2:2", "no-break space"),
        ("// b", "2:1", "begin with #"),
        ('b = "C:\\data"', "2:10", "backslash"),
        ("a = 2", "2:6", "once"),
        ("b = [1,", "2:8", "invalid value"),
    ],
)
def test_a_fault_has_its_place_and_advice(run, line, place, advice):
    status, out, err = run("render a.pt --data d.toml", {"a.pt": "x", "d.toml": f"a = 1\n{line}\n"})
    headline, shown, _ = err.splitlines()
    assert (status, out, shown.split()) == (1, "", line.split())
    assert headline.startswith(f"d.toml:{place}: this is not TOML: ") and advice in headline


@pytest.mark.parametrize(
    ("value", "said"), [("[" * 5000, "nested"), ("9" * 5000, "digits")], ids=len
)
def test_what_python_cannot_hold_is_refused(run, value, said):
    status, _, err = run("render a.pt --data d.toml", {"a.pt": "x", "d.toml": f"a = {value}"})
    assert status == 1 and err.startswith("d.toml: ") and said in err


def test_toml_is_not_misread_as_a_table_of_rows(run):
    files = {"a.ibis": "{{ rows|len }}", "d.toml": SHOP}
    status, _, err = run("render a.ibis --rows rows=d.toml", files)
    assert status == 1 and "--data" in err
