"""Find the elements that a branch of an `if` leaves open, since `<else>` must not cut one in two.

In a `<do>`, each branch may open an element that goes on after it. It is cut in two only if a later
branch has its end tag.

The tokenizer passes over plain tags, so they are picked out of the text that is copied.
"""

import re
from collections import Counter
from collections.abc import Callable

from talstream.errors import TemplateSyntaxError
from talstream.markup import Event, elements
from talstream.program.routine import Place
from talstream.runtime.tatl.elements import ATTRIBUTE

TAG = re.compile(
    r"<(?P<end>/?)(?P<name>[^\W\d][^\t\n\f\r />]*+)"
    rf"(?:{ATTRIBUTE.pattern})*+(?P<tail>[\t\n\f\r /]*+>?)"
)


class OpenElements:
    def __init__(self, outer: str, is_html: bool, fault: Callable[[TemplateSyntaxError], None]):
        self.outer = outer  # the element that has the `if`
        self.is_html = is_html
        self.names: list[str] = []
        self.counts: Counter[str] = Counter()
        self.fault = fault
        self.closed: set[str] = set()  # by some branch, though none had opened them
        self.left_open: dict[str, Place] = {}  # each with the <else> that followed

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
        elif name in self.left_open and not self.in_text():
            self.cut(name, self.left_open.pop(name))
        else:
            self.closed.add(name)

    def in_text(self) -> bool:
        return self.is_html and (self.names[-1] if self.names else self.outer) in elements.TEXTUAL

    def is_optional(self, name: str) -> bool:
        return self.is_html and name in elements.OPTIONAL_END

    def next_branch(self, place: Place) -> None:
        needing_end = [name for name in self.names if not self.is_optional(name)]
        if needing_end and self.outer != "do":
            self.cut(needing_end[-1], place)
        else:
            self.left_open |= {name: place for name in self.names if name not in self.closed}
        self.names, self.counts = [], Counter()

    def cut(self, name: str, place: Place) -> None:
        message = f"this <else> is inside <{name}>; add </{name}> before it"
        self.fault(TemplateSyntaxError(message, None, *place))
