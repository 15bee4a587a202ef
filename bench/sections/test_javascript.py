"""A TATL page compiled to a JavaScript module, in node, beside precompiled peers."""

import gzip
import json
import shutil

import pytest

from bench import agreement, children, engines, workloads
from bench.engines import TAL
from bench.report import Table, Target, amount, durations

TABLE = Table("JavaScript", "In node, to UTF-8 bytes, with every template precompiled.")
RUNTIME = Table("The JavaScript runtime", "Only the modules that need the extras import them.")
RIVALS = ("Handlebars", "Nunjucks")
BENCH = children.ROOT / "bench"
COMMAND = "import sys, talstream.cli; sys.exit(talstream.cli.main())"


def compiled(source, folder):
    template = folder / "page.tatl"
    template.write_text(source, encoding="utf-8")
    children.python(COMMAND, "compile", str(template), "--target=js", "-o", str(folder / "out"))
    return folder / "out" / "page.mjs"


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


def test_module(tmp_path, pace, report):
    report.versions |= versions()
    workload = workloads.workload("bigtable")
    job = {
        "module": compiled(workload.sources["tatl"]["page"], tmp_path).as_uri(),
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


def test_runtime_size(tmp_path, report):
    folder = compiled('<i for="forloop(sorted(rows))">{tag("b", .)}</i>', tmp_path).parent
    files = {
        name: (folder / name).read_bytes() for name in ("talstream.mjs", "talstream-extras.mjs")
    }
    zipped = {name: len(gzip.compress(source)) for name, source in files.items()}
    for name, source in files.items():
        report.add(
            RUNTIME, {"file": name, "size": amount(len(source)), "gzipped": amount(zipped[name])}
        )
    for case, size in {
        "core": zipped["talstream.mjs"],
        "with the extras": sum(zipped.values()),
    }.items():
        report.judge(
            "the JavaScript runtime, gzipped", Target("under", 5, " kB"), size / 1000, case
        )
