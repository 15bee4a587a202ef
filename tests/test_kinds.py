"""The table of kinds stays right when a class changes, and when one loop mixes classes."""

import gc
import sqlite3
import weakref
from collections import defaultdict, namedtuple
from collections.abc import Mapping
from types import SimpleNamespace

import pytest

from talstream import RenderError, Template

EACH = Template('<tal:x repeat="x xs" content="x/a | string:-"/>')
WRITTEN = Template('<tal:x repeat="x xs" content="x"/>')


def changing(value, *changes):
    """The value several times over, with a change after every third."""
    for change in (*changes, lambda: None):
        yield from [value] * 3
        change()


def test_a_class_may_become_markup_and_stop_being_it():
    class Text:
        __slots__ = ()

        def __str__(self):
            return "<"

    def gain():
        Text.__html__ = lambda self: "<"

    def lose():
        del Text.__html__

    assert WRITTEN.render(xs=changing(Text(), gain, lose)) == "&lt;" * 3 + "<" * 3 + "&lt;" * 3


def test_a_class_may_become_callable_through_its_base():
    class Base:
        def __str__(self):
            return "a"

    value = type("Derived", (Base,), {})()
    assert (
        WRITTEN.render(xs=changing(value, lambda: setattr(Base, "__call__", lambda _: "b")))
        == "aaabbb"
    )


def test_a_class_may_gain_an_attribute_or_become_a_mapping():
    class Record:
        __slots__ = ()

        def __getitem__(self, key):
            return "i"

    changes = (lambda: setattr(Record, "a", "a"), lambda: Mapping.register(Record))
    assert EACH.render(xs=changing(Record(), *changes)) == "iiiaaaiii"


def test_a_class_may_withdraw_what_it_shows():
    class Thing:
        a = "a"

    with pytest.raises(RenderError, match="out of reach"):
        EACH.render(xs=changing(Thing(), lambda: setattr(Thing, "__talstream_public__", ())))


def test_a_method_may_be_replaced_or_hidden():
    class Thing:
        def a(self):
            return "a"

    thing = Thing()
    changes = (lambda: setattr(Thing, "a", lambda _: "b"), lambda: setattr(thing, "a", lambda: "c"))
    template = Template('<tal:x repeat="x xs" content="python:x.a()"/>')
    assert template.render(xs=changing(thing, *changes)) == "aaabbbccc"


def test_a_loop_may_mix_any_classes():
    database = sqlite3.connect(":memory:")
    database.row_factory = sqlite3.Row
    unhashable = type("Meta", (type,), {"__hash__": None})("Odd", (), {"a": 7})
    kept, mapping = type("Kept", (), {"a": 6})(), type("Map", (dict,), {"a": "attribute"})(a=8)
    values = [
        *({"a": 1}, SimpleNamespace(a=2), namedtuple("T", "a")(3), defaultdict(lambda: 4)),
        *(database.execute("select 5 as a").fetchone(), weakref.proxy(kept), unhashable()),
        *(weakref.proxy(mapping), "text", None, database.execute("select 5 as b").fetchone()),
    ]
    assert EACH.render(xs=values * 3) == "12345678---" * 3


def test_classes_that_are_made_on_the_fly_are_let_go_of():
    first = type("First", (), {"a": 1})
    watch = weakref.ref(first)
    EACH.render(xs=[first()])
    del first
    assert EACH.render(xs=(type("C", (), {"a": 1})() for _ in range(2500))) == "1" * 2500
    gc.collect()
    assert watch() is None
