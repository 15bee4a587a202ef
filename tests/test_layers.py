"""Imports point one way, between packages and between files."""

import ast
from graphlib import TopologicalSorter
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
FILES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path
    for path in sorted(ROOT.glob("talstream/**/*.py"))
}

GROUND = {"errors", "kinds", "limits", "options"}
BELOW = {
    "markup": set(),
    "program": set(),
    "escaping": {"markup", "program"},
    "runtime": {"markup", "program", "escaping"},
    "dialects": {"markup", "program", "escaping", "runtime"},
    "targets": {"markup", "program", "escaping"},
} | {name: set() for name in GROUND}
ON_TOP = {"cli", "compat", "web", "__main__"}
# Named tuples and enums document these.
PUBLIC = {"_asdict", "_field_defaults", "_fields", "_make", "_replace", "_name_", "_value_"}


def imported(module):
    """Wherever the statement stands: in a function, or under TYPE_CHECKING."""
    for node in ast.walk(ast.parse(FILES[module].read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names if alias.name in FILES)
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, "imports are absolute"
            for alias in node.names if node.module in FILES else ():
                inner = f"{node.module}.{alias.name}"
                yield inner if inner in FILES else node.module


def part(module):
    return [*module.split("."), ""][1]


@pytest.mark.parametrize("module", FILES)
def test_a_module_imports_only_what_is_below_it(module):
    own = part(module)
    others = {part(each) for each in imported(module)} - {own}
    if own in BELOW:
        assert others <= BELOW[own] | GROUND
    elif own in ("web", "compat"):
        assert "cli" not in others
    elif own not in ON_TOP:
        assert not others & ON_TOP


def test_there_is_no_import_circle_between_files():
    TopologicalSorter({module: set(imported(module)) for module in FILES}).prepare()


def is_private(name):
    return name.startswith("_") and not name.endswith("__") and name != "_"


@pytest.mark.parametrize("module", FILES)
def test_an_underscore_name_is_for_its_own_file(module):
    """A file may use those of `self`, and those that its own classes have."""
    nodes = list(ast.walk(ast.parse(FILES[module].read_text(encoding="utf-8"))))
    attributes = [node for node in nodes if isinstance(node, ast.Attribute)]
    members = [each for node in nodes if isinstance(node, ast.ClassDef) for each in node.body]
    own = {
        *(each.attr for each in attributes if getattr(each.value, "id", "") == "self"),
        *(each.name for each in members if hasattr(each, "name")),
        *(each.target.id for each in members if isinstance(each, ast.AnnAssign)),
    }
    reached = {each.attr for each in attributes} - own - PUBLIC
    for node in nodes:
        if isinstance(node, ast.ImportFrom):
            reached |= {a.name for a in node.names if f"{node.module}.{a.name}" not in FILES}
    assert not set(filter(is_private, reached))
