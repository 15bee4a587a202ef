import subprocess
import sys
from shutil import which

import pytest

CASES = "tal-1.0 tal-1.4 chameleon reports escaping values pages ibis tatl tatl-upstream".split()

pytestmark = pytest.mark.skipif(not which("node"), reason="some cases run a script in node")


def run_cases(shared, *arguments):
    command = [sys.executable, shared / "tools/run_cases.py", *arguments]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr


@pytest.mark.parametrize("name", CASES)
def test_the_cases_pass(name, shared):
    run_cases(shared, shared / f"cases/{name}.json")


@pytest.mark.parametrize("name", ["tatl", "tatl-upstream"])
def test_the_cases_pass_in_javascript(name, shared):
    run_cases(shared, "--js", shared / f"cases/{name}.json")
