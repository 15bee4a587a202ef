"""The METAL statements. A macro and a fill are routines, and scope.py matches fills to slots."""

from collections.abc import Iterator
from contextlib import nullcontext
from itertools import takewhile

from talstream.dialects.tal.element import Argument, Element
from talstream.dialects.tal.statements import i18n, otherwise, parameters
from talstream.dialects.tal.statements.compilation import Compilation
from talstream.program import ops
from talstream.program.operands import DEFAULT
from talstream.program.routine import Routine
from talstream.runtime.tal import exact, scope


def name_in(compiler: Compilation, argument: Argument) -> str:
    return exact.identifier(argument.text) if compiler.exact else argument.text.strip()


def define_macro(compiler: Compilation, element: Element, argument: Argument) -> Iterator[None]:
    builder, name = compiler.builder, name_in(compiler, argument)
    if name in compiler.macro_names and compiler.flavour.refuses_duplicates:
        raise argument.fault(f"the macro {name!r} is defined twice; rename one")
    compiler.macro_names.add(name)
    macro = builder.new_routine(f"macro {name}")
    compiler.macros.append(macro)
    reachable, compiler.reachable = compiler.reachable, True
    with builder.writing(macro):
        yield from i18n.in_written_domain(compiler, compiler.open[:-1])
    compiler.reachable = reachable
    compiler.macros.pop()
    builder.program.macros[name] = macro
    builder.place = element.place
    if compiler.exact:
        builder.program.facts["find_macro"] = exact.find_macro
    if "metal:params" in element.statements:
        return
    if compiler.vacancy:
        otherwise.clear(compiler)
    if compiler.exact and "slots" in macro.facts:
        builder.apply(scope.IN_PLACE, macro, operands=0)
        enter_scope(compiler)
    else:
        builder.enter(macro)


def use_macro(compiler: Compilation, element: Element, argument: Argument) -> Iterator[None]:
    """Also `extend-macro`. All but the fills inside is dropped, unless the macro is `default`."""
    builder = compiler.builder
    fills: dict[str, Routine] = {}
    builder.begin_replayed()  # the fills come later in the source, and the macro needs them
    if compiler.exact:  # there it is a variable, and so undefined outside macros
        builder.emit(ops.CONST, argument.text.rpartition("/")[2])
        builder.emit(ops.BIND, "macroname")
    expression = compiler.evaluate(argument)
    may_stay = expression.cancels or argument.text.rstrip().endswith("default")
    may_stay = may_stay and not compiler.exact
    stay = builder.jump(ops.JUMP_IF_IS, DEFAULT) if may_stay else None
    extends = "metal:extend-macro" in element.statements
    use = scope.USE_SHARING_FILLS if compiler.exact else scope.USE_MACRO
    builder.apply(use, (fills, extends, argument.text.strip()))
    if "metal:args" in element.statements:
        parameters.emit_arguments(compiler, element.statements["metal:args"])
    enter_scope(compiler)
    if compiler.exact:
        builder.emit(ops.UNBIND)
    done = builder.jump()
    if stay is not None:
        builder.mark(stay)
    compiler.uses.append(fills)
    reachable, compiler.reachable = compiler.reachable, compiler.reachable and not compiler.exact
    with nullcontext() if may_stay else builder.writing(None):
        yield
    compiler.reachable = reachable
    compiler.uses.pop()
    builder.mark(done)
    builder.end_replayed()


def enter_scope(compiler: Compilation) -> None:
    compiler.builder.emit(ops.BIND, scope.SCOPE)
    compiler.builder.emit(ops.ENTER)
    compiler.builder.emit(ops.UNBIND)


def define_slot(compiler: Compilation, element: Element, argument: Argument) -> Iterator[None]:
    builder, name = compiler.builder, name_in(compiler, argument)
    if compiler.reachable or not compiler.exact:
        compiler.macros[-1].facts.setdefault("slots", {})[name] = True
    builder.place = argument.place
    builder.emit(ops.LOAD, scope.SCOPE, None)
    if compiler.exact:
        builder.apply(scope.TAKEN_FILL, name)
    else:
        builder.apply(scope.FIND_FILL, (name, compiler.flavour.fills_reach_inner_macros))
    unfilled = builder.jump(ops.JUMP_IF_IS, None)
    enter_scope(compiler)
    done = builder.jump()
    builder.mark(unfilled)
    yield
    builder.mark(done)


def uses_no_macro(element: Element) -> bool:
    return not {"metal:use-macro", "metal:extend-macro"} & element.statements.keys()


def fill_slot(compiler: Compilation, element: Element, argument: Argument) -> Iterator[None]:
    builder, name = compiler.builder, name_in(compiler, argument)
    fills = compiler.uses[-1] if compiler.uses else None
    if fills is None and not compiler.flavour.refuses_duplicates:  # Chameleon allows nested fills
        fills = next((each for each in reversed(compiler.uses) if each is not None), None)
    if fills is None:
        needed = "metal:fill-slot must be inside metal:use-macro, and in no other fill"
        compiler.misplaced(element, needed)
        fills = {}
    if name in fills and compiler.flavour.refuses_duplicates:
        raise argument.fault(f"the slot {name!r} is filled twice; keep one")
    fill = fills[name] = builder.new_routine(f"fill {name}")
    compiler.uses.append(None)
    reachable, compiler.reachable = compiler.reachable, compiler.reachable or compiler.exact
    between = list(takewhile(uses_no_macro, reversed(compiler.open[:-1])))[::-1]
    with builder.writing(fill):
        yield from i18n.in_written_domain(compiler, between)
    compiler.reachable = reachable
    compiler.uses.pop()
    builder.enter(fill)
