import subprocess
import sys
from pathlib import Path

import pytest

FRAMEWORKS = {"babel", "django", "fastapi", "flask", "pyramid", "starlette"}


@pytest.mark.parametrize("name", ["wsgi", "asgi", *sorted(FRAMEWORKS - {"fastapi"})])
def test_a_module_imports_no_framework_but_its_own(name):
    command = [sys.executable, "-c", f"import sys, talstream.web.{name}; print(*sys.modules)"]
    imported = subprocess.check_output(command, cwd=Path(__file__).parents[2], text=True).split()
    assert FRAMEWORKS.intersection(imported) <= {name}
