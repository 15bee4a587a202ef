"""The METAL statements. A macro and a fill are routines, and scope.py matches fills to slots."""

from collections.abc import Iterator
from contextlib import nullcontext

from talstream.dialects.tal.element import Argument, Element
from talstream.dialects.tal.statements import otherwise, parameters
from talstream.dialects.tal.statements.compilation import Compilation
from talstream.program import ops
from talstream.program.operands import DEFAULT
from talstream.program.routine import Routine
from talstream.runtime.tal import scope


def define_macro(compiler: Compilation, element: Element, argument: Argument) -> Iterator[None]:
    builder, name = compiler.builder, argument.text.strip()
    if name in compiler.macro_names and compiler.flavour.refuses_duplicates:
        raise argument.fault(f"the macro {name!r} is defined twice; rename one")
    compiler.macro_names.add(name)
    macro = builder.new_routine(f"macro {name}")
    compiler.macros.append(macro)
    reachable, compiler.reachable = compiler.reachable, True
    with builder.writing(macro):
        yield
    compiler.reachable = reachable
    compiler.macros.pop()
    builder.program.macros[name] = macro
    builder.place = element.place
    if "metal:params" in element.statements:
        return
    if compiler.vacancy:
        otherwise.clear(compiler)
    builder.enter(macro)


def use_macro(compiler: Compilation, element: Element, argument: Argument) -> Iterator[None]:
    """Also `extend-macro`. All but the fills inside is dropped, unless the macro is `default`."""
    builder = compiler.builder
    fills: dict[str, Routine] = {}
    builder.begin_replayed()  # the fills come later in the source, and the macro needs them
    expression = compiler.evaluate(argument)
    may_stay = expression.cancels or argument.text.rstrip().endswith("default")
    stay = builder.jump(ops.JUMP_IF_IS, DEFAULT) if may_stay else None
    extends = "metal:extend-macro" in element.statements
    builder.apply(scope.USE_MACRO, (fills, extends, argument.text.strip()))
    if "metal:args" in element.statements:
        parameters.emit_arguments(compiler, element.statements["metal:args"])
    enter_scope(compiler)
    done = builder.jump()
    if stay is not None:
        builder.mark(stay)
    compiler.uses.append(fills)
    with nullcontext() if may_stay else builder.writing(None):
        yield
    compiler.uses.pop()
    builder.mark(done)
    builder.end_replayed()


def enter_scope(compiler: Compilation) -> None:
    compiler.builder.emit(ops.BIND, scope.SCOPE)
    compiler.builder.emit(ops.ENTER)
    compiler.builder.emit(ops.UNBIND)


def define_slot(compiler: Compilation, element: Element, argument: Argument) -> Iterator[None]:
    builder, name = compiler.builder, argument.text.strip()
    facts = compiler.macros[-1].facts
    facts.setdefault("slots", {})[name] = True
    builder.place = argument.place
    builder.emit(ops.LOAD, scope.SCOPE, None)
    builder.apply(scope.FIND_FILL, (name, compiler.flavour.fills_reach_inner_macros))
    unfilled = builder.jump(ops.JUMP_IF_IS, None)
    enter_scope(compiler)
    done = builder.jump()
    builder.mark(unfilled)
    yield
    builder.mark(done)


def fill_slot(compiler: Compilation, element: Element, argument: Argument) -> Iterator[None]:
    builder, name = compiler.builder, argument.text.strip()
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
    with builder.writing(fill):
        yield
    compiler.uses.pop()
    builder.enter(fill)
