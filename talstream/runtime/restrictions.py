"""Which attributes a template may read when it is not trusted.

Paths, Python expressions and every dialect's dotted names all come through here. Keys of a mapping
are data, and are never restricted. A class can limit what it shows by listing names in
`__talstream_public__`.
"""

import sys
from collections import UserString
from collections.abc import Callable, Mapping
from itertools import chain
from types import ModuleType
from typing import Any

from talstream.errors import RenderError
from talstream.kinds import SEALED, Kind, kind_behind, kind_of

# Public names that lead to frames, code or a module's globals. Compiled functions have `func_*`.
INTERNALS = frozenset(
    "gi_frame gi_code gi_yieldfrom cr_frame cr_code cr_await cr_origin ag_frame ag_code ag_await "
    "tb_frame tb_next f_back f_builtins f_code f_globals f_locals f_trace mro "
    "func_closure func_code func_defaults func_dict func_globals".split()
)
FORMATTERS = frozenset({"format", "format_map"})
HARMLESS_FORMATS: set[str] = set()


def is_ordinary(name: Any) -> bool:
    """True if the name alone gives no reason to look closer."""
    text: str = name if type(name) is str else str.__str__(name)
    return not (text.startswith("_") or text in INTERNALS or text in FORMATTERS)


def is_harmless(kind: Kind, name: Any) -> bool:
    """True if this attribute of any value of the kind may be read."""
    return not (kind.guarded or kind.proxy or kind.module) and is_ordinary(name)


def is_forbidden(runtime: Any, value: Any, name: Any) -> bool:
    if name.startswith("_") or name in INTERNALS:
        return True
    kind = kind_behind(value)
    if kind.module:
        check_module(runtime, value)
    if not kind.guarded and not kind_of(value).guarded:
        return False
    if isinstance(value, SEALED) or (name == "obj" and isinstance(value, AttributeError)):
        return True
    public = getattr(
        value if isinstance(value, type) else type(value), "__talstream_public__", None
    )
    return public is not None and name not in public


def is_withheld(value: Any, name: Any) -> bool:
    """Whether a forbidden attribute is an error, rather than merely not there.

    A mapping may well lack a key such as `_id`, and a template has no `title` to withhold.
    """
    if kind_behind(value).mapping:
        return name in kind_of(value).names
    if not hasattr(value, "__talstream_public__"):
        return True
    return name in kind_of(value).names or name in dir(value)


def check_module(runtime: Any, module: Any) -> None:
    """A template may have a module that `modules=` allows, or that it is given by name."""
    options, memo = runtime.routine.program.options, runtime.memo
    key = (ModuleType, id(module), id(options))
    if key not in memo:
        listed = options.modules
        allowed = listed.values() if isinstance(listed, Mapping) else map(sys.modules.get, listed)
        given = chain(
            allowed, options.globals.values(), runtime.globals.values(), runtime.data.values()
        )
        if id(module) not in map(id, given):
            raise refusal(f"the module {getattr(module, '__name__', '')!r}")
        memo[key] = module


def refusal(what: str) -> RenderError:
    advice = "pass in what the template needs, or load it with trusted=True"
    return RenderError(f"{what} is out of reach in a restricted template; {advice}")


def vetted(value: Any, name: str, found: Any) -> Any:
    """What a restricted template gets for an attribute that it may read."""
    if name in FORMATTERS and callable(found):
        if type(value) is str:
            check_fields(value)
        elif isinstance(value, (str, UserString)):
            check_fields(str.__str__(str(value)))
        elif isinstance(value, type) and issubclass(value, (str, UserString)):
            return checking_first_argument(found)
    return found


def checking_first_argument(method: Callable[..., Any]) -> Callable[..., Any]:
    def format(text: Any, /, *arguments: Any, **keywords: Any) -> Any:
        check_fields(str.__str__(str(text)))
        return method(text, *arguments, **keywords)

    return format


def check_fields(text: Any, depth: int = 0) -> None:
    """`str.format` follows `{0.name}` and `{0[key]}` by itself, past every guard."""
    if text in HARMLESS_FORMATS or not ("." in text or "[" in text):
        return
    from string import Formatter

    for _, field, specification, _ in Formatter().parse(text):
        if field and ("." in field or "[" in field):
            raise refusal(f"the format field {{{field}}}")
        if specification and depth < 3:  # Python itself stops at two
            check_fields(specification, depth + 1)
    if not depth and len(text) < 200:
        if len(HARMLESS_FORMATS) > 1000:
            HARMLESS_FORMATS.clear()
        HARMLESS_FORMATS.add(text)
