import pytest

from talstream import Template
from talstream.escaping import context
from talstream.escaping.passes import flow
from talstream.program import optimizer
from talstream.program.disassembler import disassemble


def listing(source, **options):
    routine = Template(source, **options).routine
    instructions = optimizer.optimize(flow.bound(routine))
    return list(disassemble(routine.name, instructions, source.splitlines(), context.describe))


def test_a_listing_has_source_lines_places_indexes_and_jump_targets():
    assert listing('<ul>\n<li tal:condition="nocall:a">x</li></ul>') == [
        "template:",
        r"     1:1     0  TEXT           '<ul>\n'",
        '  # <li tal:condition="nocall:a">x</li></ul>',
        "    2:20     1  LOAD           a",
        "             2  JUMP_IF_FALSE  -> 4",
        "             3  TEXT           '<li>x</li>'",
        "    2:36    >4  TEXT           '</ul>'",
        "             5  RETURN",
    ]


@pytest.mark.parametrize(
    ("dialect", "source", "instruction"),
    [
        (
            "tal",
            '<a tal:attributes="href string:?q=$q"/>',
            "WRITE_TEXT as url-part+double then '\"/>'",
        ),
        ("tal", '<p tal:content="a/b | nothing"/>', "STEP b else MISSING"),
        ("tal", '<p tal:content="a/b c"/>', "STEP 'b c'"),
        ("tal", '<p tal:repeat="(k, v) a"/>', "UNPACK k, v"),
        ("tal", '<p tal:on-error="nothing"/>', "on any error"),
        ("tal", '<p metal:define-macro="m"/>', "ENTER in text"),
        ("chameleon", "${f(1, n=2)}", "CALL (2 arguments) named n"),
        ("chameleon", "${a * 2}", "APPLY_CONST core.mul (2 arguments) last 2"),
        ("ibis", "{% for a in b %}{% endfor %}", "into a"),
        ("tatl", "<p>{a}</p>", "WRITE_TEXT as text then '</p>'"),
        ("ibis", "{{ a }}", "LOAD a else ibis.undefined()"),
        ("ibis", "a" * 50 + "z" * 50, f"TEXT '{'a' * 26} ... {'z' * 26}'"),
    ],
)
def test_operands(dialect, source, instruction):
    lines = [" ".join(line.split()) for line in listing(source, dialect=dialect)]
    assert any(line.endswith(instruction) for line in lines), lines
