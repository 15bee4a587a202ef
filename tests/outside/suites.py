"""Run each suite on its own engine and on talstream, and hold the differences to the docs."""

import os
import re
import shutil
import subprocess
import sys
import tarfile
from importlib.metadata import version
from importlib.util import find_spec
from pathlib import Path
from xml.etree import ElementTree

ROOT = Path(__file__).resolve().parents[2]
# Where the tests lie in each source distribution. Zope's are installed with it.
FETCHED = {
    "Chameleon": "src/chameleon/tests",
    "pyramid_chameleon": "pyramid_chameleon/tests",
    "deform": "deform/tests",
}
SUITES = [*FETCHED, "Zope"]


def fetched(name: str, folder: Path) -> Path:
    home = folder / f"{name}-{version(name)}".lower()
    if not home.exists():
        wanted = ["--no-deps", "--no-binary", name, "-d", folder, f"{name}=={version(name)}"]
        subprocess.run([sys.executable, "-m", "pip", "download", "-q", *wanted], check=True)
        with tarfile.open(f"{home}.tar.gz") as archive:
            archive.extractall(folder, filter="data")
    return home


def place_of(name: str, folder: Path) -> tuple[Path, str, dict[str, str]]:
    """The folder to run in, the tests' path there, and what else the plugin must know."""
    if name == "Zope":
        return Path(find_spec("Products.PageTemplates").origin).parents[2], "", {}
    home = fetched(name, folder)
    if name != "Chameleon":
        return home, FETCHED[name], {"PYTHONPATH": str(home)}
    alone = folder / "chameleon-tests"  # apart from the engine, which must not be found there
    shutil.copytree(home / FETCHED[name], alone / "chameleon/tests", dirs_exist_ok=True)
    (alone / "chameleon/__init__.py").touch()
    return alone, "chameleon/tests", {"OUTSIDE_PACKAGE": str(alone / "chameleon")}


def results(name: str, engine: str, folder: Path) -> dict[str, bool]:
    home, tests, more = place_of(name, folder)
    stem = folder / f"{name}-{version(name)}-{engine}"
    reports = Path(f"{stem}-reports")
    if engine != "stock" or not reports.exists():
        shutil.rmtree(reports, ignore_errors=True)
        if name == "Zope":
            command = ["zope.testrunner", "--path", home, "-s", "Products.PageTemplates"]
            command += ["--xml", reports]
        else:
            command = ["pytest", "-q", "--tb=short", "-c", os.devnull, "--rootdir", home, tests]
            command += ["--continue-on-collection-errors", f"--junitxml={reports}/all.xml"]
        more["PYTHONPATH"] = os.pathsep.join(filter(None, [str(ROOT), more.get("PYTHONPATH")]))
        command = [sys.executable, "-P", Path(__file__).with_name("in_place.py"), engine, *command]
        with open(f"{stem}.log", "w") as log:
            subprocess.run(command, cwd=home, env=os.environ | more, stdout=log, stderr=log)
    return {
        f"{case.get('classname')}.{case.get('name')}": all(
            each.tag[:6] == "system" for each in case
        )
        for report in reports.rglob("*.xml")
        for case in ElementTree.parse(report).iter("testcase")
    }


def holds(name: str, folder: Path) -> bool:
    """Whether every test that passes on the stock engine passes here too, or is in the docs."""
    passing = [test for test, passed in results(name, "stock", folder).items() if passed]
    ours = results(name, "zope" if name == "Zope" else "compat", folder)
    failing = [test for test in passing if not ours.get(test)]
    listed = set(re.findall(r"`(test\w+)`", (ROOT / "docs/migrating.md").read_text()))
    unlisted = [test for test in failing if not listed & set(re.split(r"[.[]", test))]
    print(
        f"{name} {version(name)}: {len(passing) - len(failing)} of {len(passing)} tests pass; "
        f"the docs list {len(failing) - len(unlisted)} of the others"
    )
    for test in unlisted:
        print(f"  fails, and is not listed: {test}")
    return bool(passing) and not unlisted
