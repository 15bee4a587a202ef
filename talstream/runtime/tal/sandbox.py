# cython: annotation_typing=True
"""Python in a template that runs as a whole: a comprehension, a lambda or a code block.

Restricted code is compiled by RestrictedPython, and its every `a.b` goes through the machine's own
traversal, so there is one set of rules for it and for paths.
"""

import ast
from functools import lru_cache
from operator import call
from sys import intern
from threading import RLock
from typing import Any

from talstream.errors import TemplateSyntaxError
from talstream.program.operands import MISSING, primitive
from talstream.runtime.faults import EXPRESSION_FILE
from talstream.runtime.state import State
from talstream.runtime.traversal import Site

# Held round every `ast.parse` and `compile`: CPython 3.11 counts a tree's depth for all threads.
COMPILING = RLock()
MOST_VARIANTS = 64

# What RestrictedPython's code calls, beside what Sites takes out.
GUARDS: dict[str, Any] = {"__builtins__": {}, "_apply_": call}
PASSING = ("_getiter_", "_iter_unpack_sequence_")


class Sites(ast.NodeTransformer):
    """Send each `a.b` through a Site. Items and iteration are data, and need no guard."""

    def __init__(self) -> None:
        self.names: dict[str, str] = {}  # the attribute that each Site reads

    def through_site(self, value: ast.expr, name: str, node: ast.expr) -> ast.expr:
        if isinstance(value, ast.Constant) and type(value.value) is str and name == "join":
            return ast.copy_location(ast.Attribute(value, name, ast.Load()), node)
        site = f"_site{len(self.names)}_"
        self.names[site] = name
        arguments = [ast.Name("_runtime_", ast.Load()), value]
        return ast.copy_location(ast.Call(ast.Name(site, ast.Load()), arguments, []), node)

    def visit_Attribute(self, node: Any) -> Any:
        self.generic_visit(node)
        is_read = isinstance(node.ctx, ast.Load)
        return self.through_site(node.value, node.attr, node) if is_read else node

    def visit_Call(self, node: Any) -> Any:
        self.generic_visit(node)
        guard = getattr(node.func, "id", None)
        if guard == "_getattr_":
            return self.through_site(node.args[0], node.args[1].value, node)
        if guard == "_getitem_":
            return ast.copy_location(ast.Subscript(node.args[0], node.args[1], ast.Load()), node)
        if getattr(node.func, "attr", None) and [*map(type, node.args)] == [ast.GeneratorExp]:
            node.args = [ast.ListComp(node.args[0].elt, node.args[0].generators)]  # as join would
        return node.args[0] if guard in PASSING else node


def compiled(source: Any, mode: str, traversal: Any) -> tuple[Any, Any, Any]:
    """The guarded tree, its code and its sites. `mode` is "eval" or "exec"; the source parses."""
    try:
        with COMPILING:
            return guarded(source, mode, traversal.restricted, traversal.other)
    except SyntaxError as error:  # such as `yield`, which parses but does not compile
        raise TemplateSyntaxError(f"this Python cannot run here: {error.msg}") from None


@lru_cache(maxsize=1024)
def guarded(source: Any, mode: str, restricted: Any, ways: tuple[str, ...]) -> tuple[Any, Any, Any]:
    tree: Any = ast.parse(source, EXPRESSION_FILE, mode)
    if restricted:
        from RestrictedPython.transformer import RestrictingNodeTransformer

        errors: list[str] = []
        tree = RestrictingNodeTransformer(errors).visit(tree)
        if errors:
            reason = errors[0].partition(": ")[2].rstrip(".")
            raise TemplateSyntaxError(f"restricted Python refuses this: {reason}")
    sites = Sites()
    if restricted or (mode == "eval" and ways != ("attribute",)):
        tree = sites.visit(tree)
    return tree, compile(ast.fix_missing_locations(tree), EXPRESSION_FILE, mode), sites.names


class Whole:
    """An expression becomes a function of the names that it uses, and that are defined."""

    def __init__(self, source: Any, mode: str, names: tuple[str, ...], traversal: Any) -> None:
        self.tree, self.code, sites = compiled(source, mode, traversal)
        self.names = names
        self.globals = {site: Site(intern(name), traversal).step for site, name in sites.items()}
        self.globals |= GUARDS if traversal.restricted else {}
        self.functions: dict[int, Any] = {}  # by the bits of the names that are undefined

    def function_without(self, undefined: Any) -> Any:
        given = [name for index, name in enumerate(self.names) if not undefined >> index & 1]
        with COMPILING:
            tree: Any = ast.parse(f"lambda {', '.join(['_runtime_', *given])}: 0", mode="eval")
            tree.body.body = self.tree.body
            code = compile(tree, EXPRESSION_FILE, "eval")
        if len(self.functions) > MOST_VARIANTS:
            self.functions.clear()
        function = eval(code, self.globals)
        self.functions[undefined] = function
        return function


prepare = primitive("tal.compile")(Whole)


@primitive("tal.eval", runtime=True)
def evaluate(runtime: State, *operands: Any) -> Any:
    whole: Whole = operands[-1]
    arguments: list[Any] = [runtime]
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
