"""Tell a template's encoding and content type from its text, by Chameleon's rules."""

import codecs
import re

# A longer mark comes before one that it begins with.
MARKS = (
    (codecs.BOM_UTF32, "utf-32"),
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16, "utf-16"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
XML = "text/xml"
DECLARED = re.compile(rb"""(?i)encoding\s*=\s*["']([\w-]+)["']""")
META = re.compile(
    r"""(?i)<meta\s+http-equiv=["']?content-type["']?\s+content=["']?"""
    r"""(?P<type>[^;]+);\s*charset=(?P<encoding>[^\s"']+)[\s"'/]*>"""
)


def read_xml_encoding(body: bytes) -> str | None:
    found = DECLARED.search(body) if body.startswith(b"<?xml") else None
    return found[1].decode() if found else None


def detect_encoding(body: str | bytes, default_encoding: str) -> tuple[str | None, str]:
    """The content type and the encoding that a <meta> gives."""
    found = META.search(body if isinstance(body, str) else body.decode("ascii", "ignore"))
    return (found["type"], found["encoding"]) if found else (None, default_encoding)


def read_bytes(body: bytes, default_encoding: str) -> tuple[str, str, str | None]:
    """The text, its encoding and its content type."""
    for mark, encoding in MARKS:
        if body.startswith((mark, "<?xml".encode(encoding))):
            text = body.decode(encoding)
            return text, encoding, XML if text.startswith("<?xml") else None
    if body.startswith(b"<?xml"):
        encoding = read_xml_encoding(body) or default_encoding
        return body.decode(encoding), encoding, XML
    content_type, encoding = detect_encoding(body, default_encoding)
    return body.decode(encoding), encoding, content_type


def read(body: str | bytes, default_encoding: str) -> tuple[str, str | None, str | None]:
    if isinstance(body, bytes):
        return read_bytes(body, default_encoding)
    if body.startswith("<?xml"):
        return body, read_xml_encoding(body.encode()), XML
    content_type, encoding = detect_encoding(body, default_encoding)
    return body, encoding, content_type
