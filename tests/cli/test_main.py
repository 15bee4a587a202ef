import re
import shlex
import signal
from importlib import import_module
from pathlib import Path

import pytest

import talstream
from talstream.cli import COMMANDS, EXAMPLES, parser_for

ENDLESS = '<p tal:repeat="n python: range(10**12)" tal:content="n"/>'


def test_version_names_the_engine(run):
    assert run("--version") == (
        0,
        f"talstream {talstream.__version__} ({talstream.ENGINE} engine)\n",
        "",
    )


@pytest.mark.parametrize("command", ["", *COMMANDS])
def test_help_has_examples(run, command):
    status, out, _ = run(f"{command} --help")
    assert status == 0
    assert f"talstream {command}" in out.partition("examples:")[2]


@pytest.mark.parametrize("command", ["", *COMMANDS])
def test_the_examples_are_valid_calls(command):
    examples = import_module(f"talstream.cli.{command}").EXAMPLES if command else EXAMPLES
    calls = [c for c in re.findall(r"talstream ([^|>#\n]+)", examples) if "--help" not in c]
    assert calls
    for call in calls:
        assert parser_for(COMMANDS).parse_args(shlex.split(call)).command


@pytest.mark.parametrize("line", ["", "rendre a.pt", "render", "render a.pt --dialect jinja"])
def test_a_wrong_call_gets_the_usage(run, line):
    status, out, err = run(line)
    assert (status, out) == (2, "")
    assert err.startswith("usage: talstream")


def test_a_bug_is_not_passed_off_as_a_mistake(run, monkeypatch):
    monkeypatch.setattr("talstream.cli.dis.run", lambda arguments: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        run("dis a.pt")


def test_a_closed_pipe_is_quiet(write, spawn):
    write({"a.pt": ENDLESS})
    process = spawn("render --trusted a.pt")
    assert process.stdout.read(8) == b"<p>0</p>"
    process.stdout.close()
    assert (process.stderr.read(), process.wait()) == (b"", 141)


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_an_interrupted_render_is_quiet_and_leaves_the_old_file(write, spawn, number):
    write({"a.pt": '<p tal:repeat="r rows"/>', "out": "old"})
    process = spawn("render a.pt --rows rows=- -o out")
    process.stdin.write(b'{"a": 1}\n' * 20_000)  # more than a pipe holds, so the render has begun
    process.stdin.flush()
    process.send_signal(number)
    assert (process.stderr.read(), process.wait()) == (b"", 128 + number)
    assert sorted(path.name for path in Path().iterdir()) == ["a.pt", "out"]
    assert Path("out").read_text() == "old"


def test_an_ascii_locale_changes_no_output(write, spawn):
    write({"a.pt": '<p tal:content="v"/>é'})
    ascii = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    assert spawn("render a.pt --var v=ж", ascii).communicate() == ("<p>ж</p>é".encode(), b"")
    assert rb"'</p>\xe9'" in spawn("dis a.pt", ascii).communicate()[0]


def test_dis_lists_a_routine_for_each_context_that_it_is_called_in(run):
    source = "<script>{% block s %}{{ v }}{% endblock %}</script>"
    status, out, _ = run("dis - --dialect ibis", stdin=source)
    assert status == 0
    assert out.startswith("template:\n")
    assert "as json+statement+js+raw" in out.partition("\nblock s, in JavaScript in <script>:\n")[2]
