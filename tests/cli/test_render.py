import os
import stat
from pathlib import Path

import pytest

SHOW = '<p tal:content="x"/>'
LIST = '<i tal:repeat="r rows" tal:replace="r/a"/>'


@pytest.mark.parametrize("mode", ["", "--one-pass"])
@pytest.mark.parametrize(
    ("line", "files", "output"),
    [
        ("a.pt --var x=a=<b>", {"a.pt": SHOW}, "<p>a=&lt;b&gt;</p>"),
        ("a.pt --var x=", {"a.pt": SHOW}, "<p></p>"),
        ("a.pt --data d", {"a.pt": SHOW, "d": '{"x": 1}'}, "<p>1</p>"),
        ("a.pt --var x=2 --data d", {"a.pt": SHOW, "d": '{"x": 1}'}, "<p>2</p>"),
        ("a.pt --data d --data e", {"a.pt": SHOW, "d": '{"x": 1}', "e": '{"x": 3}'}, "<p>3</p>"),
        ("a.pt --rows rows=r.csv", {"a.pt": LIST, "r.csv": "a,b\n1,2\n3,4\n"}, "13"),
        ("a.ibis --var x=<", {"a.ibis": "{{ x }}"}, "&lt;"),
        ("a.ibis --var x=< --escape classic", {"a.ibis": "{{ x }}"}, "<"),
        ("a.pt --var x=< --dialect chameleon --markup text", {"a.pt": "${x}"}, "<"),
        ("a.pt --trusted", {"a.pt": '<i tal:replace="python: int.__name__"/>'}, "int"),
        ("a.pt --var x=€é --encoding latin-1", {"a.pt": SHOW}, r"<p>&#8364;\xe9</p>"),
        ("a.pt --source-encoding cp1251", {"a.pt": "ж".encode("cp1251")}, "ж"),
        ("d/a.pt", {"d/a.pt": '<p metal:use-macro="load: b.pt"/>', "d/b.pt": "<hr>"}, "<hr>"),
        (
            "a.xml",
            {"a.xml": b"<?xml version='1.0' encoding='iso-8859-1'?><a>\xe9</a>"},
            r"<?xml version='1.0' encoding='iso-8859-1'?><a>\xe9</a>",
        ),
    ],
)
def test_output(run, mode, line, files, output):
    assert run(f"render {mode} {line}", files) == (0, output, "")


@pytest.mark.parametrize(
    ("line", "stdin", "output"),
    [
        ("- --var x=1", SHOW, "<p>1</p>"),
        ("- --var x=1 --one-pass", SHOW, "<p>1</p>"),
        ("show.pt --data -", '{"x": 1}', "<p>1</p>"),
        ("list.pt --rows rows=-", '{"a": 1}\n{"a": 2}', "12"),
        ("list.pt --rows rows=- -o -", "a;b\n1;2", "1"),
    ],
)
def test_standard_input(run, line, stdin, output):
    assert run(f"render {line}", {"show.pt": SHOW, "list.pt": LIST}, stdin) == (0, output, "")


@pytest.mark.parametrize(
    ("line", "status", "message"),
    [
        ("no.pt", 1, "no.pt: No such file or directory"),
        ("no.pt --one-pass", 1, "no.pt: No such file or directory"),
        ("a.pt --data no.json", 1, "no.json: No such file or directory"),
        ("a.pt --var x=1 --rows unused=no.csv", 1, "no.csv: No such file or directory"),
        ("a.pt --data folder", 1, "folder: Is a directory"),
        ("a.pt -o folder", 1, "folder: Is a directory"),
        ("a.pt -o no/out", 1, "no/out: No such file or directory"),
        ("a.pt", 1, "a.pt:1:17: the name 'x' is not defined"),
        ("folder", 2, "folder is a folder"),
        ("- --data -", 2, "- is given twice"),
        ("a.pt --var x=1 --rows x=a.pt", 2, "the variable 'x' is given 2 times"),
        ("a.pt --var x", 2, "'x' does not begin with a variable's name and ="),
        ("a.pt --rows r.csv", 2, "'r.csv' does not begin with a variable's name and ="),
        ("a.pt --rows r=", 2, "a file's name is empty"),
        ("a.pt --encoding rot13", 2, "'rot13' is not a known text encoding"),
        ("a.pt --separator ;;", 2, "give one character"),
        ("a.pt -o ./a.pt", 2, "the output would replace a.pt"),
        ("a.pt --data folder/d -o folder/d", 2, "the output would replace folder/d"),
    ],
)
def test_mistakes(run, line, status, message):
    result = run(f"render {line}", {"a.pt": SHOW, "folder/d": "{}"})
    assert (result.status, result.out) == (status, "")
    assert message in result.err


def test_an_exception_from_python_code_has_its_place_and_its_callers(run):
    files = {
        "a.pt": '\n<p metal:use-macro="load: b.pt"/>',
        "b.pt": """<p tal:content="python: __import__('json').loads('')"/>""",
    }
    status, _, err = run("render a.pt --trusted", files)
    assert status == 1
    assert err.splitlines() == [
        "b.pt:1:17: JSONDecodeError: Expecting value: line 1 column 1 (char 0)",
        f"    {files['b.pt']}",
        "                    ^",
        "  called from a.pt:2",
    ]


def test_a_warning_is_one_line_that_names_the_flag(run):
    status, out, err = run("render a.pt", {"a.pt": b"caf\xe9"})
    assert (status, out) == (0, "café")
    assert err.startswith("a.pt:1:4: warning: bytes that are not UTF-8")
    assert err.endswith("--source-encoding\n")


def test_a_failure_leaves_the_output_file_as_it_was(run):
    assert run("render a.pt -o out", {"a.pt": "x" * 99_999 + SHOW, "out": "old"}).status == 1
    assert run("render a.pt -o new").status == 1
    assert Path("out").read_text() == "old"
    assert sorted(os.listdir()) == ["a.pt", "out"]


def test_a_replaced_file_keeps_its_mode_and_the_links_to_it(run, write):
    write({"a.pt": "new", "out": "old"})
    os.chmod("out", 0o750)
    os.symlink("out", "link")
    assert run("render a.pt -o link") == (0, "", "")
    assert (Path("out").read_text(), stat.S_IMODE(os.stat("out").st_mode)) == ("new", 0o750)
    assert os.path.islink("link")


def test_a_special_file_is_written_to_and_not_replaced(run):
    os.mkfifo("pipe")
    reader = os.open("pipe", os.O_RDONLY | os.O_NONBLOCK)
    assert run("render a.pt -o pipe", {"a.pt": "text"}) == (0, "", "")
    assert os.read(reader, 10) == b"text"
    os.close(reader)


@pytest.mark.parametrize(
    ("line", "first_input"),
    [
        ("- --one-pass", b"<b tal:content='string:1'></b><hr>"),
        ("a.pt --rows rows=-", b'{"a": 1}\n'),
        ("a.pt --rows rows=-", b"a,b,c\n1,2,3\n4,5,6\n"),
    ],
)
def test_output_comes_before_the_input_ends(write, spawn, line, first_input):
    write(
        {"a.pt": '<i tal:repeat="r rows" tal:omit-tag=""><b tal:content="r/a" tal:flush=""/></i>'}
    )
    process = spawn(f"render {line}")
    process.stdin.write(first_input)
    process.stdin.flush()
    assert process.stdout.read(8) == b"<b>1</b>"


@pytest.mark.parametrize("mode", ["", "--one-pass"])
@pytest.mark.parametrize("output", ["part.html", "link"])
@pytest.mark.parametrize(
    ("name", "source"),
    [
        ("a.ibis", '{% include "part.html" %}!'),
        ("a.ibis", "{% include name %}!"),
        ("a.pt", '<p metal:use-macro="load: part.html"/>!'),
    ],
)
def test_a_template_that_the_page_uses_is_not_replaced(run, write, name, source, output, mode):
    write({name: source, "part.html": "part"})
    os.symlink("part.html", "link")
    result = run(f"render {name} {mode} --var name=part.html -o {output}")
    assert result.status == 2 and f"would replace {output}" in result.err
    assert Path("part.html").read_text() == "part" and len(os.listdir()) == 3
