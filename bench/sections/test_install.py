"""Installing from source, as pip does it for a user, with nothing built beforehand."""

import shutil
import sys
from time import perf_counter

import pytest

from bench import children
from bench.report import Target

FILES = ("README.md", "MANIFEST.in", "pyproject.toml", "setup.cfg", "setup.py")


def test_install(quick, tmp_path, report):
    if quick:
        pytest.skip("there is no quick way to install")
    source, target = tmp_path / "source", tmp_path / "installed"
    built = shutil.ignore_patterns("*.so", "*.pyd", "__pycache__")
    shutil.copytree(children.ROOT / "talstream", source / "talstream", ignore=built)
    for name in FILES:
        shutil.copy(children.ROOT / name, source)
    install = (sys.executable, "-m", "pip", "install", "--no-deps", "--target", target, source)
    started = perf_counter()
    children.output_of(*install, CCACHE_DISABLE="1")
    seconds = perf_counter() - started
    assert any(path.suffix in (".so", ".pyd") for path in target.rglob("*")), "nothing was compiled"
    report.judge("installing from source", Target("under", 120, " s"), seconds)
