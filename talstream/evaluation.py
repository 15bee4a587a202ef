"""TALES on its own, outside any markup."""

from typing import Any, Unpack

from talstream.errors import TemplateError
from talstream.options import Keywords, checked
from talstream.program import ops
from talstream.program.operands import DEFAULT
from talstream.program.routine import Source
from talstream.rendering import Data, combined
from talstream.runtime.machine import finish_call, new_machine
from talstream.template import Template


def evaluate(expression: str, data: Data = None, **options: Unpack[Keywords]) -> Any:
    """The value of an expression. `nothing`, `default` and a cancelled `(if)` path give None.

    >>> evaluate("string:Hi ${user/name}", {"user": {"name": "Ada"}})
    'Hi Ada'
    """
    from talstream import compiling
    from talstream.dialects.tal import emit_expression

    settled = checked(options).for_file(None)._replace(markup="text")
    if settled.dialect not in ("tal", "chameleon"):
        raise ValueError("evaluate() takes TALES: the dialect must be 'tal' or 'chameleon'")
    owner = Template.__new__(Template)
    owner._adopt(settled, None, "<expression>", None)
    builder = compiling.new_builder(Source("<expression>", expression), settled, owner)
    try:
        emit_expression(expression, builder)
    except TemplateError as error:
        raise builder.program.source.blame(error, builder.place) from None
    builder.emit(ops.RETURN)
    owner._run(builder.program)
    value = finish_call(new_machine(owner._code, combined(data, {}), owner._settings, False))
    return None if value is DEFAULT else value
