import importlib.util
import pickle
import subprocess
import sys

import pytest

from talstream import Environment, RenderError, TemplateError
from talstream.targets.python import module_path, module_source
from tests import generated


def write(folder, files, **options):
    environment = Environment(files, **options)
    neighbours = {name: module_path(name)[:-3].replace("/", ".") for name in files}
    for name in files:
        template, path = environment.get_template(name), folder / module_path(name)
        source = module_source(
            template.program, template.program.options, name=name, neighbours=neighbours
        )
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(source, encoding="utf-8")


def imported(path):
    specification = importlib.util.spec_from_file_location(path.stem, path)
    module = importlib.util.module_from_spec(specification)
    specification.loader.exec_module(module)
    return module


SITE = {
    "mail/sign-up.pt": (
        '<x metal:use-macro="load: html.pt"><b metal:fill-slot="s" tal:content="v"/></x>'
    ),
    "html.pt": '<main metal:define-macro="frame"><i metal:define-slot="s"/></main>',
}


@pytest.mark.parametrize("dialect", ["tal", "chameleon"])
@pytest.mark.parametrize("seed", range(25))
def test_a_module_renders_what_its_template_does(seed, dialect, tmp_path):
    files = {"page.pt": generated.template(seed, dialect)}
    write(tmp_path, files, dialect=dialect)
    expected = Environment(files, dialect=dialect).get_template("page.pt").render(generated.DATA)
    assert "".join(imported(tmp_path / "page.py").stream(generated.DATA)) == expected


@pytest.mark.parametrize(("path", "name"), [("out", "mail.sign_up"), (".", "out.mail.sign_up")])
def test_importing_and_rendering_parse_no_template(tmp_path, path, name):
    write(tmp_path / "out", SITE)
    script = f"""if True:
        import sys, html, talstream.dialects.compiling
        talstream.dialects.compiling.front_end = None
        sys.path.insert(0, {str(tmp_path / path)!r})
        import {name} as page
        print(page.render({{"v": "<"}}))"""
    assert (
        subprocess.check_output([sys.executable, "-c", script], text=True)
        == "<main><b>&lt;</b></main>\n"
    )


def test_macros_are_functions_and_the_template_pickles(tmp_path):
    write(tmp_path, SITE)
    assert imported(tmp_path / "html.py").frame() == "<main><i/></main>"
    template = pickle.loads(pickle.dumps(imported(tmp_path / "mail/sign_up.py").template))
    assert template.render(v=1) == "<main><b>1</b></main>"


def test_a_defs_arguments_may_be_positional(tmp_path):
    write(tmp_path, {"a.tatl": '<b def="pair(a, b=2)">{a}{b}</b>'})
    pair = imported(tmp_path / "a.py").pair
    assert (pair("<"), pair(1, b=3)) == ("<b>&lt;2</b>", "<b>13</b>")


def test_options_that_cannot_be_stored_are_given_later(tmp_path):
    write(tmp_path, SITE)
    module = imported(tmp_path / "mail/sign_up.py")
    assert module.with_options(globals={"v": 2}).render() == "<main><b>2</b></main>"
    with pytest.raises(TypeError, match="compiled"):
        module.with_options(trusted=True)


def test_an_error_still_shows_the_templates_line(tmp_path):
    write(tmp_path, SITE)
    with pytest.raises(RenderError) as caught:
        imported(tmp_path / "mail/sign_up.py").render()
    assert (caught.value.filename, caught.value.source_line) == (
        "mail/sign-up.pt",
        SITE["mail/sign-up.pt"],
    )


def test_awkward_constants_survive(tmp_path):
    write(
        tmp_path,
        {"a.pt": "\ud800'\"\\\r<p tal:replace=\"python:1e999, -0.0, b'\\0', 10**30, 1j\"/>"},
    )
    assert (
        imported(tmp_path / "a.py").render()
        == f"\ud800'\"\\\r{(1e999, -0.0, bytes(1), 10**30, 1j)}"
    )


def test_a_module_from_the_future_is_refused(tmp_path):
    write(tmp_path, {"a.pt": ""})
    path = tmp_path / "a.py"
    path.write_text(path.read_text().replace("FORMAT = ", "FORMAT = 9"))
    with pytest.raises(TemplateError, match="newer talstream"):
        imported(path)
