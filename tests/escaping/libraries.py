"""Real htmx and Alpine, from npm."""

from pathlib import Path

import pytest

MODULES = Path(__file__).with_name("node_modules")
FILES = {
    "htmx 2": "htmx2/dist/htmx.js",
    "htmx 4": "htmx.org/dist/htmx.js",
    "alpine": "alpinejs/dist/cdn.js",
}


def script_of(library):
    if not (MODULES / FILES[library]).exists():
        pytest.skip("needs `npm install --prefix tests/escaping`")
    return (MODULES / FILES[library]).read_text(encoding="utf-8")
