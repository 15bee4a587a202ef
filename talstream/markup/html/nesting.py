# cython: infer_types=True
"""The open elements of an HTML document, and where each of them ends.

Ends are implied as HTML5 says (the tables are in elements.py), with one aim put first: an element
with a statement reaches as far as its author wrote. So:

- A statement on an element that needs its end tag is a fence: no start tag ends anything beyond it.
- If a start tag would end an element with a statement, as in `<p tal:x><div>`, that end is put *in
  doubt*. Its event is reported but held back, with all that follow, and the element stays open.
  Should its own end tag come, the event is withdrawn. Should it end in any other way, the event
  stands. After LOOKAHEAD characters the events are let go, and that end tag would be an error.
- A void element with a statement is in doubt until the next tag, for `<input tal:x></input>`.
- Where overlapping tags give an element with a statement the end tag of a namesake inside it, the
  end tag that is left over is an error.

Every name knows its innermost open element, and every element its nearest fences, so that no tag
has to search the stack.
"""

from collections import deque

from talstream.markup import elements
from talstream.markup.events import Event
from talstream.markup.scanning.tags import Bindings, TagReader, fold
from talstream.markup.scanning.window import Window
from talstream.markup.syntax import Syntax

LOOKAHEAD = 262144
NAMES_KEPT = 4096
PARAGRAPH_SCOPE, ITEM_SCOPE = elements.PARAGRAPH_SCOPE, elements.ITEM_SCOPE


class Name:
    """What the tables say about one element name, and the innermost open element that has it."""

    def __init__(self, text: str, syntax: Syntax) -> None:
        self.text = text
        self.prefix = text.partition(":")[0] if ":" in text else None
        self.innermost: OpenElement | None = None
        self.owed = False  # an element was forced to end inside a namesake with a statement
        self.ends: list[Name] = []  # what its start tag ends
        self.scope = elements.SCOPES.get(text, -1)  # in which it is ended
        self.statement = text in syntax.elements
        self.always_void = text in syntax.void
        self.void = text in elements.VOID
        self.raw = text in elements.RAW_TEXT
        self.textual = text in elements.TEXTUAL
        self.optional = text in elements.OPTIONAL_END
        self.special = text in elements.SPECIAL and text != "p"
        self.fences_paragraph = text in elements.FENCES[elements.PARAGRAPH_SCOPE]
        self.fences_item = text in elements.FENCES[elements.ITEM_SCOPE]
        self.fences_table = text in elements.FENCES[elements.TABLE_SCOPE]
        self.foreign = elements.FOREIGN_ROOTS.get(text)


class OpenElement:
    """An open element. The fences are the depths of the nearest ones, itself included."""

    name: Name
    namespace: str | None
    content: str | None  # the namespace of its children, if that is SVG or MathML
    parent: "OpenElement"
    shadowed: "OpenElement | None"  # the next element out that has the same name
    unbind: Bindings | None
    depth: int
    reported: bool
    statement: bool
    pure: bool  # it is a statement element, such as <tal:block>
    guarded: bool  # it, or an element that it shadows, has a statement
    paragraph_fence: int
    item_fence: int
    table_fence: int
    statement_fence: int
    block_fence: int
    pure_fence: int
    foreign_depth: int  # of the outermost of the foreign elements that it is directly in
    start: int  # offsets in the document
    doubted: int  # -1 if its end is not in doubt
    doubtful_end: Event | None
    event_number: int


class Nesting:
    def __init__(self, window: Window, tags: TagReader, syntax: Syntax) -> None:
        self.window = window
        self.tags = tags
        self.syntax = syntax
        self.max_depth = window.limits.element_depth
        self.names: dict[str, Name] = {}
        self.names_kept = NAMES_KEPT
        self.doubts: deque[OpenElement] = deque()
        self.released = 0  # how many events
        self.withdrawn = False
        self.top = self.element(Name("", syntax), None, 0)
        root = self.top
        root.depth = root.paragraph_fence = root.item_fence = root.table_fence = 0
        root.statement_fence = root.block_fence = root.pure_fence = root.foreign_depth = 0

    def __del__(self) -> None:
        # Left to itself, a long chain of compiled elements would be freed by recursion.
        while self.top is not None and self.top.depth:
            self.pop()

    def name(self, written: str) -> Name:
        name = self.names.get(written)
        if name is None:
            if len(self.names) > self.names_kept:
                self.forget_names()
            text = fold(written)
            name = self.names.get(text)
            if name is None:
                name = self.names[text] = Name(text, self.syntax)
                for ended in elements.ENDED_BY.get(text, ()):
                    name.ends.append(self.name(ended))
            self.names[written] = name
        return name

    def forget_names(self) -> None:
        """A document may have any number of names: keep only those that are in use."""
        names = list(self.names.values())
        self.names = {}
        for name in names:
            if name.optional or name.innermost is not None:
                self.names[name.text] = name
        self.names_kept = NAMES_KEPT + 2 * len(self.names)

    def element(self, name: Name, namespace: str | None, index: int) -> OpenElement:
        element: OpenElement = OpenElement.__new__(OpenElement)
        element.name = name
        element.namespace = namespace
        element.content = element.unbind = element.doubtful_end = None
        element.reported = element.statement = element.pure = False
        element.start = self.window.offset + index
        element.doubted = -1
        return element

    def push(self, element: OpenElement) -> None:
        parent, name = self.top, element.name
        element.parent = parent
        element.depth = depth = parent.depth + 1
        if depth > self.max_depth:
            index = max(element.start - self.window.offset, 0)
            raise self.window.exceeded("element_depth", "elements are nested too deeply", index)
        element.shadowed = shadowed = name.innermost
        element.guarded = element.statement or (shadowed is not None and shadowed.guarded)
        # HTML inside SVG or MathML, as in <foreignObject>, is fenced off from the HTML around it.
        barrier = element.statement and not name.optional
        inner = barrier or (parent.content is not None and element.content is None)
        element.statement_fence = depth if barrier else parent.statement_fence
        element.paragraph_fence = (
            depth if inner or name.fences_paragraph else parent.paragraph_fence
        )
        element.item_fence = depth if inner or name.fences_item else parent.item_fence
        element.table_fence = depth if barrier or name.fences_table else parent.table_fence
        element.block_fence = depth if name.special and not name.optional else parent.block_fence
        element.pure_fence = depth if element.pure else parent.pure_fence
        element.foreign_depth = depth if parent.content is None else parent.foreign_depth
        self.top = name.innermost = element

    def pop(self) -> OpenElement:
        element = self.top
        element.name.innermost = element.shadowed
        self.top = element.parent
        return element

    def report_end(self, element: OpenElement, closure: str, start: int, end: int) -> Event | None:
        if not element.reported:
            return None
        return self.window.report_end(element.name.text, element.namespace, closure, start, end)

    def finish(self, element: OpenElement, index: int) -> None:
        """End an element that has been popped without its end tag."""
        if element.doubted < 0:
            self.report_end(
                element, "implied" if element.name.optional else "unclosed", index, index
            )
        if element.guarded and not element.statement and not element.name.optional:
            element.name.owed = not element.name.void
        element.doubtful_end = None
        if element.unbind is not None:
            self.tags.restore(element.unbind)

    def doubt(self, element: OpenElement, closure: str, index: int) -> None:
        element.doubted = self.window.offset + index
        element.doubtful_end = self.report_end(element, closure, index, index)
        if element.doubtful_end is not None:
            element.event_number = self.released + len(self.window.events) - 1
            self.doubts.append(element)

    def settle_void(self, index: int) -> None:
        if self.top.doubted >= 0 and self.top.name.void:
            self.finish(self.pop(), index)

    def imply_ends(self, name: Name, index: int) -> None:
        """End whatever the start tag of an HTML element, at `index`, ends."""
        top = self.top
        depth = top.depth + 1
        if top.content is not None:
            depth = max(top.foreign_depth, top.statement_fence + 1)
        for ended in name.ends:
            element = ended.innermost
            if element is not None and element.doubted < 0 and element.depth < depth:
                if element.depth >= self.fence(ended.scope):
                    depth = element.depth
        if depth <= top.depth:
            self.end_from(depth, index)

    def fence(self, scope: int) -> int:
        if scope == PARAGRAPH_SCOPE:
            return self.top.paragraph_fence
        return self.top.item_fence if scope == ITEM_SCOPE else self.top.table_fence

    def end_from(self, depth: int, index: int) -> None:
        """Earlier doubts around these elements end too: this author does leave out end tags."""
        ending = []
        guarded = False
        while self.top.depth >= depth or self.top.doubted >= 0:
            element = self.pop()
            guarded = guarded or (element.guarded and element.doubted < 0)
            ending.append(element)
        doubted = []
        for element in ending:
            if guarded and element.doubted < 0:
                self.doubt(element, "implied" if element.name.optional else "unclosed", index)
                doubted.append(element)
            else:
                self.finish(element, index)
        while doubted:
            self.push(doubted.pop())

    def end_tag(self, name: Name, start: int, end: int) -> None:
        element = name.innermost
        if element is not self.top:
            self.settle_void(start)
        if element is None or (element is not self.top and self.is_out_of_reach(element)):
            self.stray(name, start, end)
            return
        while self.top is not element:
            self.finish(self.pop(), start)
        if element.doubted >= 0:
            self.confirm(element, start)
        self.report_end(self.pop(), "tag", start, end)
        if element.unbind is not None:
            self.tags.restore(element.unbind)

    def stray(self, name: Name, start: int, end: int) -> None:
        if name.owed and name.innermost is None:
            tag = name.text
            raise self.window.error(
                f"this </{tag}> ends nothing, because tags before it overlap and a <{tag}> with a "
                f"statement took the </{tag}> of one inside it; end each element inside its parent",
                start,
            )
        name.owed = False
        namespace = self.tags.namespaces.get(name.prefix) if name.prefix else None
        pure = name.statement or namespace in self.tags.statement_namespaces
        if pure or self.window.wants(start, end):
            self.window.report_end(name.text, namespace if pure else None, "stray", start, end)

    def is_out_of_reach(self, element: OpenElement) -> bool:
        """Whether an end tag is to be ignored, since what is open inside its element goes on."""
        if element.depth < self.top.pure_fence and not element.pure:
            return True
        if element.statement and element.doubted < 0:
            return False
        inline = not element.name.special and element.content is None
        return (inline or element.doubted >= 0) and element.depth < self.top.block_fence

    def confirm(self, element: OpenElement, index: int) -> None:
        """Its end tag has come, so neither it nor what was around it ended earlier."""
        if self.window.offset + index - element.doubted > LOOKAHEAD:
            tag = element.name.text
            raise self.window.error(
                f"this </{tag}> is too far away: HTML ended its <{tag}> without it, "
                f"over {LOOKAHEAD:,} characters ago; use <div> or <tal:block> in place of <{tag}>",
                index,
            )
        start = element.start
        while element.doubted > start:
            if element.doubtful_end is not None:
                element.doubtful_end.kind = "withdrawn"
                self.withdrawn = True
            element.doubted, element.doubtful_end = -1, None
            element = element.parent

    def close(self, index: int) -> None:
        while self.top.depth:
            self.finish(self.pop(), index)

    def release(self, index: int) -> list[Event]:
        """Take from the window the events that come before the first doubt."""
        events = self.window.events
        count = len(events)
        while self.doubts:
            element = self.doubts[0]
            waited = self.window.offset + index - element.doubted
            if element.doubtful_end is not None and waited <= LOOKAHEAD:
                count = element.event_number - self.released
                break
            self.doubts.popleft()
        certain = events[:count]
        del events[:count]
        self.released += count
        if self.withdrawn:
            self.withdrawn = bool(events)
            return [event for event in certain if event.kind != "withdrawn"]
        return certain
