import gc
import json
import os
import re
import subprocess
import sys
import tracemalloc
from contextlib import suppress
from pathlib import Path

import pytest

import talstream
from talstream import LimitError, RenderError, Template
from talstream.program import ops
from tests import generated
from tests.ways import rendered

ROOT = Path(__file__).resolve().parents[2]
SEEDS = [(seed, dialect) for seed in range(60) for dialect in ("tal", "chameleon")]


def test_the_c_constants_are_the_instruction_numbers():
    declared = re.findall(r"(\w+) = (\d+)", (ROOT / "talstream/program/opcodes.pxd").read_text())
    assert {int(number): name for name, number in declared} == ops.NAMES


@pytest.mark.parametrize(("seed", "dialect"), SEEDS)
def test_no_result_depends_on_the_chunks_or_on_how_the_input_was_split(seed, dialect):
    assert rendered(generated.template(seed, dialect), generated.DATA, dialect=dialect)


@pytest.mark.skipif(talstream.ENGINE != "compiled", reason="needs both engines")
def test_both_engines_agree():
    script = f"""if True:
        import json, talstream
        from tests import generated as g
        pages = [talstream.Template(g.template(*s), dialect=s[1]).render(g.DATA) for s in {SEEDS}]
        print(json.dumps([talstream.ENGINE, pages]))"""
    results = [
        json.loads(
            subprocess.check_output([sys.executable, "-c", script], cwd=ROOT, env=os.environ | pure)
        )
        for pure in ({}, {"TALSTREAM_PURE": "1"})
    ]
    assert [engine for engine, _ in results] == ["compiled", "python"]
    assert results[0][1] == results[1][1]


def test_a_value_may_change_its_container_or_render_the_template_again():
    template = Template('<i tal:repeat="x xs" tal:content="x"/>')

    class Clears:
        def __str__(self):
            items.clear()
            return template.render(xs=[1])

    items = [Clears(), 2, 3]
    assert template.render(xs=items) == "<i>&lt;i&gt;1&lt;/i&gt;</i>"
    table = {}
    table[lambda: table.setdefault(1, 1)] = 0
    with pytest.raises(RuntimeError, match="changed size"):
        template.render(xs=table)


def test_a_value_that_renders_itself_for_ever_does_not_crash():
    template = Template('<i tal:content="x"/>')

    def again():
        return template.render(x=again)

    with pytest.raises((RecursionError, LimitError)):
        again()


def test_a_stream_cannot_be_entered_from_inside_itself():
    chunks = Template('<i tal:content="x"/>').stream(x=lambda: next(chunks))
    with pytest.raises(ValueError, match="already executing"):
        next(chunks)


def test_an_instruction_sees_a_change_of_type():
    class Method:
        def a(self):
            return "called"

    class Plain:
        a = "plain"

    template = Template('<tal:x repeat="x xs" content="x/a | string:-"/>')
    values = [Plain(), Method(), {"a": None}, {"a": 1}, 5, Plain(), {"a": lambda: 2}]
    assert template.render(xs=values * 2) == "plaincalled1-plain2" * 2


def test_a_hundred_thousand_renders_leak_nothing():
    template = Template(
        '<p metal:define-macro="m" tal:repeat="x xs" tal:attributes="href string:?q=$x">'
        '<b tal:on-error="x" tal:content="x/no"/><i tal:content="python:1 // d"/></p>',
        chunk_size=8,
    )
    value = "a value" + str(id(template))

    def rounds(count):
        for _ in range(count):
            for _ in range(6):
                template.render(xs=[value], d=1)
            for _ in range(3):
                next(template.stream_bytes(xs=iter([value]), d=1))
            with suppress(RenderError):
                template.render(xs=[value], d=0)
        gc.collect()
        return sys.getrefcount(value), sys.getrefcount(template), sys.getallocatedblocks()

    before, after = rounds(200), rounds(10_000)
    assert after[:2] == before[:2]
    assert after[2] - before[2] < 500


def test_a_long_routine_is_freed_on_a_small_stack():
    script = """if True:
        import gc, threading, talstream
        def work():
            source = '<p tal:repeat="x xs">' + '<b tal:condition="x">a</b>' * 30_000 + "</p>"
            talstream.Template(source).render(xs=[1])
            gc.collect()
        threading.stack_size(256 * 1024)
        threading.Thread(target=work).start()"""
    assert subprocess.run([sys.executable, "-c", script], cwd=ROOT).returncode == 0


def test_the_output_buffer_is_given_back():
    template = Template('<p tal:content="v"/>')
    tracemalloc.start()
    for _ in range(200):
        next(template.stream(v="x" * 100_000))
    kept = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    assert kept < 500_000
