# cython: annotation_typing=True
"""The built-ins and the modules that Python in a template sees."""

import builtins
from collections.abc import Iterator, Mapping
from functools import cache
from importlib import import_module
from types import SimpleNamespace
from typing import Any

from talstream.errors import RenderError, did_you_mean
from talstream.program.operands import MISSING, Traversal, primitive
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
        self._found = runtime.memo.setdefault((Modules, runtime.routine.program, trusted), {})

    def __getitem__(self, name: Any) -> Any:
        if name not in self._found:
            self._found[name] = self._find(name)
        return self._found[name]

    def _find(self, name: Any) -> Any:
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
def import_dotted(runtime: State, dotted: str, traversal: Any) -> Any:
    """The longest start of the name that is a module, and then attributes."""
    modules = Modules(runtime, not traversal.restricted)
    names, memo = dotted.split("."), runtime.memo
    count = memo.get(key := (dotted, runtime.routine.program))
    if count is None:
        starts = [n for n in range(len(names), 1, -1) if ".".join(names[:n]) in modules]
        count = memo[key] = max(starts, default=1)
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


REQUIRED = Traversal(("attribute",), ("attribute",), ("attribute",), True)
OPTIONAL = REQUIRED.otherwise(MISSING)


@primitive("tal.guarded_builtin", runtime=True)
def guarded_builtin(runtime: State, name: str) -> Any:
    def get(value: Any, name: Any, *default: Any) -> Any:
        found = runtime.step(value, str.__str__(name), OPTIONAL if default else REQUIRED)
        return default[0] if found is MISSING else found

    def has(value: Any, name: Any) -> bool:
        return get(value, name, MISSING) is not MISSING

    return get if name == "getattr" else has
