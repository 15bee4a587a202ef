"""Chameleon's table of expression types, as talstream's.

In Chameleon a type is a compiler that builds Python syntax trees. Here its own types are only
names for talstream's, and any other must be of talstream's kind: `type(text)(variables)`.
"""

import inspect
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, NamedTuple

from talstream.compat import errors
from talstream.dialects import compiling
from talstream.dialects.tal import emit_expression
from talstream.dialects.tal.flavour import EXACT_CHAMELEON, Flavour
from talstream.errors import TemplateError
from talstream.options import Options
from talstream.program import ops
from talstream.program.routine import Source
from talstream.runtime.code import load_all
from talstream.runtime.machine import finish_call, new_machine
from talstream.runtime.state import Settings

ADVICE = (
    "write it as a function that takes the expression's text and returns a function of the "
    "variables, such as `lambda text: lambda variables: text.upper()`"
)


class TalesExpr:
    """What Chameleon's types derive from. `kind` is talstream's name for the type."""

    kind: str | None = None

    def __init__(self, expression: str, *arguments: Any, **keywords: Any) -> None:
        self.expression = expression


def built_in(name: str, kind: str) -> Any:
    return type(name, (TalesExpr,), {"kind": kind, "__module__": __name__})


PythonExpr = built_in("PythonExpr", "python")
StringExpr = built_in("StringExpr", "string")
NotExpr = built_in("NotExpr", "not")
ExistsExpr = built_in("ExistsExpr", "exists")
ImportExpr = built_in("ImportExpr", "import")
StructureExpr = built_in("StructureExpr", "structure")
LoadExpr = built_in("LoadExpr", "load")


class ProxyExpr(TalesExpr):
    """`partial(ProxyExpr, name)` is a type that calls that built-in with its text, as a string."""


def kind_of(maker: Any) -> str | None:
    """Of one of Chameleon's own types, or of a subclass that changes nothing."""
    if not isinstance(maker, type) or not issubclass(maker, TalesExpr):
        return None
    theirs = [each for each in maker.__mro__[:-1] if each.__module__ != __name__]
    changes = [name for each in theirs for name in vars(each) if not name.startswith("__")]
    return None if changes or any("__call__" in vars(each) for each in theirs) else maker.kind


def evaluator(prefix: str, maker: Any, names: Any, text: str) -> Any:
    """It raises TypeError, which no `strict=False` puts off and no `|` can meet."""
    if isinstance(maker, partial) and maker.func is ProxyExpr:
        parser = ExpressionParser({"python": PythonExpr, "string": StringExpr}, "python")
        evaluate, name = ExpressionEvaluator(partial(ExpressionEngine, parser), {}), maker.args[0]
        return lambda given: given.get(name, names.get(name))(evaluate(given, {}, "string", text))
    refusal = f"the expression type {prefix!r} builds syntax trees for Chameleon's compiler"
    made = None if isinstance(maker, type) and issubclass(maker, TalesExpr) else maker(text)
    try:
        inspect.signature(made).bind({})  # type: ignore[arg-type]
    except TypeError:
        raise TypeError(f"{refusal}, which talstream cannot run; {ADVICE}") from None
    except ValueError:  # it is written in C, and has no signature
        pass
    return made


def with_types(
    types: Mapping[str, Any], default: str, options: Options, flavour: Flavour
) -> tuple[Options, Flavour]:
    kinds = {prefix: kind for prefix, maker in types.items() if (kind := kind_of(maker))}
    own = {p: partial(evaluator, p, types[p], flavour.names) for p in types.keys() - kinds}
    aliases = {prefix: kind for prefix, kind in kinds.items() if prefix != kind}
    flavour = flavour._replace(types=frozenset(kinds), aliases=aliases, default_type=default)
    return options._replace(expression_types=own | dict(options.expression_types)), flavour


class ExpressionParser(NamedTuple):
    factories: Mapping[str, Any]
    default: str


class ExpressionEngine:
    def __init__(self, parser: ExpressionParser, *arguments: Any, **keywords: Any) -> None:
        self.parser = parser


class ExpressionEvaluator:
    """Evaluates an expression that is known only when the program runs."""

    def __init__(self, engine: Callable[[], ExpressionEngine], builtins: Mapping[str, Any]) -> None:
        options = Options("chameleon", "text", "classic", True, globals=builtins)
        flavour = EXACT_CHAMELEON._replace(names={})
        self._options, self._flavour = with_types(*engine().parser, options, flavour)
        self._known: dict[str, Any] = {}

    def __call__(
        self, econtext: Any, rcontext: Any, expression_type: str, string: str | None = None
    ) -> Any:
        if string is None:
            return partial(self, econtext, rcontext, expression_type)
        text = f"{expression_type}:{string}"
        if text not in self._known:
            builder = compiling.new_builder(Source("<string>", text), self._options)
            builder.program.facts["flavour"] = self._flavour
            try:
                emit_expression(text, builder)
            except TemplateError as error:
                raise errors.ExpressionError(error.message, string) from None
            builder.emit(ops.RETURN)
            self._known[text] = load_all(builder.program)
        settings = Settings(self._options)
        return finish_call(new_machine(self._known[text], econtext, settings, False))
