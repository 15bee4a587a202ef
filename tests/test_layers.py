"""Imports point one way."""

import ast
from pathlib import Path

import pytest

PACKAGE = Path(__file__).resolve().parents[1] / "talstream"

FOR_ALL = {"errors", "limits", "options", "catalogues"}
BELOW = {
    "markup": set(),
    "program": set(),
    "vm": {"program"},
    "dialects": {"markup", "program"},
    "targets": {"markup", "program"},
} | {name: set() for name in FOR_ALL}
ON_TOP = {"cli", "web", "__main__"}


def imported_parts(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        names = []
        if isinstance(node, ast.Import):
            names = [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, "imports are absolute"
            names = [f"{node.module}.{alias.name}" for alias in node.names]
        yield from (name.split(".")[1] for name in names if name.startswith("talstream."))


@pytest.mark.parametrize(
    "path", sorted(PACKAGE.rglob("*.py")), ids=lambda path: str(path.relative_to(PACKAGE))
)
def test_a_module_imports_only_what_is_below_it(path):
    own = path.relative_to(PACKAGE).parts[0].removesuffix(".py")
    others = set(imported_parts(path)) - {own}
    if own in BELOW:
        assert others <= BELOW[own] | FOR_ALL
    elif own == "web":
        assert "cli" not in others
    elif own not in ON_TOP:
        assert not others & ON_TOP
