"""Every example in the manual and in a docstring runs.

A page's ```python blocks run in order, in one namespace, in an empty folder. One that starts with
`>>>` is a doctest. A fenced block whose first line is a comment `file: NAME` is saved as that file.
"""

import doctest
import importlib
import pkgutil
import re
import sys
import types
from pathlib import Path

import pytest

import talstream

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
BLOCK = re.compile(r"^```(\w*)\n(.*?)^```$", re.DOTALL | re.MULTILINE)
FILE = re.compile(r"(?:<!--|#|\{#|//) *file: (\S+).*\n")
FLAGS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
MODULES = [
    module.name
    for module in pkgutil.walk_packages(talstream.__path__, "talstream.")
    if not module.name.endswith("__main__")
]


def run_doctest(text, names, where, line=0):
    test = doctest.DocTestParser().get_doctest(text, names, where, where, line)
    report = []
    result = doctest.DocTestRunner(optionflags=FLAGS).run(
        test, out=report.append, clear_globs=False
    )
    assert not result.failed, "".join(report)
    names.update(test.globs)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_a_pages_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    module = types.ModuleType("example")
    monkeypatch.setitem(sys.modules, "example", module)
    text = page.read_text(encoding="utf-8")
    for block in BLOCK.finditer(text):
        language, code = block.groups()
        line = text.count("\n", 0, block.start(2))
        if saved := FILE.match(code):
            path = tmp_path / saved[1]
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(code[saved.end() :], encoding="utf-8")
        elif language == "python" and code.startswith(">>>"):
            run_doctest(code, vars(module), page.name, line)
        elif language == "python":
            exec(compile("\n" * line + code, str(page), "exec"), vars(module))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_a_pages_links_lead_somewhere(page):
    prose = re.sub(r"`[^`\n]*`", "", BLOCK.sub("", page.read_text(encoding="utf-8")))
    links = re.findall(r"\]\((?!https?:|#)([^)#]+)", prose)
    assert [link for link in links if not (page.parent / link).exists()] == []


@pytest.mark.parametrize("name", MODULES)
def test_docstring_examples_run(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    module = importlib.import_module(name)
    public = {each: getattr(talstream, each) for each in talstream.__all__}
    for test in doctest.DocTestFinder().find(module):
        run_doctest(test.docstring, public | vars(module), test.name)
