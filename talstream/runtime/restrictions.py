"""Which attributes a template may read when it is not trusted.

Paths, Python expressions and every dialect's dotted names all come through here. Keys of a mapping
are data, and are never restricted. A class can limit what it shows by listing names in
`__talstream_public__`.
"""

from collections import UserString
from collections.abc import Callable, Mapping
from types import CodeType, FrameType, ModuleType, TracebackType
from typing import Any

from talstream.errors import RenderError

# Public names that lead to frames, code or a module's globals. Compiled functions have `func_*`.
INTERNALS = frozenset(
    "gi_frame gi_code gi_yieldfrom cr_frame cr_code cr_await cr_origin ag_frame ag_code ag_await "
    "tb_frame tb_next f_back f_builtins f_code f_globals f_locals f_trace mro "
    "func_closure func_code func_defaults func_dict func_globals".split()
)
SEALED = (FrameType, CodeType, TracebackType)
FORMATTERS = frozenset({"format", "format_map"})


def is_ordinary(name: str) -> bool:
    """True if the name alone gives no reason to look closer."""
    return not (name.startswith("_") or name in INTERNALS or name in FORMATTERS)


def is_open(value: Any) -> bool:
    """True if every ordinary attribute of every value of this type may be read."""
    return not (
        isinstance(value, (*SEALED, AttributeError, type))
        or hasattr(type(value), "__talstream_public__")
    )


def is_forbidden(value: Any, name: str) -> bool:
    if name.startswith("_") or name in INTERNALS or isinstance(value, SEALED):
        return True
    if name == "obj" and isinstance(value, AttributeError):
        return True
    public = getattr(
        value if isinstance(value, type) else type(value), "__talstream_public__", None
    )
    return public is not None and name not in public


def is_withheld(value: Any, name: str) -> bool:
    """Whether a forbidden attribute is an error, rather than merely not there.

    A mapping may well lack a key such as `_id`, and a template has no `title` to withhold.
    """
    if isinstance(value, Mapping):
        return hasattr(type(value), name)
    return not hasattr(value, "__talstream_public__") or name in dir(value)


def refusal(what: str) -> RenderError:
    advice = "pass in what the template needs, or load it with trusted=True"
    return RenderError(f"{what} is out of reach in a restricted template; {advice}")


def vetted(value: Any, name: str, found: Any) -> Any:
    """What a restricted template gets for an attribute that it may read."""
    if isinstance(found, ModuleType):
        raise refusal(f"the module {name!r}")
    if name in FORMATTERS and callable(found):
        if isinstance(value, (str, UserString)):
            check_fields(str(value))
        elif isinstance(value, type) and issubclass(value, (str, UserString)):
            return checking_first_argument(found)
    return found


def checking_first_argument(method: Callable[..., Any]) -> Callable[..., Any]:
    def format(text: Any, /, *arguments: Any, **keywords: Any) -> Any:
        check_fields(str(text))
        return method(text, *arguments, **keywords)

    return format


def check_fields(text: str, depth: int = 0) -> None:
    """`str.format` follows `{0.name}` and `{0[key]}` by itself, past every guard."""
    from string import Formatter

    for _, field, specification, _ in Formatter().parse(text):
        if field and ("." in field or "[" in field):
            raise refusal(f"the format field {{{field}}}")
        if specification and depth < 3:  # Python itself stops at two
            check_fields(specification, depth + 1)
