"""The special attributes.

Each is a generator that emits what comes before its element, yields, and emits what comes after.
`if` is different, since `<else>` cuts its element into branches: each branch has the start tag,
and those that are taken meet at the end tag.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TypeVar

from talstream.dialects.tatl import nodes
from talstream.dialects.tatl.branches import OpenElements
from talstream.dialects.tatl.expressions import SAW_EMPTY, Emitter
from talstream.dialects.tatl.nodes import Node, Signature
from talstream.dialects.tatl.parser import DOT, Parser
from talstream.dialects.tatl.scope import Scope
from talstream.dialects.tatl.tokens import SPACE_IN_ATTRIBUTE, Misread
from talstream.errors import TemplateSyntaxError
from talstream.markup import Attribute, Event
from talstream.program import ops
from talstream.program.operands import DEFAULT, MISSING
from talstream.program.routine import Label, Place, Routine
from talstream.runtime.tatl import calls, loops, values

T = TypeVar("T")

INNER_HTML = "<html>"  # the name of an explicit def="html(...)", since `html` is the whole template


class Element:
    def __init__(self, event: Event, is_first: bool) -> None:
        self.event = event
        self.name = event.name
        self.place = (event.line, event.column)
        self.is_root = is_first and event.name == "html"
        self.has_tags = event.name != "do"
        self.statements: dict[str, Attribute] = {}
        self.attributes: list[Attribute] = []
        self.implied_name = "inner" if event.name == "do" else event.name
        self.steps: list[Iterator[None]] = []
        self.branch: Iterator[None] = iter(())
        self.inside: OpenElements | None = None  # the present branch of its `if`
        self.failed = Label()  # where the latest branch of its `if` goes when it is not taken
        self.taken = Label()  # the end tag


class Statements(Emitter):
    def fault(self, message: str, place: Place | None = None) -> None:
        self.builder.fault(TemplateSyntaxError(message, None, *(place or self.builder.place)))

    def parse(self, element: Element, word: str, rule: Callable[[Parser], T]) -> T:
        """Instructions emitted from now on are blamed on this attribute."""
        attribute, limits = element.statements[word], self.options.limits
        self.builder.place = element.event.position(attribute.offset)
        written = attribute.raw or ""
        try:
            parser = Parser(written, 0, self.markup, SPACE_IN_ATTRIBUTE, limits)
            parsed = rule(parser)
            parser.accept(";")
            if parser.kind != "end":
                raise parser.unexpected(f"the end of {word}")
            return parsed
        except Misread as misread:
            advice = "; write it without braces" if written.lstrip().startswith("{") else ""
            message, offset = misread.message + advice, attribute.offset + misread.offset
        self.fault(message, element.event.position(offset))
        return rule(Parser("unreadable", 0, self.markup, SPACE_IN_ATTRIBUTE, limits))

    def define(self, element: Element) -> Iterator[None]:
        builder, defs = self.builder, self.builder.program.facts["defs"]
        signature = self.parse(element, "def", Parser.def_attribute)
        signature = signature or Signature(element.name, {}, True, None, [])
        name, place = signature.name, builder.place
        if element.is_root and signature == (calls.WHOLE, {}, True, None, []):
            yield
            return
        if element.is_root and name == calls.WHOLE:
            name = INNER_HTML
        if name == calls.WHOLE:
            self.fault("html is the name of the whole template; give this def another")
            name = INNER_HTML
        is_used = name in self.top.functions or ("def", name) in builder.program.cache
        if builder.one_pass and is_used:
            self.fault(f"{name!r} is used above; in one pass, a def must come before its use")

        # Built-in filters that apply to the def itself need no function to be made.
        result, filters = signature.result, list(signature.filters)
        while filters and self.builtin_filter(*filters[-1]):
            result = nodes.Filter(result or DOT, *filters.pop())
        with self.routine_of(signature.name, signature.open) as routine:
            self.take_parameters(signature)
            if result is not None:
                builder.emit(ops.CAPTURE)
            yield
            builder.place = place
            if result is None:
                builder.emit(ops.CONST, DEFAULT)
            else:
                calls.collect(builder)
                with self.scope.binding("."):
                    self.evaluate(result)
        if filters:
            routine.facts["decorating"] = self.decorating(signature.name, filters)
        defs[name] = routine
        if name != INNER_HTML:
            is_plain = result is None and not filters
            builder.program.macros[name] = routine if is_plain else self.writing(name, routine)
        if element.is_root:
            for parameter in routine.facts["parameters"]:
                self.scope.declare(parameter)
            self.write_def(name)

    @contextmanager
    def routine_of(self, name: str, is_open: bool) -> Iterator[Routine]:
        builder, outer, place = self.builder, self.scope, self.builder.place
        routine = builder.new_routine(f"def {name}")
        self.scope = Scope(builder, routine, name, is_open)
        with builder.writing(routine):
            yield routine
            self.scope.finish(place)
        self.scope = outer

    def take_parameters(self, signature: Signature) -> None:
        builder = self.builder
        cells = [self.scope.declare(name) for name in signature.parameters]
        for cell, default in zip(cells, signature.parameters.values(), strict=True):
            if default is not None:
                builder.emit(ops.LOAD, cell, MISSING)
                given = self.only_if(MISSING)
                self.evaluate(default, passed_on=True)
                builder.emit(ops.STORE, cell)
                builder.mark(given)

    def decorating(self, name: str, filters: list[tuple[Node, list[Node]]]) -> Routine:
        """A routine that is given the def as `.`, and applies its filters, the last one first."""
        node: Node = DOT
        for callee, arguments in reversed(filters):
            node = nodes.Filter(node, callee, arguments)
        with self.routine_of(name, is_open=False) as routine:
            self.scope.declare(".")
            self.evaluate(node)
        return routine

    def writing(self, name: str, called: Routine) -> Routine:
        """A routine that renders on its own a def that has a result, or filters."""
        with self.routine_of(name, is_open=True) as routine:
            self.write_def(name)
        routine.facts["parameters"] = called.facts["parameters"]
        return routine

    def write_def(self, name: str) -> None:
        self.builder.emit(ops.CONST, None)
        self.builder.apply(calls.CALLEE, (name, False))
        self.call_with_variables()
        self.write_call()

    # param, set, use and for

    def param(self, element: Element) -> Iterator[None]:
        names = self.parse(element, "param", Parser.param_attribute)
        names = names or [element.implied_name]
        for name in names:
            self.scope.declare(name)
        if len(names) > 1:
            yield
            return
        self.evaluate(nodes.Name(names[0]), lenient=True)
        with self.scope.binding("."):
            yield

    def set_variable(self, element: Element) -> Iterator[None]:
        builder = self.builder
        written = self.parse(element, "set", Parser.set_attribute)
        name, filters = written or (element.implied_name, [])
        place = builder.place
        if written is None and element.name != "do":
            if element.statements.keys() & {"use", "for"} or element.name in ("script", "style"):
                filters = [(nodes.Name("contents"), [])]
            else:
                element.has_tags = False
        builder.emit(ops.CAPTURE)
        yield
        builder.place = place
        calls.collect(builder)
        if filters:
            node: Node = DOT
            for callee, arguments in filters:
                node = nodes.Filter(node, callee, arguments)
            with self.scope.binding("."):
                self.evaluate(node)
        builder.emit(ops.STORE, self.scope.cell(name))

    def use(self, element: Element) -> Iterator[None]:
        """The content sees the assignments, unless they need the content."""
        builder = self.builder
        parsed = self.parse(element, "use", Parser.use_attribute)
        steps, need_inner, macro = parsed
        place = builder.place
        self.run_steps([] if need_inner else steps)
        builder.emit(ops.CAPTURE)
        yield
        builder.place = place
        calls.collect(builder)
        with self.scope.binding("inner"):
            self.run_steps(steps if need_inner else [])
            if isinstance(macro, (nodes.Name, nodes.External, nodes.Member, nodes.Index)):
                self.function(macro)
                self.call_with_variables()
                self.write_call()
            else:
                self.write(macro)

    def repeat(self, element: Element) -> Iterator[None]:
        builder, scope = self.builder, self.scope
        parsed = self.parse(element, "for", Parser.for_attribute)
        steps, names, source, by_key = parsed
        place = builder.place
        builder.begin_replayed()
        self.run_steps(steps)
        self.evaluate(source)
        if len(names) > 1 or not by_key:
            builder.apply(loops.PAIRS if len(names) > 1 else values.ITEMS, by_key)
        with scope.binding(*names):
            builder.emit(ops.LOOP, None, values.ITEMS if len(names) == 1 and by_key else None)
            body = builder.jump(ops.NEXT)
            done = builder.jump()
            builder.mark(body)
            if len(names) == 1:
                builder.emit(ops.STORE, scope.cell(names[0]))
            else:
                builder.emit(ops.UNPACK, tuple(map(scope.cell, names)))
            yield
            builder.end_text()
            builder.place = place
            builder.emit(ops.NEXT, body)
            builder.mark(done)
        builder.end_replayed()

    def with_dot(self, element: Element) -> Iterator[None]:
        steps, value = self.parse(element, "with", Parser.with_attribute)
        self.run_steps(steps)
        self.evaluate(value, lenient=self.scope.bare_ifs > 0)
        with self.scope.binding("."):
            yield

    def branch(self, tag: Element, failed: Label) -> Iterator[None]:
        """One branch of an `if`. A bare one holds its output back until it knows."""
        builder, scope, test = self.builder, self.scope, tag.statements.get("if")
        steps, condition = self.parse(tag, "if", Parser.if_attribute) if test else ([], None)
        self.run_steps(steps)
        if condition is not None:
            self.evaluate(condition)
            builder.emit(ops.JUMP_IF_FALSE, failed)
        if condition is not None or test is None:
            yield
            return
        builder.emit(ops.CONST, False)
        builder.emit(ops.BIND, SAW_EMPTY)
        builder.emit(ops.HOLD)
        scope.bare_ifs += 1
        yield
        scope.bare_ifs -= 1
        builder.emit(ops.LOAD, SAW_EMPTY, None)
        whole = builder.jump(ops.JUMP_IF_FALSE)
        builder.emit(ops.COLLECT)
        builder.emit(ops.UNBIND)
        builder.emit(ops.JUMP, failed)
        builder.mark(whole)
        builder.emit(ops.RELEASE)
        builder.emit(ops.UNBIND)


# Outermost first. `if` comes inside them all, with the tags.
STATEMENTS: dict[str, Callable[[Statements, Element], Iterator[None]]] = {
    "def": Statements.define,
    "param": Statements.param,
    "set": Statements.set_variable,
    "use": Statements.use,
    "for": Statements.repeat,
    "with": Statements.with_dot,
}
