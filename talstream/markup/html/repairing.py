"""Rebuilding tag soup with html5lib, as a browser would, without harming the template in it.

html5lib knows no template language, so that is hidden from it. Whatever must come through as
written is swapped for a numbered mark, and swapped back afterwards. The tags of a statement element
become comments, which HTML allows anywhere, even in a table or a <select>. If the two end up with
different parents, they are moved until they are siblings again.
"""

import re
from collections.abc import Iterator
from itertools import accumulate, chain, count, filterfalse, islice
from typing import Any

from talstream.errors import TemplateSyntaxError
from talstream.limits import Limits
from talstream.markup import elements
from talstream.markup.events import Attribute, Event
from talstream.markup.syntax import NEEDS_MORE, NO_ISLAND, Syntax
from talstream.markup.tokenizing import event_batches

Token = dict[str, Any]

# The element that a fragment is parsed in, by its first tag.
CONTAINERS = {"tr": "tbody", "td": "tr", "th": "tr", "col": "colgroup"} | dict.fromkeys(
    ("caption", "colgroup", "tbody", "tfoot", "thead"), "table"
)
SUPPLIED = ("tbody", "tr", "colgroup", "html", "head", "body")  # the parser adds these by itself
BRACE_OR_STRING = re.compile(r"""[{}]|"[^"\n]*"|'[^'\n]*'""")
ESCAPES = str.maketrans({"<": "&lt;", '"': "&quot;"})


def closing_brace(text: str, index: int) -> int:
    depth = 0
    for match in BRACE_OR_STRING.finditer(text, index):
        depth += {"{": 1, "}": -1}.get(match[0], 0)
        if depth == 0:
            return match.end()
    return NEEDS_MORE


ZOPE = Syntax(
    prefixes={
        prefix: f"http://xml.zope.org/namespaces/{prefix}"
        for prefix in ("tal", "metal", "i18n", "meta")
    },
    data_prefixes=("tal", "metal", "i18n", "meta"),
    statements_in=("title", "textarea"),
    island=("${", closing_brace),
)


class Disguise:
    """A template as html5lib is to see it, and what it takes to undo that."""

    def __init__(self, text: str, syntax: Syntax) -> None:
        self.syntax = syntax
        self.namespaces = set(syntax.prefixes.values())
        used = set(text)
        self.sign, self.ampersand = islice(
            filterfalse(used.__contains__, map(chr, count(0xF0000))), 2
        )
        self.marks = re.compile(f"<!--{self.sign}(\\d+){self.sign}-->|{self.sign}(\\d+){self.sign}")
        self.hidden: list[str] = []
        self.statements: dict[int, Event] = {}  # the marks that must not be lost
        self.pairs: dict[str, str] = {}  # the marks of a statement element's end and start
        self.tags: list[str] = []  # the names of the start tags that html5lib sees
        self.closer = ""  # the end tag that the last of them needs, if it was self-closed
        self.doctype = ""

    def mark(self, source: str, statement: Event | None = None) -> str:
        if statement is not None:
            self.statements[len(self.hidden)] = statement
        self.hidden.append(source)
        return f"{self.sign}{len(self.hidden) - 1}{self.sign}"

    def is_statement(self, attribute: Attribute) -> bool:
        return attribute.namespace in self.namespaces or attribute.name in self.syntax.words

    def is_pure(self, event: Event) -> bool:
        """Whether its tags are not meant to reach the browser."""
        if event.namespace in self.namespaces or event.name in self.syntax.elements:
            return True
        return event.name in ("span", "div") and any(
            self.is_statement(each) and each.local in ("replace", "omit-tag")
            for each in event.attributes
        )

    def hide(self, events: list[Event]) -> Iterator[str]:
        opened: list[str | None] = []  # for each open element, its mark if it is pure
        closing: list[str] = []  # end tags that are due if a statement element ends now
        textual = 0  # the depth of the open raw text or RCDATA element
        for event in events:
            source, name = event.source or "", event.name
            ends = event.kind == "end" and event.closure != "stray"
            if textual and not (ends and len(opened) == textual):
                yield self.mark(source)
                if event.kind == "start":
                    opened.append(None)
                elif ends:
                    opened.pop()
            elif event.kind == "start" and self.is_pure(event):
                opened.append(self.mark(source, event))
                yield f"<!--{opened[-1]}-->"
            elif event.kind == "start":
                opened.append(None)
                yield self.hide_tag(event)
                if event.namespace == elements.HTML and name in elements.TEXTUAL:
                    textual = len(opened)
            elif ends and (start := opened.pop()):
                end = self.mark(source or ("" if event.closure == "empty" else f"</{name}>"))
                self.pairs[end] = start
                yield "".join(closing) + f"<!--{end}-->"
            elif ends:
                textual = 0
                if event.closure in ("implied", "unclosed"):
                    closing.append(f"</{name}>")
                    continue
                yield self.closer if event.closure == "empty" else source
            elif event.kind == "text":
                yield self.hide_text(source)
            elif event.kind == "end" and not self.is_pure(event):
                yield source
            elif event.kind == "doctype":
                self.doctype = source
                yield source
            else:
                yield f"<!--{self.mark(source)}-->"
            closing.clear()

    def hide_tag(self, event: Event) -> str:
        self.tags.append(event.name)
        parts = [event.head]
        opener = self.syntax.island[0] if self.syntax.island else "\0"
        for attribute in event.attributes:
            source = attribute.source or ""
            if self.is_statement(attribute) or opener in source:
                source = " " + self.mark(source.lstrip(" \t\r\n\f/"), event)
            parts.append(source.replace("&", self.ampersand))
        # HTML5 ignores the slash of <div/>; with a statement, it is meant.
        meant = event.self_closing and any(map(self.is_statement, event.attributes))
        meant = meant and event.name not in elements.VOID
        self.closer = f"</{event.name}>" * (meant and event.namespace == elements.HTML)
        return "".join(parts) + " " + event.tail

    def hide_text(self, text: str) -> str:
        """Islands with nothing but space around them become comments, so a table keeps them."""
        parts = []
        start = index = 0
        opener, find_end = self.syntax.island or ("", None)
        while find_end and (index := text.find(opener, index)) >= 0:
            end = find_end(text, index)
            if end == NEEDS_MORE:
                break
            if end == NO_ISLAND:
                index += len(opener)
            else:
                parts += [text[start:index], self.mark(text[index:end])]
                start = index = end
        parts.append(text[start:])
        if not "".join(parts[::2]).strip():
            parts[1::2] = [f"<!--{mark}-->" for mark in parts[1::2]]
        return "".join(parts).replace("&", self.ampersand)

    def reveal(self, text: str) -> str:
        def source(match: re.Match[str]) -> str:
            number = int(match[1] or match[2])
            self.statements.pop(number, None)
            return self.hidden[number]

        text = self.marks.sub(source, text.replace(self.ampersand, "&"))
        for event in self.statements.values():
            message = f"a browser would drop this <{event.name}>, and its statements; move it"
            raise TemplateSyntaxError(message, None, event.line, event.column)
        return text

    def write(self, tokens: list[Token]) -> Iterator[str]:
        for token, following in zip(tokens, [*tokens[1:], {}], strict=False):
            kind, name, data = token["type"], token.get("name"), token.get("data", "")
            if kind in ("StartTag", "EmptyTag"):
                yield f"<{name}"
                for (namespace, key), value in data.items():
                    prefix = elements.PREFIXES.get(namespace) if key != "xmlns" else None
                    yield f" {prefix}:{key}" if prefix else f" {key}"
                    yield "" if self.sign in key else f'="{value.translate(ESCAPES)}"'
                # A parser drops the first line break of these, so one that is left needs another.
                first = following.get("type") == "SpaceCharacters" and following["data"][0]
                yield ">\n" if name in ("pre", "listing") and first == "\n" else ">"
            elif kind == "EndTag":
                yield f"</{name}>"
            elif kind == "Comment":
                yield f"<!--{data}-->"
            else:
                yield self.doctype if kind == "Doctype" else data.replace("<", "&lt;")


def keep_body_open(events: list[Event]) -> list[Event]:
    """What follows `</body>` goes into the body, but comments do not, so the marks would stray."""
    content = False
    for index in reversed(range(len(events))):
        event = events[index]
        if content and event.kind == "end" and event.name in ("body", "html"):
            events[index] = event.replace(source="")
        content = (
            content or event.kind == "start" or bool(event.kind == "text" and event.text.strip())
        )
    return events


def make_siblings(tokens: list[Token], pairs: dict[str, str]) -> list[Token]:
    """Move the two comments of each statement element until they have the same parent."""
    parents, ends, places = [], {}, {}
    stack = [-1]
    for index, token in enumerate(tokens):
        if token["type"] == "EndTag":
            ends[stack.pop()] = index
        parents.append(stack[-1])
        if token["type"] == "StartTag":
            stack.append(index)
        elif token["type"] == "Comment":
            places[token["data"]] = index
    # content[i]: how many tokens before the i-th are neither space nor comment
    blank = ("SpaceCharacters", "Comment")
    content = [0, *accumulate(token["type"] not in blank for token in tokens)]

    moved: dict[int, float] = {}
    for last, first in pairs.items():
        start, end = places.get(first), places.get(last)
        if start is None or end is None or start > end:
            continue
        left = start - 0.5  # a place between two tokens
        outer, inner = parents[start], parents[end]
        while outer >= 0 and ends[outer] < end:
            nothing_after = content[ends[outer]] == content[int(left + 0.5)]
            moved[start] = left = ends[outer] + 0.5 if nothing_after else outer - 0.5
            outer = parents[outer]
        around = []
        while inner != outer and inner >= 0:
            around.append(inner)
            inner = parents[inner]
        for element in reversed(around):
            if (
                tokens[element]["name"] not in SUPPLIED
                or content[element] != content[int(left + 0.5)]
            ):
                moved[end] = ends[element] + 0.5
                break
            moved[start] = left = element + 0.5
    order = sorted(range(len(tokens)), key=lambda index: moved.get(index, index))
    return [tokens[index] for index in order]


def rebuild(soup: str, container: str | None) -> list[Token]:
    import html5lib

    parser = html5lib.HTMLParser(html5lib.getTreeBuilder("etree", fullTree=True))
    try:
        tree = parser.parseFragment(soup, container) if container else parser.parse(soup)
        return list(html5lib.getTreeWalker("etree")(tree))
    except (AssertionError, AttributeError, IndexError, ValueError) as error:
        message = "html5lib fails on this markup; mend the nesting of its tables by hand"
        raise TemplateSyntaxError(message) from error


def repair(text: str, syntax: Syntax = ZOPE, limits: Limits | None = None) -> str:
    """Tag soup as a browser would understand it. A fragment stays a fragment.

    >>> repair('<b>a<p tal:content="x < 1">b</b>')
    '<b>a</b><p tal:content="x < 1"><b>b</b></p>'
    """
    disguise = Disguise(text, syntax)
    batches = event_batches([text], "html", syntax._replace(sparse=False), limits)
    soup = "".join(disguise.hide(keep_body_open(list(chain.from_iterable(batches)))))
    whole = disguise.doctype or {"html", "head", "body", "frameset"} & set(disguise.tags)
    container = None if whole else CONTAINERS.get("".join(disguise.tags[:1]), "div")
    tokens = make_siblings(rebuild(soup, container), disguise.pairs)
    return disguise.reveal("".join(disguise.write(tokens)))
