# cython: infer_types=True, boundscheck=False, wraparound=False
"""Reading a tag: its name, its attributes, their namespaces, and whether it is a statement.

The states are those of HTML5 (13.2.5.8 and 13.2.5.32 to 40). A well-formed XML tag reads the same
under them. A tag is first skimmed, which makes no objects; only if it is to be reported, or one of
its names could mean something, is it read again for its attributes.
"""

from collections.abc import Callable

from talstream.errors import TemplateError
from talstream.markup import events
from talstream.markup.elements import XLINK, XML, XMLNS
from talstream.markup.events import Attribute, Event
from talstream.markup.scanning import inner
from talstream.markup.scanning.window import Window
from talstream.markup.syntax import NEEDS_MORE, Syntax

ASCII_LOWER = {code: code + 32 for code in range(ord("A"), ord("Z") + 1)} | {0: 0xFFFD}

Bindings = list[tuple[str, str | None]]


def fold(name: str) -> str:
    """A name as HTML5 reads it: only ASCII letters have a case."""
    return name.lower() if name.isascii() and "\0" not in name else name.translate(ASCII_LOWER)


class TagReader:
    """Each method that reads returns the index after what it read, or -1 if the input ran out."""

    def __init__(self, window: Window, syntax: Syntax, html: bool) -> None:
        self.window = window
        self.html = html
        self.final = False
        self.words = frozenset(syntax.words)
        self.elements = frozenset(syntax.elements)
        self.data_prefixes = frozenset(syntax.data_prefixes)
        self.statement_namespaces = frozenset(syntax.prefixes.values())
        self.namespaces: dict[str, str | None] = {"xml": XML, "xmlns": XMLNS, **syntax.prefixes}
        if html:
            self.namespaces["xlink"] = XLINK
        self.opener = syntax.island[0] if syntax.island else ""
        self.island_end: Callable[[str, int], int] | None = syntax.island and syntax.island[1]
        self.last_island = -1  # the offset of an island that never ends: none is sought after it
        self.value_islands = html and bool(self.opener)
        # The tag that was read last:
        self.prefixed = False  # its name has a colon
        self.attributes: list[Attribute] = []
        self.notable = False  # an attribute's name might be a statement or declare a namespace
        self.self_closing = False
        self.tail_start = 0
        self.statement = False
        self.declares = False  # it binds a statement namespace
        self.unbind: Bindings | None = None

    def skip_island(self, index: int) -> int:
        """Pass the island whose opener is at `index`, or just the opener if there is none."""
        window = self.window
        end = -1
        if self.island_end is not None and not 0 <= self.last_island <= window.offset + index:
            try:
                end = self.island_end(window.buffer, index)
            except TemplateError as error:
                raise error.locate(None, *window.place(index)) from None
        if (window.size if end == NEEDS_MORE else end) - index > window.limits.tag_size:
            raise window.exceeded("tag_size", f"this {self.opener} is too long", index)
        if end == NEEDS_MORE:
            if not self.final:
                return -1
            self.last_island = window.offset + index
        return max(end, index + len(self.opener))

    def read_name(self, index: int) -> int:
        buffer, size = self.window.buffer, self.window.size
        self.prefixed = False
        while index < size:
            char = inner.char_at(buffer, index)
            if char in "> /\n\t\r\f":
                return index
            if char == ":":
                self.prefixed = True
            index += 1
        return -1

    def read_attributes(self, tag_start: int, index: int, keep: bool, wary: bool) -> int:
        """Read from the end of a tag's name to its `>`, and `keep` the attributes or skim them.

        To be `wary` is to give up, with 0, at a `<` outside quotes.
        """
        buffer, size = self.window.buffer, self.window.size
        self.notable = self.statement = self.declares = False
        self.unbind = None
        if self.attributes:
            self.attributes = []
        while True:
            start = index
            while index < size and buffer[index] in " /\n\t\r\f":
                index += 1
            if index == size:
                return -1
            char = inner.char_at(buffer, index)
            if char == ">":
                self.self_closing = index > start and buffer[index - 1] == "/"
                self.tail_start = start
                return index + 1

            name_start = index
            while True:
                if char == ":":
                    self.notable = True
                elif char == "<" and wary:
                    return 0
                index += 1
                if index == size:
                    return -1
                char = inner.char_at(buffer, index)
                if char in "=> /\n\t\r\f":
                    break
            name_end = index
            if not self.notable:
                self.notable = self.is_notable(name_start, name_end)

            while index < size and buffer[index] in " \n\t\r\f":
                index += 1
            raw_start = raw_end = -1
            if index < size and buffer[index] == "=":
                index += 1
                while index < size and buffer[index] in " \n\t\r\f":
                    index += 1
                if index == size:
                    return -1
                quoted = buffer[index] in "\"'"
                raw_start = index + quoted
                raw_end = self.read_quoted(index) if quoted else self.read_unquoted(index, wary)
                if raw_end <= 0:
                    return raw_end
                index = raw_end + quoted
            else:
                index = name_end

            if keep:
                name = buffer[name_start:name_end]
                if self.html and not self.is_folded(name_start, name_end):
                    name = fold(name)
                source, decoder = buffer[start:index], self.window.decoder
                attribute = events.attribute_as_read(
                    name, source, decoder, start - tag_start, name_start - start, name_end - start
                )
                events.delimit_value(attribute, raw_start - start, raw_end - start)
                inner.untrack(attribute)
                self.attributes.append(attribute)

    def read_quoted(self, index: int) -> int:
        """From an opening quote to the closing one."""
        buffer = self.window.buffer
        quote = buffer[index]
        index += 1
        end = inner.find(buffer, quote, index, self.window.size)
        while self.value_islands and end >= 0:
            index = self.window.find_opener(index)
            if index >= end:
                break
            index = self.skip_island(index)
            if index < 0:
                return -1
            if index > end:
                end = inner.find(buffer, quote, index, self.window.size)
        return end

    def read_unquoted(self, index: int, wary: bool) -> int:
        buffer, size = self.window.buffer, self.window.size
        while 0 <= index < size:
            char = inner.char_at(buffer, index)
            if char in "> \n\t\r\f":
                return index
            if char == "<" and wary:
                return 0
            if self.value_islands and self.window.find_opener(index) == index:
                index = self.skip_island(index)
            else:
                index += 1
        return -1

    def is_folded(self, start: int, end: int) -> bool:
        buffer = self.window.buffer
        for index in range(start, end):
            char = inner.char_at(buffer, index)
            if "A" <= char <= "Z" or char == "\0":
                return False
        return True

    def is_notable(self, start: int, end: int) -> bool:
        """Whether an attribute's name, though it has no colon, might mean something."""
        buffer = self.window.buffer
        if end - start == 5 and buffer[start] in "xX":
            return True
        if self.words and buffer[start:end].lower() in self.words:
            return True
        if (
            end - start > 7
            and buffer[start] in "dD"
            and buffer[start + 4] == "-"
            and self.data_prefixes
        ):
            return buffer[start + 5 : end].partition("-")[0].lower() in self.data_prefixes
        return False

    def resolve(self) -> None:
        """Apply the kept attributes' xmlns, give each its namespace, and look for statements."""
        for attribute in self.attributes:
            name = attribute.name
            if name.startswith("xmlns") and (len(name) == 5 or name[5] == ":"):
                self.bind(name[6:], attribute.value)
        for attribute in self.attributes:
            name = attribute.name
            colon = name.find(":")
            if colon > 0:
                attribute.namespace = self.namespaces.get(name[:colon])
                if attribute.namespace is not None:
                    attribute.local = name[colon + 1 :]
            elif name == "xmlns":
                attribute.namespace = XMLNS
            elif name in self.words:
                self.statement = True
            elif self.data_prefixes and name.startswith("data-"):
                prefix, _, local = name[5:].partition("-")
                if local and prefix in self.data_prefixes:
                    attribute.namespace, attribute.local = self.namespaces.get(prefix), local
            if attribute.namespace in self.statement_namespaces:
                self.statement = True

    def bind(self, prefix: str, namespace: str) -> None:
        """HTML has no xmlns, so there it can only give a statement namespace another prefix."""
        of_statements = namespace in self.statement_namespaces
        self.declares = self.declares or of_statements
        if not self.html or (prefix and of_statements):
            if self.unbind is None:
                self.unbind = []
            self.unbind.append((prefix, self.namespaces.get(prefix)))
            self.namespaces[prefix] = namespace or None

    def restore(self, bindings: Bindings | None) -> None:
        """Undo what one element bound."""
        while bindings:
            prefix, namespace = bindings.pop()
            if namespace is None:
                self.namespaces.pop(prefix, None)
            else:
                self.namespaces[prefix] = namespace

    def report(
        self, name: str, namespace: str | None, start: int, name_end: int, end: int
    ) -> Event:
        """The event for the start tag whose attributes were kept last."""
        event = self.window.report("start", start, end)
        event.name = name
        event.namespace = namespace
        event.self_closing = self.self_closing
        events.delimit(event, name_end - start, end - self.tail_start)
        if self.attributes:
            event.attributes = tuple(self.attributes)
            inner.untrack(event.attributes)
        return event
