"""What `--rows` and `--data` make of files."""

import json
import tracemalloc

import pytest

from talstream.cli.data import DataFile, Rows, files

TABLE = "name,price\nZoë,1.5\nBob,2\n"
RECORDS = [{"name": "Zoë", "price": "1.5"}, {"name": "Bob", "price": "2"}]
AS_JSON = '<script tal:content="rows"></script>'


@pytest.fixture
def read(run):
    """The rows of a file, or None if it is refused; and what was said of it."""

    def read(content, name="r.csv", flags=""):
        status, out, err = run(
            f"render a.pt --rows rows={name} {flags}", {"a.pt": AS_JSON, name: content}
        )
        return None if status else json.loads(out[len("<script>") : -len("</script>")]), err

    return read


@pytest.mark.parametrize(
    "content",
    [
        *(TABLE.encode(name) for name in ["utf-8-sig", "utf-16", "utf-16-be", "utf-32"]),
        *(TABLE.replace("\n", end) for end in ["\r\n", "\r", "\r\r\n", "\n\n", "\n  \n", ",\n"]),
        *(TABLE.replace(",", separator) for separator in [";", "\t", "|", ", ", " ; "]),
        TABLE.rstrip(),
        TABLE + ",\n,\n",
        "\n\n" + TABLE,
        "Prices\n\n" + TABLE,
        "Prices,\n,\n" + TABLE,
        "sep=:\n" + TABLE.replace(",", ":"),
        '"name", "price"\n"Zoë" ,"1.5"\nBob,"2"',
        ",name,price\n,Zoë,1.5\n,Bob,2",
        "Exported:,Monday\nBy:,Ann\n\n" + TABLE,
    ],
    ids=repr,
)
def test_a_table_reads_the_same_however_it_is_saved(read, content):
    assert read(content) == (RECORDS, "")


@pytest.mark.parametrize(
    ("content", "records"),
    [
        ("a,b\n", []),
        ('a,b\n"x, ""y""\r\nz"," w "', [{"a": 'x, "y"\nz', "b": " w "}]),
        ('a,b\n5" nail,007', [{"a": '5" nail', "b": "007"}]),
        ('a\tb\n"Big" Joe\t1', [{"a": '"Big" Joe', "b": "1"}]),
        ("a;b\n1,5;2,5\n3,5;4,5", [{"a": "1,5", "b": "2,5"}, {"a": "3,5", "b": "4,5"}]),
        ("a,b\nx;y;z,1\nu;v;w,2", [{"a": "x;y;z", "b": "1"}, {"a": "u;v;w", "b": "2"}]),
        ("a\n1,5\n2,5", [{"a": "1,5"}, {"a": "2,5"}]),
        ("a\nAnn\nDoe, Jo\nBob", [{"a": "Ann"}, {"a": "Doe, Jo"}, {"a": "Bob"}]),
        (",a\nx,y\nz,1", [{"": "x", "a": "y"}, {"": "z", "a": "1"}]),
        ("#,a\n1,x", [{"#": "1", "a": "x"}]),
        ("a,b\nx,\n\ny,z", [{"a": "x", "b": ""}, {"a": "y", "b": "z"}]),
        ("Title\n\na,b", []),
        ("Report,May\nBy,Ann\n\na,b,c\nx,y,z", [{"a": "x", "b": "y", "c": "z"}]),
        ('a,b\n"' + "x\n" * 50 + '",1', [{"a": "x\n" * 50, "b": "1"}]),
        ("a,b\n" + "x" * 200_000 + ",\0", [{"a": "x" * 200_000, "b": "\0"}]),
    ],
    ids=lambda value: repr(value)[:40],
)
def test_cells(read, content, records):
    assert read(content) == (records, "")


@pytest.mark.parametrize(
    ("content", "records", "warning"),
    [
        (TABLE.encode("cp1252"), RECORDS, "2:3: warning: bytes that are not UTF-8 are read as"),
        ("Prices\n" + TABLE, RECORDS, "2:1: warning: this is taken for the header"),
        ("Export date:,2024-01-01\n" + TABLE, RECORDS, "2:1: warning: this is taken for"),
        ("Prices, May\n" + TABLE.replace(",", ";"), RECORDS, "2:1: warning: this is taken for"),
        ("a,b\n1,2\n3\n4", [{"a": "1", "b": "2"}, {"a": "3", "b": ""}, {"a": "4", "b": ""}], "3:1"),
        ("a,,b\n1,2,3", [{"a": "1", "b": "3"}], "2:1: warning: cells in a column that has no name"),
        ("1,2\n3,4", [{"1": "3", "2": "4"}], "1:1: warning: these numbers are taken for the names"),
        (TABLE + "Total,3.5", [*RECORDS, {"name": "Total", "price": "3.5"}], "4:1: warning: this"),
        ("a,b\n,kg\nx,1", [{"a": "", "b": "kg"}, {"a": "x", "b": "1"}], "2:1: warning: this looks"),
        ("", [], "1:1: warning: this is empty"),
    ],
)
def test_a_guess_is_told_once(read, content, records, warning):
    found, said = read(content)
    assert found == records
    assert said.startswith(f"r.csv:{warning}")
    assert said.count("\n") == 1


@pytest.mark.parametrize(
    ("content", "name", "values"),
    [
        ('\ufeff{"a": 1}\r\n\r\n  \r\n2\r\nnull', "r.jsonl", [{"a": 1}, 2, None]),
        ('{"a": "x\u2028y"}\n'.encode("utf-16"), "r.JSONL", [{"a": "x\u2028y"}]),
        ("[1, 2]\n[3, 4]\n", "r.jsonl", [[1, 2], [3, 4]]),
        ("[1, 2]\n", "r.jsonl", [[1, 2]]),
        ("[1, 2]\n", "r.json", [1, 2]),
        ('[{"a": 1}, {"a": 2}]', "r.jsonl", [{"a": 1}, {"a": 2}]),
        ("[\n [1],\n [2]\n]\n", "r.jsonl", [[1], [2]]),
        ('{"a": 1}', "r.log", [{"a": 1}]),
        ("a\tb\n1\t2", "r.txt", [{"a": "1", "b": "2"}]),
        ("", "r.jsonl", []),
    ],
)
def test_json_lines_and_telling_formats_apart(read, content, name, values):
    assert read(content, name) == (values, "")


@pytest.mark.parametrize(
    ("content", "name", "message"),
    [
        ("a,b\n1,2\n3,4,5", "r.csv", ":3:1: this row has 3 cells, but the header has 2"),
        ("a,b\nx,y,z\nu,v,w", "r.csv", ":2:1: this row has 3 cells, but the header has 2"),
        ('a,b\n1,"2\n3,4', "r.csv", ":2:3: this quote is never closed"),
        ('a,b\n1,"x\\"y"', "r.csv", ":2:3: this cell goes on after its closing quote"),
        ("a,b,a\n1,2,3", "r.csv", ":1:1: 2 columns have the name 'a'"),
        ("a,b;c\n1,2;3", "r.csv", ":1:1: the separator could be ',' or ';'"),
        ("a,b\n1,Москва".encode("cp1251"), "r.csv", ":2:3: these bytes are not UTF-8"),
        ("a,b\n1,テスト".encode("cp932"), "r.csv", ":2:3: these bytes are not UTF-8"),
        ("a,b\n1,2".encode("utf-16")[:-1], "r.csv", ":2:3: these bytes are not UTF-16-LE"),
        (b"PK\3\4...", "r.xlsx", ": this is a spreadsheet"),
        ("```csv\na,b\n```", "r.csv", ":1:1: this is a Markdown fence"),
        ('{"a": 1}\n\n{"a": }\n', "r.jsonl", ":3:7: this is not JSON: expecting value"),
        ('{"a": 1}\n{"a": 2\n', "r.jsonl", ":2:8: this is not JSON: it ends too early"),
    ],
)
def test_what_cannot_be_read_is_refused_with_its_place(read, content, name, message):
    found, said = read(content, name)
    assert found is None
    assert said.startswith(name + message)


def test_flags_settle_what_a_file_leaves_open(read):
    content = "a,b;c\n1,2;Москва".encode("cp1251")
    flags = "--separator ; --data-encoding cp1251"
    assert read(content, flags=flags) == ([{"a,b": "1,2", "c": "Москва"}], "")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ('{"a": 1,\n}', ":1:8: this is not JSON: no comma may follow the last item"),
        ('{"a": [1,]}', ":1:9: this is not JSON: no comma may follow the last item"),
        ("// note\n{}", ":1:1: this is not JSON: expecting value; JSON has no comments"),
        ('{\r"a": True}', ":2:6: this is not JSON: expecting value; JSON has true, false and null"),
        ("[1]", ":1:1: the data must be a JSON object"),
        (" \n", ": this is empty"),
        ("[" * 200_000, ":1:1: this JSON is nested too deeply"),
        ("1" * 5000, ":1:1: a number has too many digits"),
    ],
    ids=lambda value: value[:20],
)
def test_bad_data(run, content, message):
    status, _, err = run("render a.pt --data d.json", {"a.pt": "", "d.json": content})
    assert status == 1
    assert err.startswith("d.json" + message)


def test_a_key_that_is_given_twice_is_told(run):
    files = {"a.pt": '<i tal:replace="a"/>', "d": '{"a": 1, "a": 2}'}
    warning = "d:1:1: warning: an object has the key 'a' twice; the last one counts\n"
    assert run("render a.pt --data d", files) == (0, "2", warning)


USES = """<tal:x condition="rows">\
<i tal:repeat="r rows" tal:replace="string:${r/unit_price}/${repeat/r/length} "/>\
<tal:x repeat="r rows"><i tal:repeat="s rows" tal:replace="s/name"/></tal:x> \
<i tal:replace="rows/0/Name"/><i tal:replace="python: rows[-1].get('name')"/></tal:x>"""
PRICES = "Name,Unit Price\na,1\nb,2\n"


def test_rows_are_a_sequence(run):
    files = {"a.pt": USES, "r.csv": PRICES, "none.csv": "a,b"}
    assert run("render a.pt --rows rows=r.csv", files) == (0, "1/2 2/2 abab ab", "")
    assert run("render a.pt --rows rows=none.csv") == (0, "", "")


def test_rows_from_a_pipe_are_a_sequence_too(write, spawn):
    write({"a.pt": USES})
    process = spawn("render a.pt --rows rows=-")
    assert process.communicate(PRICES.encode()) == (b"1/2 2/2 abab ab", b"")


def test_a_pipe_that_is_too_long_to_keep_is_read_once_and_then_refused(write, monkeypatch):
    write({"r.jsonl": "1\n" * 100})
    monkeypatch.setattr(files, "LONGEST_COPY", 100)
    with DataFile("r.jsonl") as file:
        file.size = None
        assert sum(Rows(file)) == 100
        with pytest.raises(files.DataError, match="too long to read twice"):
            sum(Rows(file))


@pytest.mark.parametrize(("name", "line"), [("r.csv", "a,{}\n"), ("r.jsonl", '["{}"]\n')])
def test_memory_does_not_grow_with_the_file(write, name, line):
    write({name: line.format("x" * 1000) * 5000})
    with DataFile(name) as file:
        tracemalloc.start()
        count = len(Rows(file))
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
    assert count >= 4999
    assert peak < 1_000_000
