"""A TATL page compiled to a JavaScript module, in node, beside precompiled peers."""

import gzip
import json
import shutil

import pytest

from bench import agreement, children, engines, workloads
from bench.engines import TAL
from bench.report import Table, Target, amount, durations

TABLE = Table("JavaScript", "In node, to UTF-8 bytes, with every template precompiled.")
RUNTIME = Table("The JavaScript runtime", "All that is written beside the compiled modules.")
RIVALS = ("Handlebars", "Nunjucks")
BENCH = children.ROOT / "bench"
COMMAND = "import sys, talstream.cli; sys.exit(talstream.cli.main())"


@pytest.fixture
def module(tmp_path):
    template = tmp_path / "page.tatl"
    template.write_text(workloads.sources("bigtable")["tatl"]["page"], encoding="utf-8")
    children.python(COMMAND, "compile", str(template), "--target=js", "-o", str(tmp_path / "out"))
    return tmp_path / "out" / "page.mjs"


def versions():
    """Of node and the peers. Skips the case if one is absent."""
    if not shutil.which("node"):
        pytest.skip("node is not installed")
    found = {"node": children.output_of("node", "--version").strip().removeprefix("v")}
    for name in RIVALS:
        manifest = BENCH / "node_modules" / name.lower() / "package.json"
        if not manifest.is_file():
            pytest.skip(f"{name} is not installed; run `npm install` in bench/")
        found[name] = json.loads(manifest.read_bytes())["version"]
    return found


def test_module(module, pace, report):
    report.versions |= versions()
    workload = workloads.workload("bigtable")
    job = {
        "module": module.as_uri(),
        "handlebars": workload.sources["handlebars"]["page"],
        "nunjucks": workload.sources["jinja"]["page"],
        "data": workload.data(1),
        **pace._asdict(),
    }
    result = json.loads(children.output_of("node", BENCH / "race.mjs", stdin=json.dumps(job)))
    in_python = engines.ours("tal", workload.sources["tal"], job["data"])()
    agreement.check_outputs({"Python": in_python} | result["pages"])
    times = result["times"]
    report.add(TABLE, {"workload": "bigtable", **durations(times)})
    for rival in RIVALS:
        lead = times[rival] / times[TAL]
        report.judge(
            "`bigtable` in node: speed beside each peer", Target("at least", 1), lead, rival
        )


def test_runtime_size(module, report):
    files = sorted(set(module.parent.rglob("*.mjs")) - {module})
    assert files
    sources = [file.read_bytes() for file in files]
    zipped = sum(len(gzip.compress(source)) for source in sources)
    size = sum(map(len, sources))
    names = ", ".join(file.name for file in files)
    report.add(RUNTIME, {"files": names, "size": amount(size), "gzipped": amount(zipped)})
    report.judge("the JavaScript runtime, gzipped", Target("under", 5, " kB"), zipped / 1000)
