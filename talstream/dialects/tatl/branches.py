"""Find the elements that a branch of an `if` leaves open, since `<else>` must not cut one in two.

The tokenizer passes over plain tags, so they are picked out of the text that is copied.
"""

import re
from collections import Counter

from talstream.markup import Event, elements
from talstream.runtime.tatl.elements import ATTRIBUTE

TAG = re.compile(
    r"<(?P<end>/?)(?P<name>[^\W\d][^\t\n\f\r />]*+)"
    rf"(?:{ATTRIBUTE.pattern})*+(?P<tail>[\t\n\f\r /]*+>?)"
)


class OpenElements:
    def __init__(self, outer: str, is_html: bool) -> None:
        self.outer = outer  # the element that has the `if`
        self.is_html = is_html
        self.names: list[str] = []
        self.counts: Counter[str] = Counter()

    def read(self, event: Event) -> None:
        """An event that is directly in the branch, and is no statement."""
        if event.kind == "start":
            self.start(event.name, event.tail)
        elif event.kind == "end" and event.source:
            self.end(event.name)
        elif event.kind == "verbatim":
            for tag in TAG.finditer(event.source or ""):
                name = tag["name"].lower() if self.is_html else tag["name"]
                if tag["end"]:
                    self.end(name)
                else:
                    self.start(name, tag["tail"])

    def start(self, name: str, tail: str) -> None:
        if tail.endswith("/>") or self.in_text() or (self.is_html and name in elements.VOID):
            return
        if not (self.is_optional(name) and self.counts[name]):  # which would end its namesake
            self.names.append(name)
            self.counts[name] += 1

    def end(self, name: str) -> None:
        if self.counts[name] and (name == self.names[-1] or not self.in_text()):
            while (ended := self.names.pop()) != name:
                self.counts[ended] -= 1
            self.counts[name] -= 1

    def in_text(self) -> bool:
        return self.is_html and (self.names[-1] if self.names else self.outer) in elements.TEXTUAL

    def is_optional(self, name: str) -> bool:
        return self.is_html and name in elements.OPTIONAL_END

    def unclosed(self) -> str | None:
        """The innermost of those that need an end tag."""
        return next((name for name in reversed(self.names) if not self.is_optional(name)), None)
