from configparser import ConfigParser
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
NOT_DATA = {".py", ".pyc", ".so", ".pyd", ".pxd", ".pyx", ".h"}


def test_every_file_that_the_package_reads_is_installed_with_it():
    setup = ConfigParser()
    setup.read(ROOT / "setup.cfg")
    listed = {
        path
        for package, patterns in setup["options.package_data"].items()
        for pattern in patterns.split(",")
        for path in (ROOT / package.replace(".", "/")).glob(pattern.strip())
    }
    files = (path for path in (ROOT / "talstream").rglob("*") if path.is_file())
    assert {path for path in files if path.suffix not in NOT_DATA} == listed


def test_every_folder_of_modules_is_a_package():
    folders = {path.parent for path in (ROOT / "talstream").rglob("*.py")}
    assert [folder for folder in folders if not (folder / "__init__.py").exists()] == []
