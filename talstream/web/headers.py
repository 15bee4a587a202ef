"""What the head of a response says about a template's output (RFC 9110)."""

import re
from collections.abc import Iterable, Mapping

from talstream.markup.charsets import label_for
from talstream.options import DIALECT_BY_SUFFIX
from talstream.rendering import Renderable

Headers = Mapping[str, str] | Iterable[tuple[str, str]] | None
Fields = list[tuple[str, str]]

# By markup, then by suffix. A value is escaped for the markup, so no suffix makes text HTML.
MEDIA_TYPES = {
    "html": {"": "text/html"},
    "xml": {
        "": "application/xml",
        "atom": "application/atom+xml",
        "htm": "text/html",
        "html": "text/html",
        "rss": "application/rss+xml",
        "svg": "image/svg+xml",
        "xhtml": "application/xhtml+xml",
    },
    "text": {
        "": "text/plain",
        "css": "text/css",
        "csv": "text/csv",
        "ics": "text/calendar",
        "js": "text/javascript",
        "json": "application/json",
        "md": "text/markdown",
        "mjs": "text/javascript",
        "tsv": "text/tab-separated-values",
    },
}
SUFFIX = re.compile(rf"\.(\w+?)(?:\.(?:pt|zpt|{'|'.join(DIALECT_BY_SUFFIX)}))?$")
NAME = re.compile(r"[\w!#$%&'*+.^`|~-]+", re.ASCII)
VALUE = re.compile(r"[\t\x20-\x7e\x80-\xff]*")
REFUSED = re.compile(r"\s*q\s*=\s*0(\.0*)?\s*")


def content_type(page: Renderable, given: str | None = None) -> str:
    """The `given` type, or else the page's own; with the page's charset, if it needs one."""
    if given is None:
        by_suffix, suffix = MEDIA_TYPES[page.markup], SUFFIX.search((page.filename or "").lower())
        given = by_suffix.get(suffix[1] if suffix else "", by_suffix[""])
    media_type, _, parameters = given.lower().partition(";")
    is_text = media_type.startswith("text/") or media_type.rstrip().endswith("xml")
    if is_text and "charset" not in parameters:
        return f"{given}; charset={label_for(page.encoding)}"
    return given


def checked_fields(headers: Headers) -> Fields:
    pairs = headers.items() if isinstance(headers, Mapping) else headers or ()
    fields = [(name, str(value)) for name, value in pairs]
    for name, value in fields:
        if not (NAME.fullmatch(name) and VALUE.fullmatch(value)):
            raise ValueError(f"{name!r}: {value!r} cannot be a header; use one line of Latin-1")
    return fields


def values_of(fields: Fields, name: str) -> list[str]:
    return [value for each, value in fields if each.lower() == name.lower()]


def replaced(fields: Fields, name: str, value: str | None) -> Fields:
    others = [field for field in fields if field[0].lower() != name.lower()]
    return others if value is None else [*others, (name, value)]


def accepts_gzip(accept_encoding: str) -> bool:
    """RFC 9110, 12.5.3: a weight of 0 refuses, and `*` stands for whatever is not named."""
    accepted = {}
    for entry in accept_encoding.lower().split(","):
        coding, _, weight = entry.partition(";")
        accepted[coding.strip()] = not REFUSED.fullmatch(weight)
    return next((accepted[name] for name in ("gzip", "x-gzip", "*") if name in accepted), False)


def negotiated(fields: Fields, compressed: bool) -> Fields:
    """The fields of a response that some clients get in gzip."""
    varies = values_of(fields, "Vary")
    if not re.search(r"accept-encoding|\*", ",".join(varies), re.IGNORECASE):
        fields = replaced(fields, "Vary", ", ".join([*varies, "Accept-Encoding"]))
    if compressed:
        for tag in values_of(fields, "ETag"):  # a strong tag promises the same bytes
            fields = replaced(fields, "ETag", "W/" + tag.removeprefix("W/"))
        fields = replaced(fields, "Content-Encoding", "gzip")
    return fields


def completed(
    fields: Fields, page: Renderable, length: int | None, gzip: bool, compressed: bool
) -> Fields:
    """The application's fields, with those that describe the body. `gzip`: it was on offer."""
    given = next(iter(values_of(fields, "Content-Type")), None)
    fields = replaced(fields, "Content-Type", content_type(page, given))
    fields = replaced(fields, "Content-Length", None if length is None else str(length))
    return negotiated(fields, compressed) if gzip else fields
