"""TALES on its own, outside any markup."""

from typing import Any, Unpack

from talstream.dialects import compiling
from talstream.errors import TemplateError
from talstream.options import Keywords, checked
from talstream.program import ops
from talstream.program.operands import DEFAULT
from talstream.program.routine import Source
from talstream.runtime.code import load_all
from talstream.runtime.machine import finish_call, new_machine
from talstream.runtime.renderable import Data, combined
from talstream.runtime.state import Settings
from talstream.template import owner_for


def evaluate(expression: str, data: Data = None, **options: Unpack[Keywords]) -> Any:
    """The value of an expression. `nothing`, `default` and a cancelled `(if)` path give None.

    >>> evaluate("string:Hi ${user/name}", {"user": {"name": "Ada"}})
    'Hi Ada'
    """
    from talstream.dialects.tal import emit_expression

    settled = checked(options).for_file(None)._replace(markup="text")
    if settled.dialect not in ("tal", "chameleon", "zope"):
        raise ValueError("evaluate() takes TALES: the dialect must be 'tal', 'chameleon' or 'zope'")
    builder = compiling.new_builder(Source("<expression>", expression), settled)
    try:
        emit_expression(expression, builder)
    except TemplateError as error:
        raise builder.program.source.blame(error, builder.place) from None
    builder.emit(ops.RETURN)
    owner_for(builder.program, None, None)
    code = load_all(builder.program)
    value = finish_call(new_machine(code, combined(data, {}), Settings(settled), False))
    return None if value is DEFAULT else value
