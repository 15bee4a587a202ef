"""`install()` changes a whole process, so each test has one of its own."""

import os
import subprocess
import sys
from pathlib import Path
from textwrap import dedent

import pytest

from talstream.compat import install

ROOT = Path(__file__).resolve().parents[2]
WHOSE = (
    "import chameleon, sys; print(chameleon.PageTemplate.__module__[:9], __name__, sys.argv[1:])"
)


def python(*arguments, cwd=ROOT, **variables):
    environ = os.environ | {"PYTHONPATH": str(ROOT)} | variables
    done = subprocess.run(
        [sys.executable, *arguments], cwd=cwd, env=environ, capture_output=True, text=True
    )
    return done.stdout + done.stderr


def installed(program, options="", **variables):
    first = f"import talstream.compat; talstream.compat.install({options})\n"
    return python("-W", "ignore", "-c", first + dedent(program), **variables)


def test_a_library_that_imports_chameleon_gets_talstream_and_the_same_page():
    program = """
        import colander, deform, chameleon.zpt.template as module
        class Person(colander.Schema):
            name = colander.SchemaNode(colander.String(), title="R&D")
        print(module.PageTemplate.__module__[:9], deform.Form(Person(), buttons=["go"]).render())
    """
    theirs = python("-W", "ignore", "-c", dedent(program))
    assert theirs.startswith("chameleon <form")
    assert installed(program) == theirs.replace("chameleon", "talstream", 1)


def test_options_are_for_every_template():
    program = "import chameleon; print(chameleon.PageTemplate('<script>a=${a}</script>')())"
    assert installed(program, "escape='context', globals={'a': 'b'}") == '<script>a="b"</script>\n'


@pytest.mark.parametrize("option", ["dialect", "escpae"])
def test_a_wrong_option_changes_nothing(option):
    with pytest.raises(TypeError, match=option):
        install(**{option: "tal"})


def test_the_environment_variables_are_read(tmp_path):
    program = """
        from chameleon import PageTemplateFile
        print(PageTemplateFile.auto_reload)
        PageTemplateFile("absent.pt")
    """
    output = installed(program, CHAMELEON_RELOAD="true", CHAMELEON_EAGER="1")
    assert output.startswith("True\n") and "FileNotFoundError" in output


@pytest.mark.parametrize(
    "line", ["from chameleon.codegen import template", "from chameleon.tales import PathExpr"]
)
def test_chameleons_insides_are_refused_with_advice(line):
    assert "ImportError: chameleon." in (output := installed(line))
    assert "lambda variables" in output and "overrides.zcml" in output


def test_a_late_install_warns_and_spoils_nothing():
    program = """
        from chameleon import PageTemplate
        import talstream.compat
        talstream.compat.install()
        print(PageTemplate("${a.b}")(a={"b": 1}))
    """
    output = python("-c", dedent(program))
    assert output.startswith("1\n") and "call install() first" in output


@pytest.mark.parametrize("how", [["app.py"], ["-m", "app"]])
def test_a_program_runs_unedited(how, tmp_path):
    (tmp_path / "app.py").write_text(WHOSE)
    output = python("-m", "talstream.compat", *how, "-m", "--compare", cwd=tmp_path)
    assert output == "talstream __main__ ['-m', '--compare']\n"


def test_comparing_serves_chameleons_page_and_logs_only_differences():
    program = """
        from chameleon import PageTemplate
        library = PageTemplate('<b metal:define-macro="m" tal:repeat="x xs">${x}</b>')
        same = PageTemplate('<p metal:use-macro="lib.macros.m"/><p metal:use-macro="lib"/>')
        print(PageTemplate.__module__, repr(same(lib=library, xs=iter("a"))))
        print(PageTemplate("<script>${a}</script>", filename="differs.pt")(a="b"))
        print(PageTemplate("${a.pop()}", filename="fails.pt")(a=[1]))
    """
    lines = installed(program, "compare=True, escape='context'").split("\n")
    assert lines[:3] == ["chameleon.zpt.template '<b>a</b>'", "<script>b</script>", "1"]
    assert "evaluated twice" in lines[3]
    assert lines[4] == "differs.pt: the output differs"
    assert lines[8:10] == ["-<script>b</script>", '+<script>"b"</script>']
    assert lines[10].startswith("fails.pt: talstream raises IndexError")
