# cython: annotation_typing=True
"""Python in a template that runs as a whole: a comprehension, a lambda or a code block.

Restricted code is compiled by RestrictedPython, and its every `a.b` goes through the machine's own
traversal, so there is one set of rules for it and for paths.
"""

import ast
from functools import lru_cache, partial
from operator import call, getitem
from threading import RLock
from typing import Any

from talstream.errors import TemplateSyntaxError
from talstream.program.operands import MISSING, Traversal, primitive
from talstream.runtime.faults import EXPRESSION_FILE
from talstream.runtime.state import State
from talstream.runtime.traversal import step

# Held round every `ast.parse` and `compile`: CPython 3.11 counts a tree's depth for all threads.
COMPILING = RLock()
MOST_VARIANTS = 64

# What RestrictedPython's code calls. Items and iteration are data, so they pass unchecked.
PASS_THROUGH: dict[str, Any] = {
    "__builtins__": {},
    "_getitem_": getitem,
    "_getiter_": lambda iterable: iterable,
    "_iter_unpack_sequence_": lambda iterable, shape, getiter: iterable,
    "_apply_": call,
}


class RouteAttributes(ast.NodeTransformer):
    """Turn `a.b` into `_getattr_(a, "b")`, as RestrictedPython does."""

    def visit_Attribute(self, node: ast.Attribute) -> ast.expr:
        self.generic_visit(node)
        if not isinstance(node.ctx, ast.Load):
            return node
        call = ast.Call(
            ast.Name("_getattr_", ast.Load()), [node.value, ast.Constant(node.attr)], []
        )
        return ast.copy_location(call, node)


def compiled(source: Any, mode: str, traversal: Any) -> tuple[Any, Any]:
    """The tree with its guards, and its code. `mode` is "eval" or "exec"; the source parses."""
    try:
        with COMPILING:
            return guarded(source, mode, traversal.restricted, traversal.other)
    except SyntaxError as error:  # such as `yield`, which parses but does not compile
        raise TemplateSyntaxError(f"this Python cannot run here: {error.msg}") from None


@lru_cache(maxsize=1024)
def guarded(source: Any, mode: str, restricted: Any, ways: tuple[str, ...]) -> tuple[Any, Any]:
    tree: Any = ast.parse(source, EXPRESSION_FILE, mode)
    if restricted:
        from RestrictedPython.transformer import RestrictingNodeTransformer

        errors: list[str] = []
        tree = RestrictingNodeTransformer(errors).visit(tree)
        if errors:
            reason = errors[0].partition(": ")[2].rstrip(".")
            raise TemplateSyntaxError(f"restricted Python refuses this: {reason}")
    elif mode == "eval" and ways != ("attribute",):
        tree = RouteAttributes().visit(tree)
    return tree, compile(ast.fix_missing_locations(tree), EXPRESSION_FILE, mode)


class Whole:
    """An expression becomes a function of the names that it uses, and that are defined."""

    def __init__(self, source: Any, mode: str, names: tuple[str, ...], traversal: Any) -> None:
        self.tree, self.code = compiled(source, mode, traversal)
        self.names = names
        self.traversal = traversal
        self.functions: dict[int, Any] = {}  # by the bits of the names that are undefined

    def function_without(self, undefined: Any) -> Any:
        given = [name for index, name in enumerate(self.names) if not undefined >> index & 1]
        with COMPILING:
            tree: Any = ast.parse(f"lambda {', '.join(['_getattr_', *given])}: 0", mode="eval")
            tree.body.body = self.tree.body
            code = compile(tree, EXPRESSION_FILE, "eval")
        if len(self.functions) > MOST_VARIANTS:
            self.functions.clear()
        function = eval(code, dict(PASS_THROUGH) if self.traversal.restricted else {})
        self.functions[undefined] = function
        return function


prepare = primitive("tal.compile")(Whole)


def attribute(runtime: Any, traversal: Traversal, value: Any, name: Any) -> Any:
    return step(runtime, value, name, traversal)


@primitive("tal.eval", runtime=True)
def evaluate(runtime: State, *operands: Any) -> Any:
    whole: Whole = operands[-1]
    arguments = [partial(attribute, runtime, whole.traversal)]
    undefined: Any = 0
    bit: Any = 1
    for index in range(len(operands) - 1):
        if operands[index] is MISSING:
            undefined |= bit
        else:
            arguments.append(operands[index])
        bit <<= 1
    return (whole.functions.get(undefined) or whole.function_without(undefined))(*arguments)


@primitive("tal.exec", runtime=True)
def execute(runtime: State, *operands: Any) -> dict[str, Any]:
    """Run a code block, and give the names that it has at its end."""
    whole: Whole = operands[-1]
    given = zip(whole.names, operands, strict=False)
    names = {name: value for name, value in given if value is not MISSING}
    exec(whole.code, names)
    return names
