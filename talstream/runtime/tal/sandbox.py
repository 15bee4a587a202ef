"""Python inside templates: the built-ins and modules that it sees, and code that runs as a whole.

Restricted code is compiled by RestrictedPython, and its every `a.b` goes through the machine's own
traversal, so there is one set of rules for it and for paths.
"""

import ast
import builtins
from collections.abc import Iterator, Mapping
from functools import cache, lru_cache
from importlib import import_module
from types import CodeType, SimpleNamespace
from typing import Any

from talstream.errors import RenderError, TemplateSyntaxError, did_you_mean
from talstream.program.operands import MISSING, Traversal, primitive
from talstream.runtime.faults import EXPRESSION_FILE
from talstream.runtime.state import State

SAFE_BUILTINS = frozenset(
    "abs all any ascii bin bool bytes callable chr complex dict divmod enumerate filter float "
    "format frozenset hash hex int isinstance issubclass iter len list map max min next oct ord "
    "pow range repr reversed round set slice sorted str sum tuple zip "
    "ArithmeticError AttributeError Exception IndexError KeyError LookupError NameError TypeError "
    "ValueError ZeroDivisionError".split()
)

# The names that restricted templates get from each module; "*" is every public one but modules.
SAFE_MODULES = {
    "base64": "b16encode b32encode b64decode b64encode urlsafe_b64decode urlsafe_b64encode",
    "calendar": "day_abbr day_name isleap month_abbr month_name monthcalendar monthrange weekday",
    "datetime": "MAXYEAR MINYEAR UTC date datetime time timedelta timezone",
    "decimal": "Decimal ROUND_CEILING ROUND_DOWN ROUND_FLOOR ROUND_HALF_EVEN ROUND_HALF_UP "
    "ROUND_UP",
    "fractions": "Fraction",
    "html": "escape unescape",
    "itertools": "*",
    "json": "dumps loads",
    "math": "*",
    "random": "choice choices randint random randrange sample shuffle uniform",
    "re": "A I M S X ASCII DOTALL IGNORECASE MULTILINE VERBOSE "
    "compile escape findall finditer fullmatch match search split sub subn",
    "statistics": "fmean mean median mode pstdev pvariance quantiles stdev variance",
    "string": "ascii_letters ascii_lowercase ascii_uppercase capwords digits hexdigits punctuation "
    "whitespace",
    "textwrap": "dedent fill indent shorten wrap",
    "time": "gmtime localtime strftime time",
    "urllib.parse": "parse_qs parse_qsl quote quote_plus unquote unquote_plus urlencode urljoin "
    "urlparse urlsplit urlunparse urlunsplit",
}


@cache
def safe_module(name: str) -> Mapping[str, Any]:
    members = vars(import_module(name))
    if SAFE_MODULES[name] == "*":
        return {key: value for key, value in members.items() if not key.startswith("_")}
    return {key: members[key] for key in SAFE_MODULES[name].split()}


class Modules(Mapping[str, Any]):
    """`modules`: any module if the template is trusted; else the safe ones, and the user's."""

    def __init__(self, runtime: State, trusted: bool) -> None:
        self._allowed = runtime.routine.program.options.modules
        self._trusted = trusted

    def __getitem__(self, name: str) -> Any:
        if isinstance(self._allowed, Mapping) and name in self._allowed:
            return self._allowed[name]
        if self._trusted or name in self._allowed:
            try:
                return import_module(name)
            except (ModuleNotFoundError, ValueError, TypeError):
                raise KeyError(name) from None
        if name in SAFE_MODULES:
            return SimpleNamespace(**safe_module(name))
        raise Unlisted(
            f"the module {name!r} is not on the allow-list{did_you_mean(str(name), self)}; "
            f"add it with modules=[{name!r}]"
        )

    def __iter__(self) -> Iterator[str]:
        return iter(dict.fromkeys([*SAFE_MODULES, *self._allowed]))

    def __len__(self) -> int:
        return len(list(iter(self)))

    def __contains__(self, name: object) -> bool:
        try:
            return self[str(name)] is not None
        except (KeyError, Unlisted):
            return False


class Unlisted(RenderError):
    """Not a KeyError, so that no `|` or traversal takes it for a mere miss."""


MODULES = primitive("tal.modules", runtime=True)(Modules)


@primitive("tal.import", runtime=True)
def import_dotted(runtime: State, dotted: str, traversal: Traversal) -> Any:
    """The longest start of the name that is a module, and then attributes."""
    modules = Modules(runtime, not traversal.restricted)
    names = dotted.split(".")
    count = next((n for n in range(len(names), 1, -1) if ".".join(names[:n]) in modules), 1)
    try:
        found = modules[".".join(names[:count])]
    except KeyError:
        raise RenderError(f"there is no module {names[0]!r} to import") from None
    for name in names[count:]:
        found = runtime.step(found, name, traversal)
    return found


@primitive("tal.builtin")
def builtin(name: str) -> Any:
    return getattr(builtins, name)


@primitive("tal.guarded_builtin", runtime=True)
def guarded_builtin(runtime: State, name: str) -> Any:
    only_attribute = ("attribute",)
    required = Traversal(only_attribute, only_attribute, only_attribute, True)

    def getattr(value: Any, name: str, *default: Any) -> Any:
        how = required.otherwise(default[0]) if default else required
        return runtime.step(value, str.__str__(name), how)

    def hasattr(value: Any, name: str) -> bool:
        return getattr(value, name, MISSING) is not MISSING

    return getattr if name == "getattr" else hasattr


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


def compiled(source: str, mode: str, traversal: Traversal) -> CodeType:
    try:
        return code_for(source, mode, traversal.restricted, traversal.other)
    except SyntaxError as error:  # such as `yield`, which parses but does not compile
        raise TemplateSyntaxError(f"this Python cannot run here: {error.msg}") from None


@lru_cache(maxsize=1024)
def code_for(source: str, mode: str, restricted: bool, ways: tuple[str, ...]) -> CodeType:
    """`mode` is "eval" or "exec". The source is known to parse."""
    if restricted:
        from RestrictedPython.compile import compile_restricted_eval

        result = compile_restricted_eval(source, EXPRESSION_FILE)
        if result.code is None:
            reason = result.errors[0].partition(": ")[2].rstrip(".")
            raise TemplateSyntaxError(f"restricted Python refuses this: {reason}")
        return result.code
    tree: Any = ast.parse(source, EXPRESSION_FILE, mode)
    if mode == "eval" and ways != ("attribute",):
        tree = ast.fix_missing_locations(RouteAttributes().visit(tree))
    code: CodeType = compile(tree, EXPRESSION_FILE, mode)
    return code


# What RestrictedPython's code calls. Items and iteration are data, so they pass unchecked.
PASS_THROUGH: dict[str, Any] = {
    "__builtins__": {},
    "_getitem_": lambda container, key: container[key],
    "_getiter_": lambda iterable: iterable,
    "_iter_unpack_sequence_": lambda iterable, shape, getiter: iterable,
    "_apply_": lambda function, /, *arguments, **keywords: function(*arguments, **keywords),
}

Whole = tuple[CodeType, tuple[str, ...], Traversal]


@primitive("tal.compile")
def prepare(source: str, mode: str, names: tuple[str, ...], traversal: Traversal) -> Whole:
    return compiled(source, mode, traversal), names, traversal


def namespace(runtime: State, values: tuple[Any, ...], whole: Whole) -> dict[str, Any]:
    """As globals, so that comprehensions and lambdas see the template's variables too."""
    _, names, traversal = whole
    found = {name: value for name, value in zip(names, values, strict=True) if value is not MISSING}
    found["_getattr_"] = lambda value, name: runtime.step(value, name, traversal)
    return found | PASS_THROUGH if traversal.restricted else found


@primitive("tal.eval", runtime=True)
def evaluate(runtime: State, *operands: Any) -> Any:
    whole = operands[-1]
    return eval(whole[0], namespace(runtime, operands[:-1], whole))


@primitive("tal.exec", runtime=True)
def execute(runtime: State, *operands: Any) -> dict[str, Any]:
    """Run a code block, and give the names that it has at its end."""
    whole = operands[-1]
    names = namespace(runtime, operands[:-1], whole)
    exec(whole[0], names)
    return names
