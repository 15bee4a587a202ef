"""A run says how many tests it skipped, and why."""

import shutil
import subprocess
import sys
from pathlib import Path

import pytest

TESTS = """
import pytest

@pytest.mark.parametrize("n", [1, 2])
def test_outside(shared, n): ...

@pytest.mark.skipif(True, reason="needs node")
def test_script(): ...
"""


@pytest.mark.parametrize(
    ("folders", "line"),
    [
        (["shared"], "Skipped 1 test: 1 (needs node)."),
        (
            [],
            "Skipped 3 tests: 2 (../shared is not here), 1 (needs node). "
            "About 340 more are made from ../shared, and were not collected.",
        ),
    ],
)
def test_one_line_tells_of_what_did_not_run(tmp_path, folders, line):
    for name in [*folders, "project/tests"]:
        (tmp_path / name).mkdir(parents=True)
    tests = tmp_path / "project/tests"
    shutil.copy(Path(__file__).with_name("conftest.py"), tests)
    (tests / "test_it.py").write_text(TESTS)
    command = [sys.executable, "-m", "pytest", "-q", "--disable-plugin-autoload"]
    done = subprocess.run(command, cwd=tests, capture_output=True, text=True, check=True)
    assert line in done.stdout.splitlines()
