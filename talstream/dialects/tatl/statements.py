"""The special attributes.

Each is a generator that emits what comes before its element, yields, and emits what comes after.
`if` is different, since `<else>` cuts its element into branches: each branch has the start tag,
and those that are taken meet at the end tag.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from talstream.dialects.tatl import nodes
from talstream.dialects.tatl.expressions import SAW_EMPTY
from talstream.dialects.tatl.nodes import Node, Signature
from talstream.dialects.tatl.parser import DOT, Parser
from talstream.dialects.tatl.scope import Scope
from talstream.markup import Attribute, Event
from talstream.program import ops
from talstream.program.operands import DEFAULT, MISSING
from talstream.program.routine import Label, Routine
from talstream.runtime.tatl import calls, loops, values

if TYPE_CHECKING:
    from talstream.dialects.tatl.compiler import Compiler, Element

INNER_HTML = "<html>"  # the name of an explicit def="html(...)", since `html` is the whole template


def implied_name(element: "Element") -> str:
    return "inner" if element.name == "do" else element.name


# def


def define(compiler: "Compiler", element: "Element") -> Iterator[None]:
    builder, defs = compiler.builder, compiler.builder.program.facts["defs"]
    signature = compiler.parse(element.event, element.statements["def"], Parser.def_attribute)
    signature = signature or Signature(element.name, {}, True, None, [])
    name, place = signature.name, builder.place
    if element.is_root and signature == (calls.WHOLE, {}, True, None, []):
        yield
        return
    if element.is_root and name == calls.WHOLE:
        name = INNER_HTML
    if name == calls.WHOLE:
        raise compiler.fault("html is the name of the whole template; give this def another")
    is_used = name in compiler.top.functions or ("def", name) in builder.program.cache
    if builder.one_pass and is_used:
        raise compiler.fault(f"{name!r} is used above; in one pass, a def must come before its use")

    # Built-in filters that apply to the def itself need no function to be made.
    result, filters = signature.result, list(signature.filters)
    while filters and compiler.builtin_filter(*filters[-1]):
        result = nodes.Filter(result or DOT, *filters.pop())
    with routine_of(compiler, signature.name, signature.open) as routine:
        take_parameters(compiler, signature)
        if result is not None:
            builder.emit(ops.CAPTURE)
        yield
        builder.place = place
        if result is None:
            builder.emit(ops.CONST, DEFAULT)
        else:
            calls.collect(builder)
            with compiler.scope.binding("."):
                compiler.evaluate(result)
    if filters:
        routine.facts["decorating"] = decorating(compiler, signature.name, filters)
    defs[name] = routine
    if name != INNER_HTML:
        is_plain = result is None and not filters
        builder.program.macros[name] = routine if is_plain else writing(compiler, name, routine)
    if element.is_root:
        for parameter in routine.facts["parameters"]:
            compiler.scope.declare(parameter)
        write_def(compiler, name)


@contextmanager
def routine_of(compiler: "Compiler", name: str, is_open: bool) -> Iterator[Routine]:
    builder, outer, place = compiler.builder, compiler.scope, compiler.builder.place
    routine = builder.new_routine(f"def {name}")
    compiler.scope = Scope(builder, routine, name, is_open)
    with builder.writing(routine):
        yield routine
        compiler.scope.finish(place)
    compiler.scope = outer


def take_parameters(compiler: "Compiler", signature: Signature) -> None:
    builder = compiler.builder
    cells = [compiler.scope.declare(name) for name in signature.parameters]
    for cell, default in zip(cells, signature.parameters.values(), strict=True):
        if default is not None:
            builder.emit(ops.LOAD, cell, MISSING)
            missing = builder.jump(ops.JUMP_IF_IS, MISSING)
            given = builder.jump()
            builder.mark(missing)
            compiler.evaluate(default, passed_on=True)
            builder.emit(ops.STORE, cell)
            builder.mark(given)


def decorating(compiler: "Compiler", name: str, filters: list[tuple[Node, list[Node]]]) -> Routine:
    """A routine that is given the def as `.`, and applies its filters, the last one first."""
    node: Node = DOT
    for callee, arguments in reversed(filters):
        node = nodes.Filter(node, callee, arguments)
    with routine_of(compiler, name, is_open=False) as routine:
        compiler.scope.declare(".")
        compiler.evaluate(node)
    return routine


def writing(compiler: "Compiler", name: str, called: Routine) -> Routine:
    """A routine that renders on its own a def that has a result, or filters."""
    with routine_of(compiler, name, is_open=True) as routine:
        write_def(compiler, name)
    routine.facts["parameters"] = called.facts["parameters"]
    return routine


def write_def(compiler: "Compiler", name: str) -> None:
    compiler.builder.emit(ops.CONST, None)
    compiler.builder.apply(calls.CALLEE, (name, False))
    compiler.call_with_variables()
    compiler.write_call()


# param, set, use and for


def param(compiler: "Compiler", element: "Element") -> Iterator[None]:
    names = compiler.parse(element.event, element.statements["param"], Parser.param_attribute)
    names = names or [implied_name(element)]
    for name in names:
        compiler.scope.declare(name)
    if len(names) > 1:
        yield
        return
    compiler.evaluate(nodes.Name(names[0]), lenient=True)
    with compiler.scope.binding("."):
        yield


def set_variable(compiler: "Compiler", element: "Element") -> Iterator[None]:
    builder = compiler.builder
    written = compiler.parse(element.event, element.statements["set"], Parser.set_attribute)
    name, filters = written or (implied_name(element), [])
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
        with compiler.scope.binding("."):
            compiler.evaluate(node)
    builder.emit(ops.STORE, compiler.scope.cell(name))


def use(compiler: "Compiler", element: "Element") -> Iterator[None]:
    """The content sees the assignments, unless they need the content."""
    builder = compiler.builder
    parsed = compiler.parse(element.event, element.statements["use"], Parser.use_attribute)
    steps, need_inner, macro = parsed
    place = builder.place
    compiler.run_steps([] if need_inner else steps)
    builder.emit(ops.CAPTURE)
    yield
    builder.place = place
    calls.collect(builder)
    with compiler.scope.binding("inner"):
        compiler.run_steps(steps if need_inner else [])
        if isinstance(macro, (nodes.Name, nodes.External, nodes.Member, nodes.Index)):
            compiler.function(macro)
            compiler.call_with_variables()
            compiler.write_call()
        else:
            compiler.write(macro)


def repeat(compiler: "Compiler", element: "Element") -> Iterator[None]:
    builder, scope = compiler.builder, compiler.scope
    parsed = compiler.parse(element.event, element.statements["for"], Parser.for_attribute)
    steps, names, source, by_key = parsed
    place = builder.place
    builder.begin_replayed()
    compiler.run_steps(steps)
    compiler.evaluate(source)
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


# Outermost first. `if` comes inside them all, with the tags.
STATEMENTS: dict[str, Callable[["Compiler", "Element"], Iterator[None]]] = {
    "def": define,
    "param": param,
    "set": set_variable,
    "use": use,
    "for": repeat,
}


def branch(
    compiler: "Compiler", tag: Event, test: Attribute | None, failed: Label
) -> Iterator[None]:
    """One branch of an `if`. A bare one holds its output back until it knows."""
    builder, scope = compiler.builder, compiler.scope
    steps, condition = compiler.parse(tag, test, Parser.if_attribute) if test else ([], None)
    compiler.run_steps(steps)
    if condition is not None:
        compiler.evaluate(condition)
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
