"""The tokens of an expression, read straight from the template's source.

The source is markup, so `&lt;`, `&gt;` and the references for quotes stand for their characters,
and a string's references are decoded. A token is read only when the one before it is taken, so
reading stops at the `}` that ends a substitution.
"""

import re

from talstream.markup.references import normalize_line_ends, unescape

NAME = r"[^\W\d]\w*"
NUMBER = r"-?[0-9]+(?:\.[0-9]+)?(?:[eE][-+]?[0-9]+)?"
QUOTE = r"""["']|&(?:quot|apos|\#0*3[49]|\#[xX]0*2[27]);"""
TOKEN = re.compile(
    rf"""(?P<external>(?:\.\./)*+\w[\w-]{{0,99}}+(?:[./]\w[\w-]{{0,99}}+){{0,20}}+::{NAME})
    |(?P<name>{NAME})
    |(?P<number>{NUMBER})
    |(?P<string>{QUOTE})
    |(?P<operator>\.{{1,3}}|\?[:=]|!~|(?:[=!<>]|&[lg]t;)=?|[-?:;,|*~/()[\]{{}}])
    |(?P<end>\Z)
    |(?P<other>.)""",
    re.VERBOSE | re.DOTALL,
)
SPACE_IN_BRACES = re.compile(r"(?:\s++|#[^\r\n}]*+)*+")
SPACE_IN_ATTRIBUTE = re.compile(r"(?:\s++|#[^\r\n]*+)*+")
SPACE_IN_FRONT_MATTER = re.compile(r"(?:\s++|(?:#|//)[^\r\n]*+|/\*.*?\*/)*+", re.DOTALL)
REGEX = re.compile(r"/((?:[^/[\\\r\n]|\\.|\[(?:[^]\\\r\n]|\\.)*+\])*+)/(\w*)")
LINE = re.compile(r"[^\r\n]*+")
ESCAPE = re.compile(r"""\\([\\'"nrt]|u[0-9a-fA-F]{4})""")
JSON_ESCAPE = re.compile(r"""\\([\\'"nrtbf/]|u[0-9a-fA-F]{4})""")
ESCAPES = {"n": "\n", "r": "\r", "t": "\t", "b": "\b", "f": "\f"}


class Misread(Exception):
    """A fault at `offset`. Finding it took the text up to `reached`."""

    def __init__(self, message: str, offset: int, reached: int = 0) -> None:
        self.message = message
        self.offset = offset
        self.reached = max(offset, reached)


class BadPattern(Misread):
    """All up to `reached` was read as an expression, but its regular expression is refused."""


class Tokens:
    """`kind` and `text` are those of the token at `start`, which is the next to be taken."""

    def __init__(self, source: str, offset: int, markup: str, space: re.Pattern[str]) -> None:
        self.source = source
        self.markup = markup
        self.space = space  # what may lie between tokens, comments included
        self.kind = self.text = ""
        self.start = self.end = offset
        self.take()

    def take(self) -> str:
        taken, self.taken_end = self.text, self.end
        space = self.space.match(self.source, self.end)
        found = space and TOKEN.match(self.source, space.end())
        assert found and found.lastgroup
        self.kind, self.text = found.lastgroup, found[0]
        self.start, self.end = found.span()
        if self.kind == "operator":
            self.text = unescape(self.text)
        return taken

    def accept(self, text: str) -> bool:
        if self.text != text:
            return False
        self.take()
        return True

    def expect(self, text: str, wanted: str = "") -> None:
        if not self.accept(text):
            raise self.unexpected(wanted or repr(text))

    def unexpected(self, wanted: str) -> Misread:
        found = "the end" if self.kind == "end" else repr(self.text[:40])
        return Misread(f"expected {wanted}, but found {found}", self.start, self.end)

    def following(self, count: int) -> list[str]:
        """The texts of the tokens after this one."""
        ahead = Tokens(self.source, self.end, self.markup, self.space)
        return [ahead.take() for _ in range(count)]

    def decoded(self, written: str) -> str:
        written = normalize_line_ends(written)
        return written if self.markup == "text" else unescape(written, self.markup, True)

    def take_string(self) -> str:
        quote = re.escape(self.text)
        body = re.compile(rf"(?s)((?:\\.|(?!{quote})[^\\])*+){quote}").match(self.source, self.end)
        if body is None:
            raise Misread("this string never ends; add its quote", self.start, len(self.source))
        self.end = body.end()
        self.take()
        escape = JSON_ESCAPE if self.space is SPACE_IN_FRONT_MATTER else ESCAPE
        text = escape.sub(escaped, self.decoded(body[1]))
        return text.encode("utf-16", "surrogatepass").decode("utf-16", "surrogatepass")

    def take_regex(self) -> tuple[str, str]:
        """Its pattern and its flags."""
        if self.text != "/":
            raise self.unexpected("a /regular expression/")
        found = REGEX.match(self.source, self.start)
        if found is None:
            line = LINE.match(self.source, self.start)
            assert line
            raise Misread("this regular expression never ends; add its /", self.start, line.end())
        self.end = found.end()
        self.take()
        return self.decoded(found[1]), found[2]


def escaped(found: re.Match[str]) -> str:
    code = found[1]
    return chr(int(code[1:], 16)) if code[0] == "u" else ESCAPES.get(code, code)
