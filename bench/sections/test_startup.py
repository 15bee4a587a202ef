"""What a script pays before its first page: the import, and compiling and rendering `tiny`."""

from functools import partial

from bench import agreement, children, workloads
from bench.engines import TAL
from bench.report import Table, Target, durations

TABLE = Table("Starting", "In a fresh process each time, without the interpreter's own start.")
SCRIPT = """
from time import process_time
started = process_time()
from {package} import Template
page = Template({source!r}, **{options}).render({data})
print(process_time() - started, page)
"""
PACKAGES = {TAL: ("talstream", "tal", {}), "Jinja2": ("jinja2", "jinja", {"autoescape": True})}


def start(package, syntax, options):
    tiny = workloads.workload("tiny")
    source, data = tiny.sources[syntax]["page"], tiny.data(1)
    script = SCRIPT.format(package=package, source=source, options=options, data=data)
    seconds, page = children.python(script).split(maxsplit=1)
    return float(seconds), page


def sample(name):
    return start(*PACKAGES[name])[0]


def test_startup(race, report):
    agreement.check_outputs({name: start(*how)[1] for name, how in PACKAGES.items()})
    times = race.sampled({name: partial(sample, name) for name in PACKAGES})
    report.add(TABLE, {"work": "import and first render", **durations(times)})
    work = "import and first render: time beside Jinja2"
    report.judge(work, Target("at most", 1), times[TAL] / times["Jinja2"])
