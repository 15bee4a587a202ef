"""The instruction tags.

A tag with a body is a generator. It emits what comes before the body, yields the clauses that may
follow, and is sent the one that came. As in Ibis, what follows the keyword of an end tag is a
remark: `{% endblock title %}`.
"""

import re
from collections.abc import Callable, Generator
from functools import partial
from typing import TYPE_CHECKING

from talstream.dialects.ibis.nodes import Literal, Node
from talstream.dialects.ibis.parser import Parser
from talstream.program import ops
from talstream.program.operands import Primitive
from talstream.program.routine import Label
from talstream.runtime.ibis import inheritance, loops, whitespace

if TYPE_CHECKING:
    from talstream.dialects.ibis.compiler import Compiler

Steps = Generator[tuple[str, ...], tuple[str, Parser], None]

IF, IN, WITH = (re.compile(rf"{word}\b") for word in ("if", "in", "with"))


def last_expression(parser: Parser) -> Node:
    node = parser.expression()
    parser.end()
    return node


def unbind(compiler: "Compiler", count: int) -> None:
    for _ in range(count):
        compiler.builder.emit(ops.UNBIND)


def if_(compiler: "Compiler", parser: Parser) -> Steps:
    builder, done, keyword = compiler.builder, Label(), "elif"
    while keyword == "elif":
        otherwise = compiler.emitter.unless(last_expression(parser))
        keyword, parser = yield "elif", "else", "endif"
        builder.emit(ops.JUMP, done)
        builder.mark(otherwise)
    if keyword == "else":
        if parser.match(IF):
            raise parser.tag.fault("there is no {% else if %}; write {% elif %}")
        yield ("endif",)
    builder.mark(done)


def for_(compiler: "Compiler", parser: Parser) -> Steps:
    builder, emitter = compiler.builder, compiler.emitter
    names = [parser.word("the name of a variable")]
    while parser.take(","):
        names.append(parser.word("the name of a variable"))
    if not parser.match(IN):
        raise parser.unexpected("'in'")
    # One name is bound once for the whole loop. Several are bound for each item, because those
    # that an item is too short for keep the meaning that they have outside.
    once, each_time = (names, []) if len(names) == 1 else ([], names)
    body, place = Label(), parser.tag.place

    builder.begin_replayed()
    emitter.value(last_expression(parser), may_miss=True)
    builder.place = place
    for name in once:
        builder.emit(ops.BIND, name)
    builder.emit(ops.LOOP, loops.FOR, loops.items)
    builder.emit(ops.NEXT, body)
    unbind(compiler, len(once))
    empty = builder.jump()
    builder.mark(body)
    if once:
        builder.emit(ops.STORE, once[0])
    else:
        builder.apply(loops.fit, tuple(names))
        for name in each_time:
            builder.emit(ops.BIND, name)
        builder.emit(ops.UNPACK, tuple(names))

    outside, emitter.in_loop = emitter.in_loop, True
    keyword, _ = yield "empty", "endfor"
    emitter.in_loop = outside

    builder.place = place
    unbind(compiler, len(each_time))
    builder.emit(ops.NEXT, body)
    unbind(compiler, len(once))
    builder.end_replayed()
    forget_cycles(compiler)
    done = builder.jump()
    builder.mark(empty)
    if keyword == "empty":
        yield ("endfor",)
    builder.mark(done)


def cycle(compiler: "Compiler", parser: Parser) -> None:
    """The expression is worked out the first time only."""
    builder, number = compiler.builder, compiler.cycles
    compiler.cycles += 1
    builder.apply(loops.find_cycle, number, operands=0)
    begun = builder.jump(ops.JUMP_IF_TRUE)
    compiler.emitter.value(last_expression(parser))
    builder.place = parser.tag.place
    builder.apply(loops.begin_cycle, number)
    builder.mark(begun)
    builder.apply(loops.turn_cycle)
    compiler.emitter.write_value()
    if builder.one_pass and builder.routine is builder.program.main:
        compiler.passing_cycles.append(number)
        forget_cycles(compiler)


def forget_cycles(compiler: "Compiler") -> None:
    """One pass never comes back to a tag that is in no open loop, so its place need not be kept."""
    if compiler.passing_cycles and not compiler.builder.replayed:
        compiler.builder.apply(loops.forget_cycles, tuple(compiler.passing_cycles), operands=0)
        compiler.passing_cycles.clear()


def bind(compiler: "Compiler", parser: Parser) -> int:
    """Compile `a = x & b = y`, where each sees those before it. Gives the number of bindings."""
    count = 0
    while not parser.at_end:
        if count:
            parser.expect("&", "'&' or the end of the tag")
        name = parser.word("the name of a variable")
        parser.expect("=")
        compiler.emitter.value(parser.expression())
        if name == "loop":
            compiler.builder.apply(loops.shadow)
            name, compiler.emitter.in_loop = loops.SHADOW, False
        compiler.builder.emit(ops.BIND, name)
        count += 1
    return count


def with_(compiler: "Compiler", parser: Parser) -> Steps:
    in_loop = compiler.emitter.in_loop
    count = bind(compiler, parser)
    yield ("endwith",)
    unbind(compiler, count)
    compiler.emitter.in_loop = in_loop


def include(compiler: "Compiler", parser: Parser) -> None:
    builder, in_loop, count = compiler.builder, compiler.emitter.in_loop, 0
    compiler.emitter.value(parser.expression())
    builder.place = parser.tag.place
    builder.apply(inheritance.included)
    if parser.match(WITH):
        builder.emit(ops.BIND, "%included")
        count = 1 + bind(compiler, parser)
        builder.place = parser.tag.place
        builder.emit(ops.LOAD, "%included", None)
    elif not parser.at_end:
        raise parser.unexpected("'with' or the end of the tag")
    builder.emit(ops.ENTER)
    unbind(compiler, count)
    compiler.emitter.in_loop = in_loop


def extends(compiler: "Compiler", parser: Parser) -> None:
    """All that follows is dropped but for its blocks, and then the oldest ancestor runs."""
    builder, place = compiler.builder, parser.place
    if compiler.leading is None:
        raise parser.tag.fault(
            "{% extends %} must come first, and once; only whitespace and comments may go before it"
        )
    parent = last_expression(parser)
    if not isinstance(parent, Literal) or not isinstance(parent.value, str):
        raise parser.fault("the name of the template to extend must be in quotes", place)

    def enter_ancestor() -> None:
        builder.place = parser.tag.place
        builder.emit(ops.APPLY, inheritance.own_lineage, 0)
        builder.emit(ops.BIND, inheritance.LINEAGE)
        builder.apply(inheritance.oldest)
        builder.emit(ops.ENTER)
        builder.emit(ops.UNBIND)

    inheritance.set_parent(builder.program, parent.value, parser.tag.place)
    compiler.leading = None
    compiler.at_end.callback(enter_ancestor)
    compiler.at_end.enter_context(builder.writing(None))


def block(compiler: "Compiler", parser: Parser) -> Steps:
    builder, emitter, program = compiler.builder, compiler.emitter, compiler.builder.program
    name = parser.rest()
    if not name:
        raise parser.unexpected("the name of the block")
    if inheritance.was_shown(program, name):
        raise parser.tag.fault(
            f"the block {name!r} has been written already; in one pass, define a block once,"
            " and before any template that has one of the same name is included"
        )
    own = builder.new_routine(f"block {name}")
    program.facts.setdefault("blocks", {})[name] = own
    program.macros[name] = inheritance.on_its_own(builder.new_routine(f"block {name}"), name)

    in_loop, emitter.in_loop = emitter.in_loop, False
    builder.begin_replayed()
    with builder.writing(own):
        yield ("endblock",)
    builder.end_replayed()
    emitter.in_loop = in_loop

    # A block that nothing overrides is entered as a constant, which has it checked at compile time.
    builder.place = parser.tag.place
    builder.apply(inheritance.overriding, name, own, operands=0)
    builder.emit(ops.BIND, inheritance.BLOCK)
    not_overridden = builder.jump(ops.JUMP_IF_IS, None)
    builder.emit(ops.ENTER)
    done = builder.jump()
    builder.mark(not_overridden)
    builder.enter(own)
    builder.mark(done)
    builder.emit(ops.UNBIND)


def filtered(filter: Primitive, end: str, compiler: "Compiler", parser: Parser) -> Steps:
    parser.end()
    compiler.builder.emit(ops.FILTER, filter)
    yield (end,)
    compiler.builder.emit(ops.RELEASE)


SINGLE = {"cycle": cycle, "include": include, "extends": extends}
PAIRED: dict[str, Callable[["Compiler", Parser], Steps]] = {
    "if": if_,
    "for": for_,
    "with": with_,
    "block": block,
    "trim": partial(filtered, whitespace.TRIM, "endtrim"),
    "spaceless": partial(filtered, whitespace.SPACELESS, "endspaceless"),
}
# The tag that each clause belongs to.
CLAUSES = {"elif": "if", "else": "if", "empty": "for"} | {f"end{tag}": tag for tag in PAIRED}
