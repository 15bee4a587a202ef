"""Renders inside renders, and interpreters inside a process."""

import subprocess
import sys
import traceback
from itertools import count
from pathlib import Path

import pytest

from talstream import LimitError, Template

ROOT = Path(__file__).resolve().parents[2]
WRAPPER = '<i tal:content="structure inner"/>'


def run(script):
    done = subprocess.run([sys.executable, "-c", script], cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr[-500:]
    return done.stdout.split()


@pytest.mark.parametrize("kilobytes", [128, 512, 1024])
def test_a_stack_that_runs_out_is_an_error(kilobytes):
    script = f"""if True:
        import threading, talstream
        page = talstream.Template({WRAPPER!r})
        def rendering(n):
            return page.render(inner=lambda: rendering(n - 1) if n else "x")
        def streaming(n):
            inner = iter("x")
            for _ in range(n):
                inner = page.stream(inner=inner)
            return "".join(inner)
        def work():
            for nest in (rendering, streaming):
                print(nest(3).count("<i>"))
                try:
                    nest(2000)
                except (talstream.LimitError, RecursionError):
                    print("refused")
        threading.stack_size({kilobytes} * 1024)
        threading.Thread(target=work).start()"""
    assert run(script) == ["4", "refused", "3", "refused"]


def test_an_error_costs_each_stream_that_it_passes_the_same():
    def failing():
        yield 1 // 0

    def work_through(depth):
        inner, page, lines = failing(), Template(WRAPPER), count()
        for _ in range(depth):
            inner = page.stream(inner=inner)

        def trace(frame, event, argument):
            next(lines)
            return trace

        with pytest.raises(ZeroDivisionError) as caught:
            sys.settrace(trace)
            try:
                next(inner)
            finally:
                sys.settrace(None)
        assert traceback.extract_tb(caught.tb)[-1].name == "failing"
        return next(lines)

    assert work_through(100) < 11 * work_through(10)


def test_a_second_subinterpreter_renders_too():
    pytest.importorskip("_xxsubinterpreters")
    script = f"""if True:
        import _xxsubinterpreters as interpreters
        code = '''import sys; sys.path.insert(0, "."); import talstream
print(talstream.Template({WRAPPER!r}).render(inner=1), flush=True)'''
        for each in [interpreters.create(isolated=False) for _ in range(2)]:
            interpreters.run_string(each, code)"""
    assert run(script) == ["<i>1</i>"] * 2


@pytest.mark.parametrize("limit", ["steps", "output_size"])
def test_limits_stop_a_loop_that_reads_ahead_for_ever(limit):
    template = Template('<i tal:repeat="n ns" tal:content="repeat/n/length"/>', limits={limit: 100})
    assert template.render(ns=iter("ab")) == "<i>2</i><i>2</i>"
    with pytest.raises(LimitError, match=limit):
        template.render(ns=iter(range(10**6)))


@pytest.mark.parametrize("more", ["", 'tal:attributes="id string:a"'])
def test_a_spliced_stream_is_closed_with_the_stream_round_it(more):
    def pieces():
        while True:
            yield "<b>a</b>"

    inner = pieces()
    outer = Template(f'<i tal:replace="structure v" {more}/>', chunk_size=1).stream(v=inner)
    next(outer)
    outer.close()
    assert inner.gi_frame is None
