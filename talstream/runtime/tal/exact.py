# cython: annotation_typing=True
"""What the flavours that are Chameleon and Zope to the byte do while a template renders.

A program may have a *host* among its facts: the object that embeds it. That of the template being
rendered is told of each error that `on-error` catches (`caught`), and words those that nothing
catches (`explained`).
"""

import re
from collections.abc import MutableMapping
from typing import Any

from markupsafe import Markup

from talstream.errors import TemplateSyntaxError, about
from talstream.program.operands import DEFAULT, MISSING, Printer, primitive
from talstream.program.routine import Program
from talstream.runtime.stack import Diversion
from talstream.runtime.state import State
from talstream.runtime.tal import translation
from talstream.runtime.tal.names import Variables
from talstream.runtime.tal.scope import Scope
from talstream.runtime.tal.translation import Translation, print_any
from talstream.runtime.values import is_callable

# Given names, for a host's functions. With a space in them, no template can bind them.
BEGIN_LOOP = "__begin loop"  # from a loop's name and value to its items
DECODE = "__decode bytes"  # from bytes to text


def identifier(name: Any) -> Any:
    """Chameleon's macros and slots are Python functions, so `a-b` and `a_b` are one name."""
    return name if name.isidentifier() else re.sub(r"\W", "_", name)


@primitive("tal.find_macro")
def find_macro(program: Program, name: Any) -> Any:
    return program.macros.get(str(name).replace("-", "_"))


@primitive("tal.fail")
def fail(fault: tuple[str, str]) -> None:
    raise about("expression", TemplateSyntaxError(fault[0]), fault[1])


@primitive("tal.called")
def called(value: Any) -> Any:
    """The end of a path. A view with no template of its own stands for itself."""
    try:
        return value() if is_callable(value) else value
    except NotImplementedError:
        return value


@primitive("tal.spelled_out")
def spelled_out(value: Any) -> Any:
    return "None" if value is None else value


@primitive("tal.unlisted")
def unlisted(value: Any) -> Any:
    """As structure, an empty list is printed like any other, and not taken for no events."""
    return str(value) if (type(value) is list or type(value) is tuple) and not value else value


@primitive("tal.exact_boolean")
def boolean(value: Any, name: Any) -> Any:
    return name if value else None


@primitive("tal.hosted_loop", runtime=True)
def hosted_loop(runtime: State, value: Any, name: Any) -> Any:
    return runtime.get(BEGIN_LOOP)(name, value)


@primitive("tal.release_held", runtime=True)
def release_held(runtime: State, count: Any) -> None:
    """Chameleon has one mark for all the `on-error`s of a macro, so each that begins lets go of
    what the `count` round it have held so far."""
    held = [each for each in runtime.stack[: runtime.height] if type(each) is Diversion][-count:]
    outermost: Diversion = held[0]
    diversion: Diversion
    for diversion in held:
        outermost.outer.pour(diversion.buffer)


@primitive("tal.caught", runtime=True)
def caught(runtime: State, error: Any) -> Any:
    host = runtime.start.program.facts.get("host")
    return error if host is None else host.caught(error)


def print_exactly(runtime: State, value: Any) -> Any:
    if type(value) is bytes:
        decode = runtime.get(DECODE)
        return value if decode is MISSING else decode(value)
    spell = getattr(value, "__html__", None)  # of the object, and not only of its class
    if spell is not None:
        return str.__new__(Markup, spell())
    return print_any(runtime, value)


PRINTER = Printer("tal.print_exactly", print_exactly)


def translated(runtime: State, msgid: Any, keywords: Any, heeds_target: bool) -> Any:
    """Chameleon passes `i18n:target` by for attributes and for implicit messages with names."""
    how: Translation = translation.translation_in(runtime)
    where: Scope = how.scope()
    language = how.language() if heeds_target else how.given_language
    return how.function(
        msgid,
        domain=where.domain,
        context=where.context,
        target_language=None if language is MISSING else language,
        **keywords,
    )


@primitive("tal.translate_content", runtime=True)
def translate_content(runtime: State, value: Any) -> Any:
    if value is DEFAULT or value is MISSING:
        return value
    found = translated(runtime, value, {"default": None}, True)
    return value if found == value and hasattr(value, "__html__") else found


@primitive("tal.translate_named", runtime=True)
def translate_named(runtime: State, *operands: Any) -> Any:
    msgid, names = operands[-1]
    return translated(runtime, msgid, {"mapping": dict(zip(names, operands, strict=False))}, False)


@primitive("tal.escaped_exactly", runtime=True)
def escaped(runtime: State, value: Any, how: tuple[Any, str], printer: Any) -> Any:
    """`how` has what stands for `default`, and the table of characters."""
    if value is None or value is DEFAULT:
        return None if value is None else how[0]
    return runtime.escape(value, ("markup", how[1]), printer)


@primitive("tal.translate_attribute", runtime=True)
def translate_attribute(runtime: State, text: Any, msgid: str) -> Any:
    if not msgid and text is None:
        return None
    return translated(runtime, msgid or text, {"default": text}, False)


@primitive("tal.translator", runtime=True)
def translator(runtime: State) -> Any:
    return translation.translation_in(runtime).function


class Settable(Variables, MutableMapping[str, Any]):
    """`econtext`; or, if it sets each variable `everywhere`, `rcontext`."""

    everywhere = False

    def set_local(self, name: Any, value: Any) -> None:
        runtime: State = self._runtime
        runtime.cell(name).value = value

    def set_global(self, name: Any, value: Any) -> None:
        runtime: State = self._runtime
        runtime.publish(runtime.cell(name), value, True)

    setLocal, setGlobal = set_local, set_global

    def __setitem__(self, name: Any, value: Any) -> None:
        (self.set_global if self.everywhere else self.set_local)(name, value)

    def __delitem__(self, name: Any) -> None:
        self[name] = MISSING

    def get_name(self, name: Any) -> Any:
        if name not in self:
            raise NameError(name)
        return self[name]

    def copy(self) -> dict[str, Any]:
        return dict(self)

    @property
    def vars(self) -> "Settable":
        return self


def settable(runtime: State, everywhere: bool) -> Settable:
    variables = Settable(runtime)
    variables.everywhere = everywhere
    return variables


SETTABLE = primitive("tal.settable", runtime=True)(settable)
