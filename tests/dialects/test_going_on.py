"""Asked to, the Ibis and TATL compilers note each fault and go on, and invent none."""

import re

import pytest

from talstream.dialects import compiling
from talstream.options import Options
from talstream.program import ops
from talstream.program.routine import Source
from talstream.runtime.code import load_all


# Each § stands before a fault.
@pytest.mark.parametrize(
    ("dialect", "marked"),
    [
        ("ibis", "{% if a §b %}{{ a|§no|§nor }}{% elif §= %}{% endif %}{# {{ #}{{ §, }}"),
        ("ibis", "{% for a §b c %}{% endfor %}§{% iff a %}{% else %}{% endiff %}§{% fro %}"),
        ("ibis", "{% with a = 1 & §= %}{% include a §b %}{% cycle §%}{% endwith %}{% §%}"),
        ("ibis", "{% extends §a %}§{% extends 'b' %}{% block §%}{% endblock %}"),
        ("ibis", "{% if a %}§{% else if b %}{% else %}{% endif %}{% trim §x %}{% endtrim %}"),
        ("ibis", "{% if a %}{% for b in c %}§{% endif %}{{ §) }}"),
        ("ibis", "§{% for a in b %}{% block c %}{{ §) }}{% endblock %}"),
        ("ibis", "{% if a %}{{ §) }}§{{ {% endif %}"),
        ("tatl", '<p if="a §b">{a §"x"}{b §c}<else>{{ }}<b for="a in §)">{a.b §c}</b></p>'),
        ("tatl", '<p def="§1" set="§1" param="§1" use="§)" with="§)" id="{a §b}{a §b}"></p>'),
        ("tatl", '§<else>§</do>§<do id="a"></do><p if="a" if="§b" §{x}></p>§<h{n}>'),
        ("tatl", '<!--{a: §b}--><p if="a"><b>§<else></b></p><i def="§html"></i>§<div for="a">'),
    ],
)
def test_every_fault_is_found(dialect, marked):
    source = marked.replace("§", "")
    options = Options(dialect=dialect, markup="html", trusted=False)
    builder = compiling.new_builder(Source(None, source), options, None)
    faults = builder.program.faults = []
    list(compiling.compiling([source], builder, options))
    builder.emit(ops.RETURN)
    load_all(builder.program)
    columns = [found.start() - n + 1 for n, found in enumerate(re.finditer("§", marked))]
    assert sorted(fault.column for fault in faults) == columns
