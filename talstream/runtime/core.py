# cython: annotation_typing=True
"""Primitives that belong to no dialect: operators, containers, and text."""

import operator
from typing import Any

from talstream.kinds import Fragment, unescaped
from talstream.program.operands import Primitive, Printer, Traversal, primitive
from talstream.runtime.state import State

FUNCTIONS = "add sub mul matmul truediv floordiv mod pow lshift rshift and_ or_ xor"
FUNCTIONS += " eq ne lt le gt ge is_ is_not not_ neg pos invert getitem truth"

OPERATORS = {name: Primitive(f"core.{name}", getattr(operator, name)) for name in FUNCTIONS.split()}
OPERATORS["in"] = Primitive("core.in", lambda item, container: item in container)
OPERATORS["not_in"] = Primitive("core.not_in", lambda item, container: item not in container)

make_tuple = Primitive("core.tuple", lambda *items: items)
make_list = Primitive("core.list", lambda *items: list(items))
make_slice = Primitive("core.slice", slice)
fragment = Primitive("core.fragment", lambda text: str.__new__(Fragment, text))
unescape = Primitive("core.unescape", unescaped)
concatenate = Primitive("core.concatenate", lambda *texts: "".join(texts))


@primitive("core.dict")
def make_dict(*items: Any) -> dict[Any, Any]:
    return {items[index]: items[index + 1] for index in range(0, len(items), 2)}


@primitive("core.step", runtime=True)
def step(runtime: State, value: Any, key: Any, traversal: Traversal) -> Any:
    """STEP, with a key that is known only now."""
    return runtime.step(value, key, traversal)


@primitive("core.text", runtime=True)
def text(runtime: State, value: Any, printer: Printer | None) -> Any:
    """The value as WRITE would print it, with nothing escaped."""
    return value if type(value) is str else runtime.escape(value, ("raw",), printer)
