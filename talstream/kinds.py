"""What a value is, worked out once for each type.

Writing, traversal, loops, JSON and translation all ask this one table, so a `sqlite3.Row` or a
`Decimal` costs what a `dict` does. A Kind follows from which names a class has, not from what they
hold. It is made again when the class gains or loses a name, or becomes a Mapping or Sequence.

>>> kind_of({}).mapping, kind_of("").text, "keys" in kind_of({}).names
(True, True, True)
"""

import html
from abc import get_cache_token
from collections import deque
from collections.abc import Callable, Iterable, Mapping, Sequence
from types import CodeType, FrameType, FunctionType, ModuleType, NoneType, TracebackType
from typing import Any

from markupsafe import Markup

COMPILED = not __file__.endswith((".py", ".pyc"))
MOST_TYPES = 1024  # programs make classes on the fly, and those must not pile up here
IMMUTABLE = 1 << 8  # Py_TPFLAGS_IMMUTABLETYPE

BUILTIN = (str, bytes, list, tuple, range, int, float, bool, NoneType)
INDEXED = [cls.__getitem__ for cls in (str, bytes, list, tuple, range, deque)]
USUAL_LOOKUPS = [vars(cls).get("__getattribute__") for cls in (object, dict, set, *BUILTIN)]
SEALED = (FrameType, CodeType, TracebackType)
WRITTEN = [("&lt;", "<"), ("&gt;", ">"), ("&quot;", '"'), ("&#39;", "'"), ("&#x27;", "'")]
OPENERS: dict[int, tuple[type, Any]] = {}


class Kind:
    def __init__(self, cls: Any) -> None:
        self.cls = cls
        self.version = 0
        self.bases = cls.__mro__
        self.registrations = get_cache_token()
        changing = [base for base in self.bases if not base.__flags__ & IMMUTABLE]
        self.members = [vars(base).keys() for base in changing]
        self.members_then = [frozenset(each) for each in self.members]
        self.immutable = not changing
        self.names = names = frozenset([name for base in self.bases for name in vars(base)])
        self.notes: dict[str, Any] = {}  # for what others work out about the class

        # What it is
        self.text = issubclass(cls, str)
        self.number = issubclass(cls, (int, float))
        self.binary = issubclass(cls, (bytes, bytearray))
        self.markup = "__html__" in names
        self.mapping = is_a(cls, Mapping)
        self.sequence = is_a(cls, Sequence) and not self.text and not self.binary
        self.module = issubclass(cls, ModuleType)
        self.callable = "__call__" in names
        self.awaitable = "__await__" in names
        # Its values may stand for those of another class, which `__class__` then names.
        self.proxy = declared(cls, "__class__") is not vars(object)["__class__"] or (
            type(declared(cls, "__getattribute__")) is FunctionType
        )
        # Every value of it is data and nothing more.
        self.plain = not (self.callable or self.awaitable or self.module or self.proxy)

        # How to step into it
        self.builtin = any([cls is each for each in BUILTIN])  # noqa: C419
        self.subscriptable = "__getitem__" in names
        self.indexed = declared(cls, "__getitem__") in INDEXED  # by numbers alone
        self.closed = (  # its values have no attributes but those in `names`
            not cls.__dictoffset__
            and "__getattr__" not in names
            and declared(cls, "__getattribute__") in USUAL_LOOKUPS
        )
        self.invents = "__missing__" in names
        self.guarded = "__talstream_public__" in names or issubclass(
            cls, (*SEALED, AttributeError, type)
        )

        # How to repeat over it
        self.iterable = "__iter__" in names or self.subscriptable
        self.iterator = "__next__" in names
        self.asynchronous = "__aiter__" in names
        self.sized = "__len__" in names
        self.opener = None
        for base in reversed(self.bases):
            self.opener = OPENERS.get(id(base), (base, self.opener))[1]

    def is_current(self) -> bool:
        return bool(
            self.registrations == get_cache_token()
            and self.members == self.members_then
            and self.bases is self.cls.__mro__
        )


def is_a(cls: type, abstract: type) -> bool:
    try:
        return issubclass(cls, abstract)
    except TypeError:  # an abstract class remembers classes by their hash, and this has none
        return any([base is abstract for base in cls.__mro__])  # noqa: C419


def declared(cls: type, name: str) -> Any:
    for base in cls.__mro__:
        if name in vars(base):
            return vars(base)[name]
    return None


KINDS: dict[int, Kind] = {}  # by the id of the class, which the Kind keeps alive
NO_KIND = Kind(object)
RECENT = [NO_KIND] * 1024  # by the low bits of the version


def kind_of(value: Any) -> Kind:
    """Compiled code can read the number that CPython gives each state of a class, or else 0."""
    if COMPILED:
        version = version_of(value)  # type: ignore[name-defined]  # noqa: F821
        kind: Kind = RECENT[version & 1023]
        if version and kind.version == version:
            return kind
    return looked_up(value)


def looked_up(value: Any) -> Kind:
    kind = kind_of_class(type(value))
    if kind.version == 0 or COMPILED:
        # A proxy that is written in C shows itself only in its answer.
        if not kind.proxy and value.__class__ is not kind.cls:
            kind.proxy, kind.plain = True, False
        kind.notes = {}
        getattr(kind.cls, "__init__", None)  # a look-up gives a class its version
        kind.version = version_of(value) if COMPILED else 1  # type: ignore[name-defined]  # noqa: F821
        RECENT[kind.version & 1023] = kind
    return kind


def kind_of_class(cls: type) -> Kind:
    kind = KINDS.get(id(cls))
    if kind is None or not kind.is_current():
        if len(KINDS) > MOST_TYPES:
            forget()
        kind = KINDS[id(cls)] = Kind(cls)
    return kind


def kind_behind(value: Any) -> Kind:
    """The kind of what the value stands for: its own, unless it is a proxy."""
    kind = kind_of(value)
    if kind.proxy:
        claimed = value.__class__
        if claimed is not kind.cls and isinstance(claimed, type):
            return kind_of_class(claimed)
    return kind


def forget() -> None:
    KINDS.clear()
    RECENT[:] = [NO_KIND] * len(RECENT)


def iterate_with(cls: type, opener: Callable[[Any], Iterable[Any]]) -> None:
    """Have every loop over an instance of the class repeat over `opener(instance)` instead."""
    OPENERS[id(cls)] = cls, opener
    forget()


# These two ask the value too, since it may have attributes that its class has not.


def is_markup(value: Any) -> bool:
    kind = kind_of(value)
    if kind.markup and kind.text and (kind.cls is Markup or kind.cls is Fragment):
        return True
    if (kind.closed and not kind.markup) or (kind.guarded and isinstance(value, type)):
        return False
    return callable(getattr(value, "__html__", None))


def is_message(value: Any) -> bool:
    """A zope.i18nmessageid Message, a translationstring TranslationString, or their like."""
    if type(value) is str or not kind_behind(value).text:
        return False
    return getattr(value, "domain", NO_KIND) is not NO_KIND and hasattr(value, "mapping")


class Fragment(Markup):
    """Markup that a template made. Outside element text it stands for the text that it spells,
    so it is not escaped twice."""

    __slots__ = ()

    def spelled(self) -> str:
        return unescaped(str.__str__(self))


def unescaped(text: str) -> str:
    """The text that markup spells. What the escapers write is read without Python's slow table."""
    if "&" not in text:
        return text
    plain = text
    for reference, character in WRITTEN:
        plain = plain.replace(reference, character)
    if plain.count("&") == plain.count("&amp;"):
        return plain.replace("&amp;", "&")
    return html.unescape(text)
