import os
import subprocess
import sys
from pathlib import Path

from talstream import Template

ROOT = Path(__file__).parents[2]
EXAMPLE = ROOT / "examples/dask_batch"


def test_a_local_cluster_writes_what_one_process_would(tmp_path):
    command = [sys.executable, EXAMPLE / "batch.py", tmp_path / "out", "--count", "12"]
    environment = os.environ | {"PYTHONPATH": str(ROOT)}
    printed = subprocess.check_output(
        command, cwd=tmp_path, env=environment, text=True, timeout=120
    )
    assert printed.startswith("12 statements") and len(os.listdir(tmp_path / "out")) == 12

    account = {"number": 1, "amounts": range(-79, -49)}
    expected = Template.from_file(EXAMPLE / "templates/statement.pt").render(account=account)
    assert (tmp_path / "out/statement-1.html").read_text() == expected
    assert "<h1>Statement for account 1</h1>" in expected and "<th>-1935</th>" in expected
