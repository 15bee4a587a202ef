"""CPython 3.11 raises SystemError if two threads make syntax trees at once."""

import ast
from concurrent.futures import ThreadPoolExecutor

import pytest

from talstream import Template
from talstream.runtime.tal.sandbox import COMPILING


def is_free():
    if free := COMPILING.acquire(blocking=False):
        COMPILING.release()
    return free


@pytest.mark.parametrize(
    ("source", "options"),
    [
        ('<p tal:replace="python:7001 - 7000"/>', {}),
        ('<p tal:replace="python:len([n for n in [7002]])"/>', {}),
        ("${len([n for n in [7003]])}", {"dialect": "chameleon"}),
        ("<?python n = 7004 - 7003 ?>${n}", {"dialect": "chameleon"}),
        (r"{{ '\x31' }}", {"dialect": "ibis"}),
    ],
)
def test_other_threads_wait_while_python_is_parsed(monkeypatch, source, options):
    parse, found = ast.parse, []

    def watched(*arguments, **keywords):
        found.append(other.submit(is_free).result())
        return parse(*arguments, **keywords)

    with ThreadPoolExecutor(1) as other, monkeypatch.context() as patch:
        patch.setattr(ast, "parse", watched)
        assert Template(source, **options).render() == "1"
    assert set(found) == {False}
