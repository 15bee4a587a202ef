# cython: binding=False, optimize.unpack_method_calls=False
"""The filters that every dialect has: the user's `filters=`, then those of BUILT_IN.

Every format is Babel's. It takes far longer over a value than a row may, so it is asked once about
each *part* that recurs: the layout of a number with so many digits, the name of a month.
"""

import datetime as times
import re
from collections.abc import Callable
from decimal import Decimal, InvalidOperation
from functools import partial
from importlib import import_module
from numbers import Real
from operator import attrgetter, methodcaller
from types import MethodType
from typing import Any

from talstream.errors import RenderError, did_you_mean
from talstream.escaping import escapers
from talstream.escaping.trusted import TrustedScript
from talstream.escaping.values import behind, plain_text, to_json
from talstream.kinds import kind_behind
from talstream.program.operands import MISSING, Primitive, Printer, Sentinel, Traversal
from talstream.runtime.state import State

PREFIX = "fmt:"  # of a filter in a TALES path
PLAIN_DECIMAL = re.compile(r"[-+]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)")
JSON_ESCAPES = re.compile(r"(\\\\|(?:\\u[0-9a-f]{4})+)")
SHORT_ESCAPES = {code: f"\\u{code:04x}" for code in range(32)}
SHORT_ESCAPES |= {8: "\\b", 12: "\\f", 34: '\\"', 92: "\\\\"}
STRFTIME = re.compile("%[A-Za-z]")
STYLES = ("short", "medium", "long", "full")
MOST_KEPT = 4096  # of formats, and of the parts of each
KNOWN: dict[Any, Any] = {}  # by the filter, the language and the arguments


# JSON and URLs


def json_text(runtime: State, value: Any, printer: Printer | None) -> str:
    """In markup it keeps the escapes that make it safe in a script; in plain text it needs none."""
    parts = JSON_ESCAPES.split(to_json(value, printer, runtime))
    is_plain = runtime.routine.program.markup == "text"
    for at in range(1, len(parts), 2):
        if not is_plain:
            parts[at] = parts[at].replace("\\u0022", '\\"')
        elif parts[at] != "\\\\":
            text = bytes.fromhex(parts[at].replace("\\u", "")).decode("utf-16-be", "surrogatepass")
            parts[at] = text.translate(SHORT_ESCAPES).encode("utf-8", "backslashreplace").decode()
    return "".join(parts)


def json(runtime: State, value: Any) -> str:
    return TrustedScript(json_text(runtime, value, None))


def url_encoded(runtime: State, value: Any, printer: Printer | None) -> str:
    if kind_behind(value).mapping:
        return escapers.query(behind(value), printer, runtime)
    text = plain_text(value, printer, runtime)
    return runtime.escape(text, ("url-part", "raw"), None).replace("%2F", "/")


def urlencode(runtime: State, value: Any) -> str:
    return url_encoded(runtime, value, None)


# Numbers


def number(runtime: State, value: Any, format: Any = None) -> Any:
    return formatted(runtime, "number", value, format, None)


def percent(runtime: State, value: Any, format: Any = None) -> Any:
    return formatted(runtime, "percent", value, format, None)


def money(runtime: State, value: Any, currency: Any = None, format: Any = None) -> Any:
    if not is_nothing(value) and not (isinstance(currency, str) and currency):
        raise RenderError(
            'money needs its currency, as in price|money("EUR") or fmt.money(price, "EUR")'
        )
    return formatted(runtime, "money", value, format, currency)


def as_decimal(name: str, value: Any) -> Any:
    if type(value) is Decimal:
        return value
    if isinstance(value, str):
        if PLAIN_DECIMAL.fullmatch(text := str(value)):
            return Decimal(text)
    elif isinstance(value, int):
        if type(value) is not bool:
            return Decimal(int(value))
    elif isinstance(value, (float, Decimal, Real)):
        text = str(value)
        return Decimal(str(float(value)) if "/" in text else text)
    raise unfit(name, "a number, or a string such as '1234.5'", value)


class NumberFormat:
    """Two numbers with the same sign and as many digits differ only in those digits."""

    def __init__(self, name: str, locale: Any, format: str | None, currency: str | None) -> None:
        numbers = import_module("babel.numbers")
        self.name = name
        self.layouts: dict[tuple[bool, int, int], str] = {}
        if currency is None:
            function = numbers.format_percent if name == "percent" else numbers.format_decimal
            usual = (locale.percent_formats if name == "percent" else locale.decimal_formats)[None]
        else:
            currency = currency.upper() if len(currency) == 3 else currency
            style = format if format in ("accounting", "name") else "standard"
            format = None if format == style else format
            function = partial(numbers.format_currency, currency=currency, format_type=style)
            usual = locale.currency_formats.get(style)
        self.by_babel = partial(function, format=format, locale=locale)
        if format is not None and set(format).isdisjoint("0#@"):
            raise ValueError("it has no place for a digit, as '#,##0.00' has")
        pattern = usual if format is None else numbers.parse_pattern(format)
        self.quantum = None  # where words or the count of digits depend on the digits themselves
        if pattern and not (pattern.exp_prec or "@" in pattern.pattern or "¤¤¤" in pattern.pattern):
            places = numbers.get_currency_precision(currency) if currency else pattern.frac_prec[1]
            self.quantum, self.scale = Decimal(1).scaleb(-places), pattern.scale

    def text(self, value: Any) -> Any:
        value = as_decimal(self.name, value)
        if self.quantum is None or not value.is_finite():
            return self.by_babel(value)
        rounded = abs(value.scaleb(self.scale)).quantize(self.quantum)
        whole, _, fraction = format(rounded, "f").partition(".")
        whole, fraction = whole.lstrip("0"), fraction.rstrip("0")
        layout = self.layouts.get(shape := (value.is_signed(), len(whole), len(fraction)))
        if layout is None:
            sample = Decimal(f"{'-' * shape[0]}0{'7' * shape[1]}.{'7' * shape[2]}")
            layout = self.by_babel(sample.scaleb(-self.scale) if self.scale else sample)
            layout = self.layouts[shape] = layout.replace("%", "%%").replace("7", "%c")
        try:
            return layout % tuple(whole + fraction)
        except TypeError:  # the pattern has a 7 of its own
            return self.by_babel(value)


# Dates and times


def date(runtime: State, value: Any, format: Any = None) -> Any:
    return formatted(runtime, "date", value, format, None)


def time(runtime: State, value: Any, format: Any = None) -> Any:
    return formatted(runtime, "time", value, format, None)


def datetime(runtime: State, value: Any, format: Any = None) -> Any:
    return formatted(runtime, "datetime", value, format, None)


def as_moment(name: str, value: Any) -> Any:
    found = value
    if isinstance(value, str):
        text = str(value)
        kind = times.time if text[2:3] == ":" else times.date if len(text) < 11 else times.datetime
        try:
            found = kind.fromisoformat(text)
        except ValueError:
            found = None
    if name == "time" and isinstance(found, (times.time, times.datetime)):
        return found
    if name != "time" and isinstance(found, times.date):
        is_whole = name == "date" or isinstance(found, times.datetime)
        return found if is_whole else times.datetime.combine(found, times.time())
    example = {"date": "2025-03-01", "time": "14:05", "datetime": "2025-03-01T14:05"}[name]
    raise unfit(name, f"a {name}, or a string such as {example!r}", value)


def zone_of(value: Any) -> Any:
    zone = value.tzinfo
    if zone is not None and (type(zone).__hash__ is None or isinstance(value, times.time)):
        return MISSING
    return zone, value.utcoffset(), value.dst(), value.tzname()


# By the letter of a field: the part of a value that decides it (UTS 35, "Date Field Symbol Table").
DECIDED_BY: dict[str, Any] = {
    letter: read
    for letters, read in [
        ("Gyu", attrgetter("year")),
        ("QqML", attrgetter("month")),
        ("d", attrgetter("day")),
        ("Eec", methodcaller("weekday")),
        ("YwWDFg", methodcaller("toordinal")),
        ("ahHKk", attrgetter("hour")),
        ("bB", lambda value: (value.hour, value.minute, value.second > 0)),
        ("m", attrgetter("minute")),
        ("s", attrgetter("second")),
        ("zZOvVxX", zone_of),
    ]
    for letter in letters
}


class DateFormat:
    def __init__(self, name: str, locale: Any, format: str | None, currency: None) -> None:
        dates = import_module("babel.dates")
        self.name, self.format = name, "medium" if format is None else format
        self.by_babel = partial(getattr(dates, f"format_{name}"), locale=locale)
        if STRFTIME.search(self.format):
            raise ValueError("that is strftime's; write a pattern such as 'dd.MM.y'")
        patterns = [self.format]
        if self.format in STYLES:
            named = {
                "{0}": dates.get_time_format(self.format, locale).pattern,
                "{1}": dates.get_date_format(self.format, locale).pattern,
            }
            joint = {"time": "{0}", "date": "{1}"}.get(name)
            joint = joint or dates.get_datetime_format(self.format, locale).replace("'", "")
            parts = re.split(r"(\{[01]\})", joint)
            patterns = [named.get(part, f"'{part}'") for part in parts if part]
        # Each is text; or a field's pattern, what decides it, and what it has been.
        self.parts: list[Any] = []
        for kind, part in [token for each in patterns for token in dates.tokenize_pattern(each)]:
            self.parts.append(
                part if kind == "chars" else (part[0] * part[1], DECIDED_BY.get(part[0]), {})
            )
        self.agrees: bool | None = None  # with Babel, which may come to join parts otherwise

    def text(self, value: Any) -> Any:
        value, texts = as_moment(self.name, value), []
        if self.agrees is False:
            return self.by_babel(value, self.format)
        expected = None if self.agrees else self.by_babel(value, self.format)
        for part in self.parts:
            if type(part) is not str:
                field, read, known = part
                key = MISSING if read is None else read(value)
                if (part := known.get(key)) is None:
                    part = self.by_babel(value, field)
                    if key is not MISSING and len(known) < MOST_KEPT:
                        known[key] = part
            texts.append(part)
        if expected is None:
            return "".join(texts)
        self.agrees = "".join(texts) == expected
        return expected


# What they have in common


def is_nothing(value: Any) -> bool:
    return value is None or type(value) is Sentinel


def unfit(name: str, wanted: str, value: Any) -> RenderError:
    found = repr(str(value)[:60]) if isinstance(value, str) else f"of type {type(value).__name__}"
    return RenderError(f"{name} needs {wanted}, but this is {found}")


def formatted(runtime: State, name: str, value: Any, format: Any, currency: Any) -> Any:
    """Nothing stays nothing, where Babel would take it for the present moment."""
    if is_nothing(value):
        return value
    if format is not None and not isinstance(format, str):
        raise unfit(name, "its format as a string", format)
    language = runtime.get("target_language")
    language = "en" if is_nothing(language) or not language else language
    try:
        known = KNOWN.get(key := (name, str(language), format, currency))
        if known is None:
            if len(KNOWN) > MOST_KEPT:
                KNOWN.clear()
            make = NumberFormat if name in ("number", "percent", "money") else DateFormat
            known = KNOWN[key] = make(name, locale_of(name, key[1]), format, currency)
        return known.text(value)
    except InvalidOperation:
        raise RenderError(f"this number has too many digits for {name}") from None
    except (ValueError, LookupError, AttributeError, TypeError) as error:
        raise RenderError(f"{name} cannot write this in the format {format!r}: {error}") from error


def locale_of(name: str, language: str) -> Any:
    """Babel's nearest, as `de` is for `de-XX`."""
    try:
        babel = import_module("babel")
    except ImportError:
        raise RenderError(f"{name} needs Babel; install talstream[babel]") from None
    subtags = language.replace("-", "_").split("_")[:4]
    while subtags:
        try:
            return babel.Locale.parse("_".join(subtags))
        except (ValueError, babel.UnknownLocaleError):
            subtags.pop()
    advice = "set target_language to one such as 'en' or 'pt-BR'"
    raise RenderError(f"Babel has no formats for the language {language[:60]!r}; {advice}")


# The first argument of each is the machine.
BUILT_IN: dict[str, Callable[..., Any]] = {
    each.__name__: each for each in (json, urlencode, number, percent, money, date, time, datetime)
}


def named(runtime: State, name: str) -> Any:
    """The filter, as a function of its value; or None."""
    found = runtime.routine.program.options.filters.get(name)
    return MethodType(BUILT_IN[name], runtime) if found is None and name in BUILT_IN else found


def unknown(runtime: State, name: str) -> str:
    advice = did_you_mean(name, [*runtime.routine.program.options.filters, *BUILT_IN])
    return f"there is no filter {name!r}{advice or '; give it in filters='}"


class FilterTable:
    """`fmt`, in a Python expression."""

    def __init__(self, runtime: State) -> None:
        self._runtime = runtime

    def __getattr__(self, name: str) -> Any:
        if (found := named(self._runtime, name)) is None:
            raise AttributeError(name)
        return found

    def __dir__(self) -> list[str]:
        return [*self._runtime.routine.program.options.filters, *BUILT_IN]


def in_path(runtime: State, value: Any, step: tuple[str, Traversal, bool]) -> Any:
    """The segment `fmt:name`. A key or attribute that is really so called comes first."""
    (name, lenient, required), kind = step, kind_behind(value)
    if value is MISSING:
        return value
    if not kind.builtin and (not kind.mapping or PREFIX + name in value):
        if (found := runtime.step(value, PREFIX + name, lenient)) is not MISSING:
            return found
    if (function := named(runtime, name)) is not None:
        return function(value)
    if required:
        raise RenderError(unknown(runtime, name))
    return MISSING


FILTERS = Primitive("core.filters", FilterTable, runtime=True)
IN_PATH = Primitive("core.filter_in_path", in_path, runtime=True)
