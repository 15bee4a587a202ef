"""The instruction tags.

A tag with a body is a generator. It emits what comes before the body, yields the clauses that may
follow, and is sent the one that came. As in Ibis, what follows the keyword of an end tag is a
remark: `{% endblock title %}`. A tag that has a fault still opens, for the sake of its end tag.
"""

import re
from collections.abc import Callable, Generator
from contextlib import ExitStack
from functools import partial

from talstream.dialects.ibis.expressions import Emitter
from talstream.dialects.ibis.nodes import Literal, Node
from talstream.dialects.ibis.parser import Parser
from talstream.errors import TemplateSyntaxError
from talstream.options import Options
from talstream.program import ops
from talstream.program.builder import Builder
from talstream.program.operands import Primitive
from talstream.program.routine import Label
from talstream.runtime.ibis import filters, inheritance, names

Steps = Generator[tuple[str, ...], tuple[str, Parser], None]

IF, IN, WITH = (re.compile(rf"{word}\b") for word in ("if", "in", "with"))
UNREADABLE = Literal("")  # stands for an expression that has a fault


class Tags(Emitter):
    def __init__(self, builder: Builder, options: Options) -> None:
        super().__init__(builder, options)
        self.leading: list[str] | None = []  # whitespace, for as long as `extends` may yet come
        self.at_end = ExitStack()  # what `extends` leaves to be done when the source ends
        self.cycles = 0  # how many `cycle` tags there have been
        self.passing_cycles: list[int] = []  # in one pass, those in the outermost open loop

    def last_expression(self, parser: Parser) -> Node:
        try:
            node = parser.expression()
            parser.end()
        except TemplateSyntaxError as error:
            self.builder.fault(error)
            return UNREADABLE
        return node

    def refuse(self, parser: Parser, message: str) -> None:
        self.builder.fault(parser.fault(message, parser.start))

    def unbind(self, count: int) -> None:
        for _ in range(count):
            self.builder.emit(ops.UNBIND)

    def if_(self, parser: Parser) -> Steps:
        builder, done, keyword = self.builder, Label(), "elif"
        while keyword == "elif":
            otherwise = self.unless(self.last_expression(parser))
            keyword, parser = yield "elif", "else", "endif"
            if keyword != "endif":
                builder.emit(ops.JUMP, done)
            builder.mark(otherwise)
        if keyword == "else":
            if parser.next and parser.match(IF):
                self.refuse(parser, "there is no {% else if %}; write {% elif %}")
                yield from self.if_(parser)
            else:
                yield ("endif",)
        builder.mark(done)

    def for_(self, parser: Parser) -> Steps:
        builder, body, place = self.builder, Label(), parser.start
        try:
            variables = [parser.word("the name of a variable")]
            while parser.take(","):
                variables.append(parser.word("the name of a variable"))
            if not parser.match(IN):
                raise parser.unexpected("'in'")
        except TemplateSyntaxError as error:
            builder.fault(error)
            variables = []
        # One name is bound once for the whole loop. Several are bound for each item, because those
        # that an item is too short for keep the meaning that they have outside.
        once, each_time = (variables, []) if len(variables) == 1 else ([], variables)

        builder.begin_replayed()
        self.value(self.last_expression(parser) if variables else UNREADABLE, may_miss=True)
        builder.place = place
        for name in once:
            builder.emit(ops.BIND, name)
        builder.emit(ops.LOOP, names.FOR, names.ITEMS)
        builder.emit(ops.NEXT, body)
        self.unbind(len(once))
        empty = builder.jump()
        builder.mark(body)
        if once:
            builder.emit(ops.STORE, once[0])
        else:
            builder.apply(names.FIT, tuple(variables))
            for name in each_time:
                builder.emit(ops.BIND, name)
            builder.emit(ops.UNPACK, tuple(variables))

        outside, self.in_loop = self.in_loop, True
        keyword, _ = yield "empty", "endfor"
        self.in_loop = outside

        builder.place = place
        self.unbind(len(each_time))
        builder.emit(ops.NEXT, body)
        self.unbind(len(once))
        builder.end_replayed()
        self.forget_cycles()
        done = builder.jump()
        builder.mark(empty)
        if keyword == "empty":
            yield ("endfor",)
        builder.mark(done)

    def cycle(self, parser: Parser) -> None:
        """The expression is worked out the first time only."""
        builder, number = self.builder, self.cycles
        self.cycles += 1
        builder.apply(names.FIND_CYCLE, number, operands=0)
        begun = builder.jump(ops.JUMP_IF_TRUE)
        self.value(self.last_expression(parser))
        builder.place = parser.start
        builder.apply(names.BEGIN_CYCLE, number)
        builder.mark(begun)
        builder.apply(names.TURN_CYCLE)
        self.write_value()
        if builder.one_pass and builder.routine is builder.program.main:
            self.passing_cycles.append(number)
            self.forget_cycles()

    def forget_cycles(self) -> None:
        """One pass never comes back to a tag that is in no open loop, so it can lose its place."""
        if self.passing_cycles and not self.builder.replayed:
            self.builder.apply(names.FORGET_CYCLES, tuple(self.passing_cycles), operands=0)
            self.passing_cycles.clear()

    def bind(self, parser: Parser) -> int:
        """Compile `a = x & b = y`, where each sees those before it. Gives their number."""
        count = 0
        while parser.next:
            try:
                if count:
                    parser.expect("&", "'&' or the end of the tag")
                name = parser.word("the name of a variable")
                parser.expect("=")
                node = parser.expression()
            except TemplateSyntaxError as error:
                self.builder.fault(error)
                break
            self.value(node)
            if name == "loop":
                self.builder.apply(names.MAKE_SHADOW)
                name, self.in_loop = names.SHADOW, False
            self.builder.emit(ops.BIND, name)
            count += 1
        return count

    def with_(self, parser: Parser) -> Steps:
        in_loop, count = self.in_loop, self.bind(parser)
        yield ("endwith",)
        self.unbind(count)
        self.in_loop = in_loop

    def include(self, parser: Parser) -> None:
        builder, in_loop, count = self.builder, self.in_loop, 0
        try:
            node = parser.expression()
            if not (binds := parser.match(WITH)) and parser.next:
                raise parser.unexpected("'with' or the end of the tag")
        except TemplateSyntaxError as error:
            builder.fault(error)
            return
        self.value(node)
        builder.place = parser.start
        builder.apply(inheritance.INCLUDED)
        if binds:
            builder.emit(ops.BIND, "%included")
            count = 1 + self.bind(parser)
            builder.place = parser.start
            builder.emit(ops.LOAD, "%included", None)
        builder.emit(ops.ENTER)
        self.unbind(count)
        self.in_loop = in_loop

    def extends(self, parser: Parser) -> None:
        """All that follows is dropped but for its blocks, and then the oldest ancestor runs."""
        builder, place = self.builder, parser.place()
        if self.leading is None:
            advice = "only whitespace and comments may go before it"
            self.refuse(parser, f"{{% extends %}} must come first, and once; {advice}")
            return
        parent = self.last_expression(parser)
        if isinstance(parent, Literal) and isinstance(parent.value, str):
            facts = {"parent": (parent.value, parser.start), "find_macro": inheritance.FIND_BLOCK}
            builder.program.facts.update(facts)
        else:
            message = "the name of the template to extend must be in quotes"
            builder.fault(parser.fault(message, place))

        def enter_ancestor() -> None:
            builder.place = parser.start
            builder.emit(ops.APPLY, inheritance.OWN_LINEAGE, 0)
            builder.emit(ops.BIND, inheritance.LINEAGE)
            builder.apply(inheritance.OLDEST)
            builder.emit(ops.ENTER)
            builder.emit(ops.UNBIND)

        self.leading = None
        self.at_end.callback(enter_ancestor)
        self.at_end.enter_context(builder.writing(None))

    def block(self, parser: Parser) -> Steps:
        builder, program, name = (
            self.builder,
            self.builder.program,
            parser.text[parser.at :].rstrip(),
        )
        if not name:
            builder.fault(parser.unexpected("the name of the block"))
        if name in program.cache.get(inheritance.SHOWN, ()):
            self.refuse(
                parser,
                f"the block {name!r} has been written already; in one pass, define a block once,"
                " and before any template that has one of the same name is included",
            )
        own = builder.new_routine(f"block {name}")
        program.facts.setdefault("blocks", {})[name] = own
        program.macros[name] = inheritance.on_its_own(builder.new_routine(f"block {name}"), name)

        in_loop, self.in_loop = self.in_loop, False
        builder.begin_replayed()
        with builder.writing(own):
            yield ("endblock",)
        builder.end_replayed()
        self.in_loop = in_loop

        # One that nothing overrides is entered as a constant, which has it checked at compile time.
        builder.place = parser.start
        builder.apply(inheritance.OVERRIDING, name, own, operands=0)
        builder.emit(ops.BIND, inheritance.BLOCK)
        not_overridden = builder.jump(ops.JUMP_IF_IS, None)
        builder.emit(ops.ENTER)
        done = builder.jump()
        builder.mark(not_overridden)
        builder.enter(own)
        builder.mark(done)
        builder.emit(ops.UNBIND)

    def enclose(self, parser: Parser, end: str, filter: Primitive | None = None) -> Steps:
        """`trim` and `spaceless`; and `raw`, which is all the lexer's work."""
        if parser.next:
            self.builder.fault(parser.unexpected("the end of the tag"))
        if filter:
            self.builder.emit(ops.FILTER, filter)
        yield (end,)
        if filter:
            self.builder.emit(ops.RELEASE)


SINGLE = {"cycle": Tags.cycle, "include": Tags.include, "extends": Tags.extends}
PAIRED: dict[str, Callable[[Tags, Parser], Steps]] = {
    "if": Tags.if_,
    "for": Tags.for_,
    "with": Tags.with_,
    "block": Tags.block,
    "trim": partial(Tags.enclose, end="endtrim", filter=filters.TRIM),
    "spaceless": partial(Tags.enclose, end="endspaceless", filter=filters.SPACELESS),
    "raw": partial(Tags.enclose, end="endraw"),
}
# The tag that each clause belongs to.
CLAUSES = {"elif": "if", "else": "if", "empty": "for"} | {f"end{tag}": tag for tag in PAIRED}
