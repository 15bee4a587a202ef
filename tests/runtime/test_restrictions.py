import os
import sys
from collections import UserString
from types import SimpleNamespace

import pytest
from markupsafe import Markup

from talstream import Environment, Template, TemplateError, evaluate


def data():
    try:
        raise AttributeError(name="x", obj="secret")
    except AttributeError as error:
        return {
            "o": SimpleNamespace(_secret=1, library=os, ok=1),
            "d": {"_id": 1, "__class__": 2, "gi_frame": 3},
            "plain": {},
            "g": (n for n in "a"),
            "frame": sys._getframe(),
            "e": error,
            "tb": error.__traceback__,
            "name": "_secret",
            "markup": Markup("{0._secret}"),
            "wrapped": UserString("{0._secret}"),
        }


@pytest.mark.parametrize(
    "expression",
    [
        "o/_secret",
        "o/?name",
        "o/_secret | nothing",
        "exists:o/_secret",
        "string:${o/_secret}",
        "nocall:plain/__class__",
        "o/library/sep",
        "g/gi_frame",
        "g/gi_code",
        "frame/f_lineno",
        "tb/tb_frame",
        "e/obj",
        "nocall:template/from_file",
        "nocall:template/render",
        "modules/os/sep",
        "modules/os/sep | nothing",
        "python:o._secret",
        "python:getattr(o, name)",
        "python:getattr(o, name, 0)",
        "python:[getattr(x, name) for x in [o]]",
        "python:[x._secret for x in [o]]",
        "python:(lambda: g.gi_frame)()",
        "python:f'{o._secret}'",
        "python:path('o/_secret')",
        "python:path('python:o._secret')",
        "python:'{0._secret}'.format(o)",
        "python:'{0.ok:{0._secret}}'.format(o)",
        "python:'{0:{1._secret}}'.format(1, o)",
        "python:'{x._secret}'.format_map({'x': o})",
        "python:str.format('{0._secret}', o)",
        "python:list(map(str.format, ['{0._secret}'], [o]))",
        "python:[s.format(o) for s in ['{0._secret}']]",
        "python:path('nocall:markup/format')(o)",
        "python:markup.format(o)",
        "python:wrapped.format(o)",
        "python:str.mro()",
        "python:modules['os']",
        "python:modules['string'].Formatter",
        "python:modules['json'].codecs",
        "python:__import__('os')",
        "python:open",
        "python:type",
        "python:vars(o)",
        "python:[eval for x in 'a']",
    ],
)
def test_restricted_templates_cannot_reach(expression):
    evaluate(expression, data(), trusted=True)
    with pytest.raises(TemplateError):
        evaluate(expression, data())


@pytest.mark.parametrize("expression", ["d/_id", "python:d['_id']", "python:d['__class__'] - 1"])
def test_a_key_is_ordinary_data(expression):
    assert evaluate(expression, data()) == 1
    assert evaluate("plain/_id | d/gi_frame", data()) == 3
    assert evaluate("d._id", data(), dialect="chameleon", trusted=False) == 1


def test_the_globals_of_a_compiled_function_are_out_of_reach():
    function = SimpleNamespace(func_globals={})
    with pytest.raises(TemplateError):
        evaluate("f/func_globals", {"f": function})


def test_an_inline_cache_does_not_let_a_module_through():
    template = Template('<p tal:repeat="x xs" tal:content="exists:x/a"/>')
    with pytest.raises(TemplateError, match="module"):
        template.render(xs=[SimpleNamespace(a=1), SimpleNamespace(a=os)])


def test_the_user_can_allow_more_modules():
    assert evaluate("modules/os/sep", modules=["os"]) == os.sep
    assert evaluate("modules/mine/a", modules={"mine": SimpleNamespace(a=1)}) == 1


def test_a_trusted_macro_lends_no_trust_to_its_fills():
    layout = Template('<p tal:define="a python:open"><i metal:define-slot="s"/></p>', trusted=True)
    page = '<x metal:use-macro="layout"><b metal:fill-slot="s" tal:content="python:open"/></x>'
    with pytest.raises(TemplateError, match="'open' is not defined"):
        Environment().from_string(page).render(layout=layout)


@pytest.mark.parametrize(
    "expression",
    [
        "held/map/os",
        "held/map/os/sep",
        "held/list/0/sep",
        "held/call/sep | held/call",
        "python:held.call()",
        "python:held.map.get('os').sep",
        "python:[m.sep for m in held.list]",
        "python:[held.list[0]][0]",
        "python:list(map(lambda m: getattr(m, 'sep'), held.list))",
    ],
)
def test_a_module_is_out_of_reach_whatever_holds_it(expression):
    held = SimpleNamespace(map={"os": os}, list=[os], call=lambda: os)
    allowed = evaluate(expression, {"held": held}, trusted=True)
    assert evaluate(expression, {"held": held}, modules=["os"]) == allowed
    assert evaluate(expression, {"held": held, "by_name": os}) == allowed
    with pytest.raises(TemplateError, match="the module 'os' is out of reach"):
        evaluate(expression, {"held": held})


@pytest.mark.parametrize("statement", ["repeat='m ms'", "define='(m,) ms'"])
def test_nor_does_a_loop_or_unpacking_hand_one_over(statement):
    with pytest.raises(TemplateError, match="out of reach"):
        Template(f'<tal:x {statement} content="m"/>').render(ms=[os])


def test_a_missing_attribute_of_a_mapping_is_not_called_a_missing_key():
    with pytest.raises(TemplateError, match=r"no attribute 'total'; .* write \['total'\]"):
        evaluate("python:o.total", {"o": {"total": 7}})
