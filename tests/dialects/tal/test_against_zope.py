"""zope.pagetemplate, and the files that zope.tal ships, as oracles."""

import re
from importlib.resources import files

import html5lib
import pytest

from talstream import Template
from talstream.runtime.messages import fill
from tests import generated, peers

TESTS = files("zope.tal") / "tests"

# The others depend on zope.tal's dummy engine (str:, local:, a string: that fills in nothing,
# i18n:data), or expand macros without running TAL.
REAL_TALES = """test02 test05 test07 test09 test11 test12 test13 test14 test16 test17 test18 test19
    test22 test24 test25 test26 test27 test28 test33 test36 test37 test38 test15
    test35 test_domain test_failed_attr_translation""".split()
INPUTS = [
    name
    for stem in REAL_TALES
    for name in (f"{stem}.html", f"{stem}.xml")
    if (TESTS / "input" / name).is_file()
]


def shouting(msgid, domain=None, mapping=None, default=None, **_):
    """The stored outputs were made with a translator that gives capitals."""
    known = {
        "jobnum": "${jobnum} is the JOB NUMBER",
        "verify": "Your contact email address is recorded as ${email}",
        "don't translate me": default,
    }
    capitals = re.sub(r"\$\{.*?\}|[^$]+", lambda m: m[0] if m[0][0] == "$" else m[0].upper(), msgid)
    return msgid.lower() if domain == "lower" else fill(known.get(msgid, capitals), mapping)


def as_a_browser_reads(markup):
    elements = html5lib.parse(markup).iter()
    return [(e.tag, e.attrib, (e.text or "").split(), (e.tail or "").split()) for e in elements]


@pytest.mark.parametrize("name", INPUTS)
def test_an_input_of_zope_tal_gives_its_output(name):
    template = Template.from_file(TESTS / "input" / name, translate=shouting, escape="classic")
    data = {"context": {"@@object_name": 7}, "request": {"submitter": "aperson@dom.ain"}}
    expected = (TESTS / "output" / name).read_text()
    assert as_a_browser_reads(template.render(data, **template.macros)) == as_a_browser_reads(
        expected
    )


@pytest.mark.parametrize("seed", range(300))
def test_a_generated_template_agrees_with_zope(seed):
    source = generated.template(seed, "tal")
    ours = Template(source).render(generated.DATA)
    assert peers.tokens(ours) == peers.tokens(peers.zope(source, generated.DATA))
