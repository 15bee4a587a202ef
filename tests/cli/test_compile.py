"""`talstream compile`."""

import json
import runpy
import shutil
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import pytest

from talstream import RenderError

SITE = {
    "site/page.tatl": "{parts/ui::bold(x)}",
    "site/parts/ui.tatl": '<b def="bold(x)">{x}</b>',
}


def written(suffix):
    return sorted(path.relative_to("out").as_posix() for path in Path("out").rglob(f"*{suffix}"))


@pytest.mark.parametrize("path", ["site", "site/page.tatl"])
def test_javascript_has_a_module_and_types_for_each_template_that_is_named_or_used(run, path):
    assert run(f"compile {path} --target js -o out", SITE) == (0, "", "")
    for suffix in (".mjs", ".d.ts", ".d.mts"):
        assert written(suffix) == [name + suffix for name in ("page", "parts/ui", "talstream")]
    assert 'from "./parts/ui.mjs"' in Path("out/page.mjs").read_text()
    assert "Def<[x?: unknown], Markup>" in Path("out/parts/ui.d.ts").read_text()


def test_python_modules_render_every_dialect(run):
    files = SITE | {"site/a.pt": '<i tal:content="x"/>', "site/b.ibis": "{{ x }}"}
    assert run("compile site --target python -o out", files) == (0, "", "")
    modules = {name: runpy.run_path(f"out/{name}.py") for name in ("page", "a", "b", "parts/ui")}
    assert [each["render"]({"x": 1}) for each in modules.values()] == [
        "<b>1</b>",
        "<i>1</i>",
        "1",
        "",
    ]
    assert modules["parts/ui"]["bold"]("<") == "<b>&lt;</b>"


def test_a_module_is_imported_from_where_the_flag_says(run):
    files = {"a.tatl": "{money::euros(1)}{lib::f()}"}
    line = "compile a.tatl --target js -o out --module money=../money.js --module lib"
    assert run(line, files).status == 0
    source = Path("out/a.mjs").read_text()
    assert 'from "../money.js"' in source and 'from "lib"' in source


def test_a_sibling_template_comes_before_a_package_of_its_name(run):
    files = {"a.tatl": "{lib::f()}{lib::g()}", "lib.tatl": '<b def="f()"></b>'}
    assert run("compile a.tatl --target js -o out --module lib", files).status == 0
    source = Path("out/a.mjs").read_text()
    assert 'm0 from "./lib.mjs"' in source and 'm1 from "lib"' in source


@pytest.mark.skipif(not shutil.which("npm"), reason="needs npm on PATH")
def test_the_folder_installs_with_npm(run):
    files = SITE | {"app/package.json": "{}"}
    assert run("compile site --target js -o My_Pages --module d=@a/dates/x", files).status == 0
    assert json.loads(Path("My_Pages/package.json").read_text())["peerDependencies"] == {
        "@a/dates": "*"
    }
    install = "npm install --offline --no-audit --install-links --cache ../cache ../My_Pages"
    subprocess.run(install.split(), cwd="app", check=True, capture_output=True)
    script = 'import { render } from "my_pages/page"; import "my_pages/parts/ui.mjs";'
    command = ["node", "--input-type=module", "-e", script + "console.log(render({ x: 1 }))"]
    assert subprocess.check_output(command, cwd="app", text=True) == "<b>1</b>\n"


def test_a_package_json_that_is_there_is_left_alone(run):
    assert run("compile site --target js -o out", SITE | {"out/package.json": "mine"}).status == 0
    assert Path("out/package.json").read_text() == "mine"


@pytest.mark.parametrize(("above", "kind"), [('{"type": "module"}', "module"), ("{}", None)])
def test_scripts_in_the_folder_keep_their_type(run, above, kind):
    files = SITE | {"out/old.js": "", "package.json": above}
    assert run("compile site --target js -o out", files).status == 0
    assert json.loads(Path("out/package.json").read_text()).get("type") == kind


def test_a_python_module_reaches_the_modules_that_it_is_given(run):
    assert (
        run("compile a.tatl --target python -o out", {"a.tatl": "{math::floor(1.5)}"}).status == 0
    )
    assert runpy.run_path("out/a.py")["with_options"](modules=["math"]).render() == "1"


@pytest.mark.parametrize("target", ["js", "python"])
def test_every_fault_is_reported_and_nothing_is_written(run, target):
    files = SITE | {"site/x.tatl": "{a b}", "site/y.tatl": "\n<else>", "out/page.mjs": "old"}
    status, _, err = run(f"compile site --target {target} -o out", files)
    assert status == 1 and "site/x.tatl:1:4" in err and "site/y.tatl:2:1" in err
    assert written("") == ["page.mjs"] and Path("out/page.mjs").read_text() == "old"


def test_other_files_in_a_folder_are_left_out_of_javascript(run):
    status, _, err = run("compile site --target js -o out", SITE | {"site/index.html": "{"})
    assert status == 0 and "site/index.html: warning: left out" in err


@pytest.mark.parametrize(
    ("line", "status", "words"),
    [
        ("a.pt --target js -o out", 2, "only TATL"),
        ("a.pt a.ibis --target python -o out", 2, "two files would be written"),
        ("talstream.tatl --target js -o out", 2, "two files would be written"),
        ("a.pt sub/a.pt --target python -o out", 2, "have one name"),
        ("a.py --target python -o .", 2, "would replace a.py"),
        ("empty --target js -o out", 2, "no TATL templates"),
        ("- --target js -o out", 2, "name a file"),
        ("a.pt --target python -o out --module math", 2, "with_options"),
        ("nope.tatl --target js -o out", 1, "nope.tatl"),
        ("lost.tatl --target js -o out", 1, "lost.tatl:1:2: there is no template 'gone.tatl'"),
        ("a.pt --target python -o a.ibis", 1, "a.ibis"),
    ],
)
def test_a_mistake_gets_a_message(run, line, status, words):
    files = dict.fromkeys(
        ["a.pt", "a.py", "a.ibis", "sub/a.pt", "talstream.tatl", "empty/a.css"], ""
    )
    result = run(f"compile {line}", files | {"lost.tatl": "{gone::f()}"})
    assert result.status == status and words in result.err
    assert not Path("out").exists()


@pytest.mark.parametrize(
    ("name", "source", "options"),
    [
        ("a.ibis", "{{ x|money }}", {"filters": {"money": "${}".format}}),
        ("a.tatl", "{x|money}", {"filters": {"money": "${}".format}}),
        (
            "a.pt",
            '<i tal:replace="money:x"/>',
            {"expression_types": {"money": lambda text: lambda names: f"${names[text]}"}},
        ),
    ],
)
def test_what_is_assumed_is_supplied_when_the_module_is_used(run, name, source, options):
    line = f"compile {name} --target python --assume money -o out"
    assert run(line, {name: source}) == (0, "", "")
    module = runpy.run_path("out/a.py")
    assert module["with_options"](**options).render(x=1) == "$1"
    with pytest.raises(RenderError, match=f"{name}:1:.*'money'"):
        module["render"](x=1)


@pytest.mark.parametrize("name", ["404", "2020-report", "class", "if/1"])
def test_importlib_reaches_a_name_that_the_import_statement_cannot_spell(run, monkeypatch, name):
    assert run("compile site --target python -o odd", {f"site/{name}.ibis": "hi"}).status == 0
    monkeypatch.syspath_prepend(Path.cwd())
    try:
        assert import_module(f"odd.{name}".replace("-", "_").replace("/", ".")).render() == "hi"
    finally:
        del sys.modules["odd"]


@pytest.mark.parametrize("inner", ["sub/a", "sub/deep/a"])
@pytest.mark.parametrize("runs", [["both"], ["outer", "inner"], ["inner", "outer"]])
def test_a_module_that_would_hide_a_folder_of_modules_is_refused(run, write, inner, runs):
    names = ["both/sub", f"both/{inner}", "outer/sub", f"inner/{inner}"]
    write({f"{name}.ibis": "" for name in names})
    *earlier, last = [run(f"compile {folder} --target python -o out") for folder in runs]
    assert last.status == 2 and "out/sub.py" in last.err and f"out/{inner}.py" in last.err
    assert len(written(".py")) == len(earlier)
