"""The option `whitespace`, applied to the template's own text on its way into a program.

Text arrives cut anywhere, so each of these keeps what it cannot decide yet. Both give pieces, each
with the `blank` operand of its TEXT.
"""

import re
from collections.abc import Iterator

from talstream.program.ops import BREAK, INDENT, SPACE

Pieces = Iterator[tuple[str, int | None]]

BLANKS = " \t"
LINE_END = re.compile(r"[ \t]*+(\r\n?|\n)?")


class Trimmer:
    """Marks the whitespace of a line that has tags. Only a render knows if they write anything."""

    def __init__(self) -> None:
        self.held = ""
        self.after: int | None = INDENT  # what `held` would be before a tag; None after text

    def feed(self, text: str) -> Pieces:
        text, self.held = self.held + text, ""
        if self.after == SPACE and (found := LINE_END.match(text)):
            if found.end() == len(text) and found[1] in (None, "\r"):
                self.held = text
                return
            self.after = INDENT if found[1] else None
            if found[1]:
                yield found[0], BREAK
                text = text[found.end() :]
        solid = text.rstrip(BLANKS)
        if solid:
            self.after = INDENT if solid.endswith(("\n", "\r")) else None
        if self.after is not None:
            text, self.held = solid, text[len(solid) :]
        if text:
            yield text, None

    def pause(self) -> Pieces:
        """A tag comes next."""
        if self.held.endswith("\r"):
            yield self.held, BREAK
            self.held, self.after = "", INDENT
        if self.held or self.after == INDENT:
            yield self.held, self.after
        self.held, self.after = "", SPACE

    def finish(self) -> Pieces:
        if self.held:
            yield from self.pause() if self.after == SPACE else [(self.held, None)]
        self.held, self.after = "", None


RUN = re.compile(r"[ \t\n\r\f]+")
RAW = ("script", "style", "textarea")
# In each state, what ends it. In the group `more` is a tail that may yet do so.
IN_TEXT = re.compile(
    r"<!--|<!\[CDATA\[|<(?P<tag>/?[a-z][^\s/>]*+)(?=[\s/>])|(?P<more><[^\s<>]{0,30}\Z)", re.I
)
IN_TAG = re.compile(r"""=\s*(?P<quote>["'])|/?>|(?P<more>(?:=\s*|/)\Z)""")


class Collapser:
    """Makes each run of whitespace one space, where that changes nothing for a reader."""

    def __init__(self, markup: str) -> None:
        self.markup = markup
        self.held = ""
        self.tag: str | None = None  # whose attributes are being read
        self.closer = ""  # ends the attribute, comment or element that is being copied
        self.in_pre = False
        self.spaced = False  # the latest text ended in a space

    def feed(self, text: str) -> Pieces:
        text, self.held = self.held + text, ""
        written, at = [], 0
        while at < len(text):
            keeps = self.in_pre or self.closer not in ("", "-->")
            end = self.read(text, at)
            piece, at = text[at : end - len(self.held)], end
            if piece and not keeps:
                piece = RUN.sub(" ", piece)[self.spaced and piece[0] in " \t\n\r\f" :]
                self.spaced = piece.endswith(" ") or not piece
            elif piece:
                self.spaced = False
            written.append(piece)
        if text := "".join(written):
            yield text, None

    def read(self, text: str, at: int) -> int:
        """Go on to the next change of state, and give where that is."""
        if self.markup == "text":
            return len(text)
        if self.closer:
            if found := re.compile(re.escape(self.closer), re.I).search(text, at):
                self.closer = ""
                return found.end()
            starts = (self.closer[:size] for size in range(len(self.closer) - 1, 0, -1))
            tail = text[max(at, len(text) - len(self.closer)) :].lower()
            size = next((len(start) for start in starts if tail.endswith(start)), 0)
            self.held = text[len(text) - size :]
            return len(text)
        found = (IN_TEXT if self.tag is None else IN_TAG).search(text, at)
        if found is None or found["more"]:
            self.held = found[0] if found else ""
            return len(text)
        if self.tag is None and found["tag"]:
            self.tag = found["tag"].lower().rpartition(":")[2].strip("/")
            self.tag = "/" * found["tag"].startswith("/") + self.tag
        elif self.tag is None:
            self.closer = "-->" if found[0] == "<!--" else "]]>"
        elif found["quote"]:
            self.closer = found["quote"]
        else:
            if self.tag in ("pre", "/pre") and found[0] == ">":
                self.in_pre = self.tag == "pre"
            elif self.tag in RAW and found[0] == ">":
                self.closer = f"</{self.tag}" if self.markup == "html" else f"{self.tag}>"
            self.tag = None
        return found.end()

    def pause(self) -> Pieces:
        """An instruction comes next."""
        if self.held:
            yield self.held if self.closer or self.in_pre else RUN.sub(" ", self.held), None
            if self.held.startswith("<") and not self.closer:  # the name ends with the text
                self.tag = self.held[1:].lower()
        self.held, self.spaced = "", False

    finish = pause
