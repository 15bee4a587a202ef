"""What the head of a response says about a template's output (RFC 9110)."""

import re
from collections.abc import Iterable, Mapping

from talstream.markup.decoding.charsets import label_for, python_codec
from talstream.options import DIALECT_BY_SUFFIX
from talstream.runtime.renderable import Renderable

Headers = Mapping[str, str] | Iterable[tuple[str, str]] | None
Fields = list[tuple[str, str]]

WITHOUT_CONTENT = (204, 304)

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
CHARSET = re.compile(r';\s*charset\s*=\s*"?([^\s";]+)', re.IGNORECASE)
REFUSED = re.compile(r"\s*q\s*=\s*0(\.0*)?\s*")


def content_type(page: Renderable, given: str | None = None, charset: str | None = None) -> str:
    """The `given` type, or else the page's own; likewise its charset, if it needs one."""
    if given is None:
        by_suffix, suffix = MEDIA_TYPES[page.markup], SUFFIX.search((page.filename or "").lower())
        given = by_suffix.get(suffix[1] if suffix else "", by_suffix[""])
    media_type, _, parameters = given.lower().partition(";")
    is_text = media_type.startswith("text/") or media_type.rstrip().endswith("xml")
    if is_text and "charset" not in parameters:
        return f"{given}; charset={label_for(charset or page.encoding)}"
    return given


def other_charset(page: Renderable, fields: Fields) -> str | None:
    """The charset that the fields name, if it is not the page's and Python can write it."""
    named = CHARSET.search(",".join(values_of(fields, "Content-Type")))
    codec = python_codec(named[1]) if named else None
    return codec if codec and label_for(codec) != label_for(page.encoding) else None


def has_content(method: str | None, status: int) -> bool:
    return method != "HEAD" and status not in WITHOUT_CONTENT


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


def varied(fields: Fields, name: str) -> Fields:
    varies = values_of(fields, "Vary")
    if {name.lower(), "*"} & {each.strip() for each in ",".join(varies).lower().split(",")}:
        return fields
    return replaced(fields, "Vary", ", ".join([*varies, name]))


def completed(
    fields: Fields,
    page: Renderable,
    length: int | None,
    gzip: bool,
    compressed: bool,
    status: int = 200,
) -> Fields:
    """The application's fields, with those that describe the body. `gzip`: it was on offer.

    A 304 describes no body, but has the `Vary` and `ETag` of the 200 (RFC 9110, 15.4.5).
    """
    if status not in WITHOUT_CONTENT:
        given = next(iter(values_of(fields, "Content-Type")), None)
        fields = replaced(fields, "Content-Type", content_type(page, given))
        fields = replaced(fields, "Content-Length", None if length is None else str(length))
        if compressed:
            fields = replaced(fields, "Content-Encoding", "gzip")
    if compressed:
        for tag in values_of(fields, "ETag"):  # a strong tag promises the same bytes
            fields = replaced(fields, "ETag", "W/" + tag.removeprefix("W/"))
    return varied(fields, "Accept-Encoding") if gzip else list(fields)
