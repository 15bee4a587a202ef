"""The keywords of `Template`, `Environment` and `process`, checked once."""

import codecs
import re
from collections.abc import Callable, Collection, Iterable, Mapping
from typing import Any, Literal, NamedTuple, TypedDict

from talstream.errors import did_you_mean
from talstream.limits import Limits

ExpressionType = Callable[[str], Callable[[Mapping[str, Any]], Any]]

CHOICES = {
    "dialect": ("tal", "chameleon", "zope", "ibis", "tatl"),
    "markup": ("html", "xml", "text"),
    "escape": ("context", "classic"),
    "whitespace": ("keep", "trim", "collapse"),
}
FRONT_ENDS = ("htmx", "alpine", "vue")
ATTRIBUTE_TYPES = ("url", "script", "style")
FLAGS = ("trusted", "strict", "repair", "auto_reload", "implicit_i18n_translate")
DIALECT_BY_SUFFIX = {"ibis": "ibis", "tatl": "tatl"}
MARKUP_BY_SUFFIX = {"txt": "text"} | dict.fromkeys("xml xhtml svg rss atom xsl xslt".split(), "xml")


class Keywords(TypedDict, total=False):
    dialect: Literal["tal", "chameleon", "zope", "ibis", "tatl"] | str | None
    markup: Literal["html", "xml", "text"] | str | None
    escape: Literal["context", "classic"] | str
    trusted: bool | None
    strict: bool
    repair: bool
    chunk_size: int
    encoding: str | None
    source_encoding: str | None
    globals: Mapping[str, Any] | None
    filters: Mapping[str, Callable[..., Any]] | None
    expression_types: Mapping[str, ExpressionType | None] | None
    modules: Mapping[str, Any] | Collection[str] | None
    translate: Any
    implicit_i18n_translate: bool
    implicit_i18n_attributes: Collection[str]
    limits: Limits | Mapping[str, int | None] | None
    auto_reload: bool
    json_default: Callable[[Any], Any] | None
    attribute_types: Mapping[str, str] | None
    front_end: Collection[str] | None
    whitespace: Literal["keep", "trim", "collapse"] | str


class Options(NamedTuple):
    """`dialect`, `markup` and `trusted` are None until the file's name or text settles them."""

    dialect: Any = None
    markup: Any = None
    escape: str = "context"
    trusted: Any = None
    strict: bool = False
    repair: bool = False
    chunk_size: int = 16384
    encoding: str | None = None
    source_encoding: str | None = None
    globals: Mapping[str, Any] = {}
    filters: Mapping[str, Callable[..., Any]] = {}
    expression_types: Mapping[str, ExpressionType | None] = {}
    modules: Mapping[str, Any] | Collection[str] = ()
    translate: Any = None
    implicit_i18n_translate: bool = False
    implicit_i18n_attributes: Collection[str] = ()
    limits: Limits = Limits()
    auto_reload: bool = False
    json_default: Callable[[Any], Any] | None = None
    attribute_types: Mapping[str, str] = {}
    front_end: Collection[str] = ()
    whitespace: str = "keep"

    def for_file(self, name: str | None) -> "Options":
        """Settle what a file's suffixes decide: `feed.xml.ibis` is Ibis, and XML."""
        suffixes = (name or "").replace("\\", "/").rpartition("/")[2].lower().split(".")[1:]
        dialect = self.dialect or DIALECT_BY_SUFFIX.get(suffixes[-1] if suffixes else "", "tal")
        if suffixes and suffixes[-1] in ("pt", "zpt", *DIALECT_BY_SUFFIX):
            suffixes.pop()
        markup = self.markup or MARKUP_BY_SUFFIX.get(suffixes[-1] if suffixes else "")
        trusted = dialect == "chameleon" if self.trusted is None else self.trusted
        return self._replace(dialect=dialect, markup=markup, trusted=trusted)


def checked(keywords: Mapping[str, Any], base: Options | None = None) -> Options:
    """A wrong option is a mistake in the program, so it raises TypeError or ValueError."""
    given: dict[str, Any] = {}
    for name, value in keywords.items():
        if name not in Options._fields:
            raise TypeError(f"there is no option {name!r}{did_you_mean(name, Options._fields)}")
        if value is None:
            continue
        if name in CHOICES and value not in CHOICES[name]:
            raise ValueError(f"{name} must be one of {', '.join(CHOICES[name])}, not {value!r}")
        if name == "chunk_size" and (not isinstance(value, int) or value < 1):
            raise ValueError(f"chunk_size must be a whole number from 1, not {value!r}")
        if name in FLAGS and value not in (True, False):
            raise ValueError(f"{name} must be True or False, not {value!r}")
        if name == "json_default" and not callable(value):
            raise ValueError(f"json_default must be a function, not {value!r}")
        if name == "attribute_types":
            value = attribute_types_from(value)
        if name == "front_end":
            value = tuple(value.replace(",", " ").split() if isinstance(value, str) else value)
            check_choices(name, value, FRONT_ENDS)
        if name.endswith("encoding"):
            check_encoding(name, value)
        if name in ("globals", "filters", "expression_types"):
            value = dict(value)
        given[name] = limits_from(value) if name == "limits" else value
    return (base or Options())._replace(**given)


def check_choices(option: str, values: Iterable[Any], choices: tuple[str, ...]) -> None:
    for value in values:
        if value not in choices:
            raise ValueError(f"{option} takes {', '.join(choices)}, not {value!r}")


def attribute_types_from(value: Mapping[str, str]) -> dict[str, str]:
    if not isinstance(value, Mapping):
        raise ValueError(f'attribute_types must be like {{"data-src": "url"}}, not {value!r}')
    check_choices("attribute_types", value.values(), ATTRIBUTE_TYPES)
    for name in value:
        if not isinstance(name, str) or not re.fullmatch(r"""[^\s"'/<=>]+""", name):
            raise ValueError(f"{name!r} in attribute_types cannot be the name of an attribute")
    return dict(value)


def check_encoding(option: str, name: str) -> None:
    try:
        codecs.lookup(name)
        "a".encode(name, "xmlcharrefreplace")
    except (LookupError, UnicodeError):
        raise ValueError(f"{option}={name!r} is not a text encoding that Python knows") from None


def limits_from(value: Limits | Mapping[str, Any]) -> Limits:
    given = value._asdict() if isinstance(value, Limits) else dict(value)
    for name, bound in given.items():
        if name not in Limits._fields:
            raise ValueError(f"there is no limit {name!r}{did_you_mean(name, Limits._fields)}")
        if bound is None and Limits._field_defaults[name] is not None:
            given[name] = 2**31 - 1
        elif bound is not None and (not isinstance(bound, int) or bound < 0):
            raise ValueError(f"the limit {name} must be a whole number or None, not {bound!r}")
    return Limits(**given)
