"""The one event shape that runs through everything.

An event from a tokenizer carries its source text and position, and decodes its text and attribute
values only when asked. An event that was made or changed has no source, and is escaped when it is
serialized. Treat both as immutable: `replace` gives a changed copy.
"""

from collections.abc import Iterable, Mapping
from types import FunctionType
from typing import Any

from talstream.markup.references import Decoder, normalize_line_ends

COMPILED = not isinstance(lambda: None, FunctionType)


def advance(line: int, column: int, text: str) -> tuple[int, int]:
    """The position after `text`, which starts at `line` and `column`."""
    if "\n" not in text and "\r" not in text:
        return line, column + len(text)
    text = normalize_line_ends(text)
    last = text.rfind("\n")
    return line + text.count("\n"), len(text) - last


def restore(cls: Any, state: tuple[Any, ...]) -> Any:
    restored = cls.__new__(cls)
    for slot, value in zip(cls.__slots__, state, strict=True):
        setattr(restored, slot, value)
    return restored


class Attribute:
    """One attribute of a start tag. Its `source` includes the white space before it.

    >>> Attribute("xlink:href", "#top").local
    'href'
    """

    __slots__ = (
        "name", "namespace", "local", "source",
        "_value", "_decoder", "_start", "_name_start", "_name_end", "_raw_start", "_raw_end",
    )  # fmt: skip

    def __init__(self, name: str, value: str = "", namespace: str | None = None) -> None:
        self.name = str(name)
        self.namespace = namespace
        self.local = self.name.rpartition(":")[2]
        self.source: str | None = None
        self._value: str | None = str(value)
        self._decoder: Decoder | None = None
        self._start = 0  # of the source, within the tag's; the others count from here
        self._name_start = self._name_end = 0
        self._raw_start = self._raw_end = -1

    @property
    def value(self) -> str:
        """The decoded value; "" if there is none."""
        if self._value is None:
            raw: str = self.raw or ""
            plain = "&" not in raw and raw.isprintable()
            self._value = raw if plain or not self._decoder else self._decoder.value(raw)
        return self._value

    @property
    def written_name(self) -> str:
        return self.source[self._name_start : self._name_end] if self.source else self.name

    @property
    def raw(self) -> str | None:
        """The value as written, without its quotes; None if there is no `=`."""
        if self.source is None or self._raw_start < 0:
            return None
        return self.source[self._raw_start : self._raw_end]

    @property
    def quote(self) -> str:
        return self.source[self._raw_end :] if self.source and self._raw_start >= 0 else ""

    @property
    def offset(self) -> int:
        """Where `raw` (or without it, the name) starts in the tag's source."""
        return self._start + (self._name_start if self._raw_start < 0 else self._raw_start)

    def _key(self) -> tuple[object, ...]:
        return self.name, self.value, self.namespace, self.source

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Attribute) and self._key() == other._key()

    def __hash__(self) -> int:
        return hash(self._key())

    def __reduce__(self) -> tuple[Any, ...]:
        return restore, (Attribute, tuple([getattr(self, slot) for slot in self.__slots__]))

    def __repr__(self) -> str:
        return f"Attribute({self.name!r}, {self.value!r})"


Attrs = Mapping[str, object] | Iterable[Attribute | tuple[str, object]]


def as_attributes(attrs: Attrs, before: Iterable[Attribute] = ()) -> tuple[Attribute, ...]:
    """None and False leave an attribute out. One that is as it was `before` keeps its source."""
    known = {attribute.name: attribute for attribute in reversed(list(before))}
    attributes = []
    for item in attrs.items() if isinstance(attrs, Mapping) else attrs:
        if isinstance(item, Attribute):
            attributes.append(item)
            continue
        name, value = item
        if value is not None and value is not False:
            text = name if value is True else str(value)
            old = known.get(name)
            if old is None or old.value != text:
                old = Attribute(name, text, old.namespace if old else None)
            attributes.append(old)
    return tuple(attributes)


class Event:
    """A start or end tag, text, a comment, a doctype, a processing instruction or CDATA.

    >>> link = Event.start("a", {"href": "/"})
    >>> link.replace(attrs={**link.attrs, "rel": "home"})
    <start a {'href': '/', 'rel': 'home'}>
    """

    __slots__ = (
        "kind", "source", "line", "column", "name", "namespace", "attributes", "self_closing",
        "closure", "more", "raw", "original_name", "_text", "_decoder", "_lead", "_trail",
    )  # fmt: skip

    def __init__(
        self, kind: str, source: str | None = None, line: int = 0, column: int = 0
    ) -> None:
        self._begin(kind, source, line, column)

    def _begin(self, kind: str, source: str | None, line: int, column: int) -> None:
        self.kind = kind
        self.source = source
        self.line = line
        self.column = column
        self.name = ""
        self.attributes: tuple[Attribute, ...] = ()
        if COMPILED:
            return  # its other fields start as None, False and 0 by themselves
        self.namespace: str | None = None
        self.self_closing = False
        self.closure: str | None = None
        self.more = False
        self.raw = False
        self.original_name: str | None = None  # if `replace` renamed it
        self._text: str | None = None
        self._decoder: Decoder | None = None
        self._lead = self._trail = 0  # how much of the source is delimiters, or head and tail

    @staticmethod
    def start(name: str, attrs: Attrs = (), namespace: str | None = None) -> "Event":
        return Event("start").replace(name=name, attrs=attrs, namespace=namespace)

    @staticmethod
    def end(name: str, namespace: str | None = None) -> "Event":
        return Event("end").replace(name=name, namespace=namespace, closure="tag")

    @staticmethod
    def characters(text: str) -> "Event":
        return Event("text").replace(text=text)

    @staticmethod
    def comment(text: str) -> "Event":
        return Event("comment").replace(text=text)

    @staticmethod
    def cdata(text: str) -> "Event":
        return Event("cdata").replace(text=text)

    @staticmethod
    def pi(target: str, text: str = "") -> "Event":
        return Event("pi").replace(name=target, text=text)

    @staticmethod
    def doctype(text: str = "html") -> "Event":
        """`text` is all that follows `<!DOCTYPE`."""
        return Event("doctype").replace(name="".join(text.split()[:1]), text=text)

    def replace(self, **changes: Any) -> "Event":
        """A copy with no source, and another `text`, `name`, `attrs` or any other field."""
        copy: Event = restore(*self.__reduce__()[1])
        copy.source = None
        copy._text = str(changes.pop("text")) if "text" in changes else self.text
        for field, value in changes.items():
            if field in ("attrs", "attributes"):
                copy.attributes = as_attributes(value, self.attributes)
            elif field in self.__slots__ and not field.startswith("_"):
                setattr(copy, field, str(value) if isinstance(value, str) else value)
            else:
                raise TypeError(f"an event has no {field!r} to replace; try text, name or attrs")
        if self.name and copy.name != self.name:
            copy.original_name = self.original_name or self.name
        return copy

    @property
    def markup(self) -> str | None:
        """What it was read as, "html" or "xml"; None for an event that was made."""
        return self._decoder.markup if self._decoder else None

    @property
    def text(self) -> str:
        """The decoded text, without delimiters; "" for a tag."""
        if self._text is None:
            if self._decoder is None or self.source is None or self.kind in ("start", "end"):
                return ""
            written = self.source[self._lead : len(self.source) - self._trail]
            if self.kind == "text" and not self.raw:
                self._text = self._decoder.text(written)
            elif self.kind == "cdata":
                self._text = normalize_line_ends(written)
            else:
                self._text = self._decoder.literal(written)
        return self._text

    @property
    def head(self) -> str:
        """The source of a start tag's `<name`."""
        return self.source[: self._lead] if self.source else ""

    @property
    def tail(self) -> str:
        """The source after a start tag's last attribute."""
        return self.source[len(self.source) - self._trail :] if self.source else ""

    @property
    def attrs(self) -> dict[str, str]:
        """A new dict of the attributes, with a DTD's defaults. Of duplicates, the first wins."""
        attrs: dict[str, str] = {}
        for attribute in self.attributes:
            attrs.setdefault(attribute.name, attribute.value)
        if self._decoder and self.source and self.kind == "start":
            for name, value in self._decoder.defaults.get(self.name, {}).items():
                attrs.setdefault(name, value)
        return attrs

    def get(self, name: str, default: str | None = None) -> str | None:
        """The value of one attribute."""
        return self.attrs.get(name, default)

    def position(self, offset: int = 0) -> tuple[int, int]:
        """The line and column of `source[offset]`."""
        return advance(self.line, self.column, (self.source or "")[:offset])

    def _key(self) -> tuple[object, ...]:
        return (
            self.kind, self.source, self.line, self.column, self.name, self.namespace,
            self.attributes, self.text, self.self_closing, self.closure, self.more, self.raw,
        )  # fmt: skip

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Event) and self._key() == other._key()

    def __hash__(self) -> int:
        return hash(self._key())

    def __reduce__(self) -> tuple[Any, ...]:
        return restore, (Event, tuple([getattr(self, slot) for slot in self.__slots__]))

    def __repr__(self) -> str:
        text = self.source if self.kind == "verbatim" else self.text
        closure = self.closure != "tag" and self.closure
        parts = self.kind, self.name, self.attrs, closure, text and repr(text)
        return f"<{' '.join([str(part) for part in parts if part])}>"


# For what reads and writes markup. These are no methods, since an event's methods are public.


def as_read(kind: str, source: str, line: int, column: int, decoder: Decoder) -> Event:
    event: Event = Event.__new__(Event)
    event._begin(kind, source, line, column)
    event._decoder = decoder
    return event


def attribute_as_read(
    name: str, source: str, decoder: Decoder, start: int, name_start: int, name_end: int
) -> Attribute:
    """`start` is that of its source within the tag's; the other indexes are within its source."""
    attribute: Attribute = Attribute.__new__(Attribute)
    attribute.name = attribute.local = name
    attribute.source = source
    attribute.namespace = attribute._value = None
    attribute._decoder = decoder
    attribute._start, attribute._name_start, attribute._name_end = start, name_start, name_end
    return attribute


def delimit_value(attribute: Attribute, start: int, end: int) -> None:
    """The indexes are negative if it has none."""
    attribute._raw_start, attribute._raw_end = start, end


def delimit(event: Event, lead: int, trail: int) -> None:
    event._lead, event._trail = lead, trail


def tag_as_read(
    source: str, line: int, column: int, decoder: Decoder, name: str, spans: list[Any]
) -> Event:
    """A start tag. An attribute's span has its start, the start and end of its name, those of its
    value with any quotes (or -1), and its end."""
    event = as_read("start", source, line, column, decoder)
    attributes, end = [], len(name) + 1
    for start, name_start, name_end, raw_start, raw_end, end in spans:
        written, whole = source[name_start:name_end], source[start:end]
        attribute = attribute_as_read(
            written, whole, decoder, start, name_start - start, name_end - start
        )
        quoted = raw_start >= 0 and source[raw_start] in "\"'"
        delimit_value(attribute, raw_start + quoted - start, raw_end - quoted - start)
        attributes.append(attribute)
    event.name, event.attributes, event.self_closing = name, tuple(attributes), source[-2] == "/"
    delimit(event, len(name) + 1, len(source) - end)
    return event


def fix_text(event: Event, text: str) -> None:
    event._text = text


def fix_value(attribute: Attribute, value: str) -> None:
    attribute._value = value


def fix_decoder(event: Event, decoder: Decoder) -> None:
    event._decoder = decoder


def decoder_of(read: Event | Attribute) -> Decoder | None:
    return read._decoder
