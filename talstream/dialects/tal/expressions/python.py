"""Compile Python expressions.

The common shapes become instructions, so they cost no Python frame and can await. An expression
with any other shape in it, a comprehension or a lambda say, runs as a whole in the sandbox.
"""

import ast
import re
from collections.abc import Iterator
from typing import Any

from talstream.dialects.tal.expressions import names
from talstream.dialects.tal.expressions.emitter import Emitter
from talstream.errors import TemplateSyntaxError
from talstream.limits import Limits, exceeded
from talstream.program import ops
from talstream.program.operands import MISSING, REQUIRED, Made, Primitive, Traversal
from talstream.runtime import core
from talstream.runtime.tal import sandbox
from talstream.runtime.tal.statements import formatted

OPERATORS: dict[type, Primitive] = {
    getattr(ast, node): core.OPERATORS[name]
    for node, name in (
        pair.split(":")
        for pair in "Add:add Sub:sub Mult:mul Div:truediv FloorDiv:floordiv Mod:mod Pow:pow "
        "LShift:lshift RShift:rshift BitAnd:and_ BitOr:or_ BitXor:xor MatMult:matmul "
        "Eq:eq NotEq:ne Lt:lt LtE:le Gt:gt GtE:ge Is:is_ IsNot:is_not In:in NotIn:not_in "
        "Not:not_ USub:neg UAdd:pos Invert:invert".split()
    )
}
LOOKS_UP = re.compile(r"\{[^:{}]*[.[]")
PLAIN_CONSTANTS = (str, bytes, int, float, bool, type(None))
ITEM = Traversal(("item",), ("item",), ("item",), False)


def parse(text: str, mode: str, limits: Limits) -> tuple[Any, str]:
    """The tree, and the source that it came from. An expression may be wrapped over lines."""
    sources = [text.strip() if mode == "eval" else text]
    if mode == "eval" and ("\n" in text or "\r" in text):
        sources += [f"({text}\n)", " ".join(text.replace("\r\n", "\n").split("\n")).strip()]
    failure = ""
    for source in sources:
        try:
            with sandbox.COMPILING:
                tree = ast.parse(source, mode=mode)
        except (RecursionError, MemoryError):
            break
        except (SyntaxError, ValueError) as error:
            failure = failure or str(getattr(error, "msg", error))
            if mode == "exec" and (number := getattr(error, "lineno", None)):
                failure += f", in line {number} of the block"
            if "too many nested" in failure:
                break
        else:
            if len(source) > limits.expression_depth and depth(tree) > limits.expression_depth:
                break
            return tree, source
    else:
        what = f"{text.strip()[:60]!r} is not a Python expression"
        raise TemplateSyntaxError(f"{what if mode == 'eval' else 'this is not Python'}: {failure}")
    raise exceeded(limits, "expression_depth", "the expression is nested too deeply")


def depth(tree: ast.AST) -> int:
    level, count = [tree], -2  # the root, and a name's context, are no nesting
    while level:
        level = [child for node in level for child in ast.iter_child_nodes(node)]
        count += 1
    return count


def free_names(tree: ast.AST) -> tuple[str, ...]:
    return tuple({node.id: None for node in ast.walk(tree) if isinstance(node, ast.Name)})


class Whole(Exception):
    """The expression has a shape that is not lowered."""


class Python:
    """One expression. It is checked when it is parsed, and may be emitted many times."""

    def __init__(self, text: str, traversal: Traversal, limits: Limits) -> None:
        tree, self.source = parse(text, "eval", limits)
        self.traversal = traversal
        self.body: ast.expr = tree.body
        try:
            self.check(self.body)
            self.names = None
        except Whole:
            sandbox.compiled(self.source, "eval", traversal)
            self.names = free_names(tree)

    def check(self, node: ast.expr) -> None:
        if self.traversal.restricted:
            name = getattr(node, "id", "")
            if "item" not in self.traversal.other:
                name = getattr(node, "attr", name)
            if name.startswith("_") and name != "_":
                raise TemplateSyntaxError(
                    f"restricted Python refuses names with a leading underscore, like {name!r}; "
                    "write a key as ['key'], or load the template with trusted=True"
                )
        for operand in operands(node):
            self.check(operand)

    def emit(self, emitter: Emitter) -> None:
        if self.names is None:
            self.lower(self.body, emitter)
        else:
            run_whole(emitter, sandbox.evaluate, self.source, "eval", self.names, self.traversal)

    def lower(
        self, node: ast.expr, emitter: Emitter, callee: bool = False, before_dot: bool = False
    ) -> None:
        builder = emitter.builder
        field = None if callee else loop_field(node)
        done = emitter.try_loop_field(*field) if field else None
        if isinstance(node, ast.Name):
            fallback = names.python_fallback(node.id, emitter, before_dot)
            builder.emit(ops.LOAD, node.id, REQUIRED if fallback is MISSING else fallback)
        elif isinstance(node, ast.Constant):
            builder.emit(ops.CONST, node.value)
        elif isinstance(node, ast.Attribute) and (text := plain_format(node)):
            builder.emit(ops.CONST, Made(core.make_formatter, (text,)))
        elif (
            isinstance(node, ast.Attribute) and node.attr == "join" and is_constant(node.value, str)
        ):
            builder.emit(ops.CONST, Made(core.make_joiner, (ast.literal_eval(node.value),)))
        elif (
            isinstance(node, ast.UnaryOp)
            and type(node.op) is ast.USub
            and is_constant(node.operand, int)
        ):
            builder.emit(ops.CONST, ast.literal_eval(node))
        elif isinstance(node, ast.Attribute):
            self.lower(node.value, emitter, before_dot=True)
            builder.emit(ops.STEP, node.attr, self.traversal)
        elif isinstance(node, ast.Subscript) and type(getattr(node.slice, "value", None)) is str:
            self.lower(node.value, emitter)
            builder.emit(ops.STEP, node.slice.value, ITEM)  # type: ignore[attr-defined]
        elif isinstance(node, ast.BoolOp):
            decided = ops.JUMP_IF_TRUE if isinstance(node.op, ast.Or) else ops.JUMP_IF_FALSE
            ends = []
            for operand in node.values[:-1]:
                self.lower(operand, emitter)
                ends.append(builder.jump(decided))
            self.lower(node.values[-1], emitter)
            for end in ends:
                builder.mark(end)
        elif isinstance(node, ast.IfExp):
            self.lower(node.test, emitter)
            otherwise = builder.jump(ops.JUMP_IF_FALSE)
            self.lower(node.body, emitter)
            end = builder.jump()
            builder.mark(otherwise)
            self.lower(node.orelse, emitter)
            builder.mark(end)
        else:
            self.lower_operation(node, emitter)
        if done is not None:
            builder.mark(done)

    def lower_operation(self, node: ast.expr, emitter: Emitter) -> None:
        """A node that evaluates all its operands in order, and then combines them."""
        builder = emitter.builder
        count = 0
        for count, operand in enumerate(operands(node), 1):
            if count > 1:
                builder.emit(ops.PUSH)
            self.lower(operand, emitter, callee=count == 1 and isinstance(node, ast.Call))
        if isinstance(node, ast.Call):
            builder.emit(ops.CALL, count - 1, tuple(each.arg for each in node.keywords))
        elif isinstance(node, (ast.BinOp, ast.UnaryOp)):
            builder.apply(OPERATORS[type(node.op)], operands=count)
        elif isinstance(node, ast.Compare):
            builder.apply(OPERATORS[type(node.ops[0])], operands=count)
        elif not isinstance(node, ast.Await):  # every result is awaited as it is
            builder.apply(COMBINERS[type(node)], operands=count)


COMBINERS: dict[type, Primitive] = {
    ast.Subscript: core.OPERATORS["getitem"],
    ast.Slice: core.make_slice,
    ast.Tuple: core.make_tuple,
    ast.List: core.make_list,
    ast.Dict: core.make_dict,
    ast.JoinedStr: core.concatenate,
    ast.FormattedValue: formatted,
}


def operands(node: Any) -> Iterator[ast.expr]:
    """A node's operands in the order of evaluation. Raises Whole if it is not lowered."""
    kind = type(node)
    if kind is ast.Name or (kind is ast.Constant and type(node.value) in PLAIN_CONSTANTS):
        found = []
    elif kind in (ast.Attribute, ast.Await):
        found = [node.value]
    elif kind is ast.Subscript:
        found = [node.value, node.slice]
    elif kind is ast.Call and all(each.arg for each in node.keywords):
        if len({each.arg for each in node.keywords}) < len(node.keywords):
            raise Whole
        found = [node.func, *node.args, *(each.value for each in node.keywords)]
    elif kind is ast.BinOp:
        found = [node.left, node.right]
    elif kind is ast.UnaryOp:
        found = [node.operand]
    elif kind is ast.Compare and len(node.ops) == 1:
        found = [node.left, *node.comparators]
    elif kind in (ast.BoolOp, ast.JoinedStr):
        found = node.values
    elif kind is ast.IfExp:
        found = [node.test, node.body, node.orelse]
    elif kind in (ast.Tuple, ast.List):
        found = node.elts
    elif kind is ast.Dict and all(node.keys):
        found = [each for pair in zip(node.keys, node.values, strict=True) for each in pair]
    elif kind is ast.Slice:
        found = [each or ast.Constant(None) for each in (node.lower, node.upper, node.step)]
    elif kind is ast.FormattedValue:
        found = [node.value, node.format_spec or ast.Constant(""), ast.Constant(node.conversion)]
    else:
        raise Whole
    return iter(found)


def is_constant(node: ast.expr, cls: type) -> bool:
    return isinstance(node, ast.Constant) and type(node.value) is cls


def plain_format(node: ast.Attribute) -> str | None:
    """The text of `"...".format`, if it looks nothing up and so needs no guard."""
    text = node.value.value if isinstance(node.value, ast.Constant) else None
    is_plain = node.attr == "format" and type(text) is str and not LOOKS_UP.search(text)
    return text if is_plain else None  # type: ignore[return-value]


def loop_field(node: Any) -> tuple[str, str] | None:
    """The loop and the field in `repeat.x.number` or `repeat['x'].number`, called or not."""
    if type(node) is ast.Call and not node.args and not node.keywords:
        node = node.func
    if type(node) is not ast.Attribute or type(node.value) not in (ast.Attribute, ast.Subscript):
        return None
    loop: Any = node.value
    if getattr(loop.value, "id", None) != "repeat":
        return None
    name = loop.attr if type(loop) is ast.Attribute else getattr(loop.slice, "value", None)
    return (name, node.attr) if type(name) is str else None


def is_always_dotted(name: str, source: str, mode: str, emitter: Emitter) -> bool:
    nodes = list(ast.walk(parse(source, mode, emitter.options.limits)[0]))
    dotted = {node.value for node in nodes if type(node) is ast.Attribute}
    return all(node in dotted for node in nodes if type(node) is ast.Name and node.id == name)


def run_whole(
    emitter: Emitter,
    runner: Primitive,
    source: str,
    mode: str,
    wanted: tuple[str, ...],
    traversal: Traversal,
) -> None:
    builder = emitter.builder
    for index, name in enumerate(wanted):
        if index:
            builder.emit(ops.PUSH)
        before_dot = name == "fmt" and is_always_dotted(name, source, mode, emitter)
        builder.emit(ops.LOAD, name, names.python_fallback(name, emitter, before_dot))
    whole = Made(sandbox.prepare, (source, mode, wanted, traversal))
    builder.apply(runner, whole, operands=len(wanted))
