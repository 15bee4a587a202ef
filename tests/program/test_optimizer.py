import pytest

from talstream import Template
from talstream.escaping.passes import flow
from talstream.program import ops, optimizer
from tests import generated


def listing(source):
    instructions = optimizer.optimize(flow.bound(Template(source).routine))
    return [ops.NAMES[each.op] for each in instructions if each.op != ops.LABEL]


def test_static_markup_is_one_instruction():
    assert listing('<a><tal:x>b</tal:x><i tal:content="string:c">d</i></a>') == ["TEXT", "RETURN"]


def test_a_loop_stores_its_item_and_a_value_takes_its_text_along():
    found = listing('<i tal:repeat="x xs" tal:content="string:${x}."/>')
    assert found[-7:] == ["TEXT", "LOAD", "RESOLVE", "WRITE_TEXT", "NEXT_STORE", "UNBIND", "RETURN"]


@pytest.mark.parametrize("dialect", ["tal", "chameleon"])
@pytest.mark.parametrize("seed", range(60))
def test_no_pass_changes_the_output(seed, dialect, monkeypatch):
    source = generated.template(seed + 1000, dialect)
    outputs = set()
    for passes in [[], optimizer.PASSES, *([each] for each in optimizer.PASSES)]:
        monkeypatch.setattr(optimizer, "PASSES", passes)
        outputs.add(Template(source, dialect=dialect).render(generated.DATA))
    assert len(outputs) == 1
