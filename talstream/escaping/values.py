"""What a value is as text, and as JSON, before anything is escaped.

Both switch on the table of kinds. Other packages' classes are known by their names, so that none of
those packages is imported.
"""

import html
import re
from collections.abc import Iterable
from datetime import date
from enum import Enum
from html.entities import html5
from types import AsyncGeneratorType, CoroutineType, GeneratorType
from typing import Any

from markupsafe import Markup

from talstream.errors import RenderError
from talstream.escaping.encoders import js_string
from talstream.escaping.numbers import js_number
from talstream.kinds import Fragment, Kind, is_a, is_markup, is_message, kind_behind, kind_of
from talstream.program.operands import Printer, Sentinel

# As text

REFERENCES = html5 | {"#34;": '"', "#39;": "'", "#x27;": "'", "#9;": "\t", "#10;": "\n"}
DASHED = [f"-{number:02}" for number in range(32)]
REFERENCE_NAME = re.compile("[0-9A-Za-z]*=?")


def printed(value: Any, printer: Printer | None, runtime: Any, plain: bool) -> Any:
    """An exact str; or, unless `plain`, an object with `__html__`."""
    if type(value) is float and (printer is None or not printer.floats):
        return repr(value)
    if not plain and is_markup(value):
        return value
    if printer is not None:
        given, value = value, printer.function(runtime, value)
        if type(value) is str or (value is not given and not plain and is_markup(value)):
            return value
    if value is None or type(value) is Sentinel:
        return ""
    if type(value) is bool:
        return "True" if value else "False"
    if type(value) is date and (year := value.year) >= 1000:  # its own method is slow
        return f"{year}{DASHED[value.month]}{DASHED[value.day]}"
    if type(value) is CoroutineType or type(value) is AsyncGeneratorType:
        raise RenderError(
            "an async value cannot be written as it is; reach it by a path or a repeat, "
            "with render_async or stream_async"
        )
    if kind_behind(value).binary:
        try:
            return value.decode()
        except UnicodeDecodeError as error:
            found = f"the value is bytes that are not UTF-8 (at byte {error.start})"
            raise RenderError(f"{found}; decode it first") from error
    return exact(str(value))


def exact(text: Any) -> str:
    """A subclass of str may have its own idea of `replace`, and a proxy only claims to be one."""
    if type(text) is str:
        return text
    return "".join([text if kind_of(text).text else str(text)])


def source_of(markup: Any) -> str:
    return exact(
        markup if type(markup) is Markup or type(markup) is Fragment else markup.__html__()
    )


def spelled(markup: Any) -> str:
    """What markup stands for where only text can go."""
    return unescaped(exact(markup), False) if type(markup) is Fragment else source_of(markup)


def plain_text(value: Any, printer: Printer | None, runtime: Any) -> str:
    if type(value) is not str:
        value = printed(value, printer, runtime, False)
    return value if type(value) is str else spelled(value)


def unescaped(text: str, in_attribute: bool) -> str:
    """Text with its references read. In an attribute `&copy=1` has none (HTML 13.2.5.73)."""
    if "&" not in text:
        return text
    pieces = text.split("&")
    for index in range(1, len(pieces)):
        piece = pieces[index]
        end = piece.find(";") + 1
        found = REFERENCES.get(piece[:end])
        if found is not None:
            pieces[index] = found + piece[end:]
        elif in_attribute and piece[:1] != "#" and REFERENCE_NAME.findall(piece)[0] not in html5:
            pieces[index] = "&" + piece
        else:
            pieces[index] = html.unescape("&" + piece)
    return "".join(pieces)


# As data. The forms that a class's values can have:

TEXT = 0  # none in JSON, so it is its text
STRING, INTEGER, FLOAT, NOTHING = 1, 2, 3, 4
MAPPING, ITERABLE, SET = 5, 6, 7
CONVERTED = 8  # a function gives a value that stands for it
MAX_DEPTH = 200
SIZE_BETWEEN_CHECKS = 4096


class Form:
    def __init__(self, code: int, convert: Any = None, is_structure: bool = False) -> None:
        self.code = code
        self.convert = convert  # given the value and the runtime
        self.is_structure = is_structure  # it has items, and no text but what shows them


def form_of(value: Any) -> Form:
    kind = kind_of(value)
    form = kind.notes.get("form")
    if form is None:
        form = kind.notes["form"] = new_form(kind)
    return form


def new_form(kind: Kind) -> Form:
    cls, names = kind.cls, kind.names
    bases = {f"{str(base.__module__).partition('.')[0]}.{base.__name__}" for base in cls.__mro__}
    shows_items = cls.__str__ is object.__str__
    if issubclass(cls, type):
        return Form(TEXT)
    if "__json__" in names:
        return Form(CONVERTED, own_json, shows_items)
    if issubclass(cls, Enum):
        return Form(CONVERTED, lambda member, _: member._value_)
    if kind.text or "casefold" in names:  # a lazy string is iterable too
        return Form(STRING)
    if kind.number:
        return Form(INTEGER if issubclass(cls, int) else FLOAT)
    if kind.binary:
        return Form(TEXT)
    for name, form in FOREIGN.items():
        if name in bases:
            return form
    if "__dataclass_fields__" in names:
        from dataclasses import fields

        return Form(CONVERTED, record([field.name for field in fields(cls)]), shows_items)
    if "__attrs_attrs__" in names:
        return Form(CONVERTED, record([each.name for each in cls.__attrs_attrs__]), shows_items)
    if kind.mapping or "fromkeys" in names:  # the second is how a lazy dict shows
        return Form(MAPPING, None, True)
    if "bit_length" in names or "fromhex" in names:  # a lazy int or float
        return Form(CONVERTED, lazy_number)
    if issubclass(cls, (set, frozenset)):
        return Form(SET, None, shows_items)
    return Form(ITERABLE, None, shows_items) if is_a(cls, Iterable) else Form(TEXT)


def record(names: list[str]) -> Any:
    public = [name for name in names if name[0] != "_"]
    return lambda value, _: {name: getattr(value, name) for name in public}


def own_json(value: Any, runtime: Any) -> Any:
    """Under Pyramid, the method takes the request."""
    code = getattr(value.__json__, "__code__", None)
    if code is None or code.co_varnames[1 : code.co_argcount] != ("request",):
        return value.__json__()
    request = None if runtime is None else runtime.get("request")
    return value.__json__(None if type(request) is Sentinel else request)


def lazy_number(value: Any, _: Any) -> Any:
    text = str(value)
    if text in ("True", "False"):
        return text == "True"
    try:
        return int(text) if text.lstrip("-").isdigit() else float(text)
    except ValueError:
        return text


def from_numpy(value: Any, _: Any) -> Any:
    sort = value.dtype.kind
    if sort in "mM" and not value.ndim:  # as Python's, a time to the nanosecond is a bare number
        return None if value != value else str(value)
    if sort in "mM":
        return list(value)
    if sort == "f" and value.dtype.itemsize != 8:  # widened as it is, 0.1 gains digits
        value = value.astype(str).astype(float)
    return value.tolist()


FOREIGN = {
    "numpy.ndarray": Form(CONVERTED, from_numpy, True),
    "numpy.generic": Form(CONVERTED, from_numpy),
    "pandas.DataFrame": Form(CONVERTED, lambda frame, _: frame.to_dict("records"), True),
    **dict.fromkeys(["pandas.NAType", "pandas.NaTType"], Form(NOTHING)),
    **dict.fromkeys(
        ["pandas.Series", "pandas.Index", "pandas.ExtensionArray"], Form(ITERABLE, None, True)
    ),
    "pydantic.BaseModel": Form(
        CONVERTED, lambda model, _: (getattr(model, "model_dump", None) or model.dict)(), True
    ),
}


def behind(value: Any) -> Any:
    """What a proxy or lazy object stands for; any other value itself.

    A method that is fetched through a proxy is bound to what lies behind it.
    """
    kind = kind_of(value)
    claims = kind.proxy and value.__class__ is not kind.cls
    if not claims and (kind.mapping or "__getattr__" not in kind.names):
        return value
    try:
        forwards = "__getattr__" in kind.names
        method = kind.cls.__getattr__(value, "__repr__") if forwards else value.__repr__
        target = method.__self__
    except Exception:  # it is some other kind of object, and may raise whatever it likes
        return value
    if type(method).__name__ not in ("method", "method-wrapper"):
        return value
    if claims:
        return target
    # An object that borrows another's attributes, but has a text or form of its own, is no proxy.
    is_bare = form_of(value).code in (TEXT, ITERABLE, STRING)
    return target if is_bare and str(value) == str(target) else value


def to_json(value: Any, printer: Printer | None = None, runtime: Any = None) -> str:
    r"""JSON that is safe anywhere in a script. The runtime brings `json_default` and the limits.

    >>> print(to_json({"a": [1.0, None, "</script>"]}))
    {"a":[1,null,"\u003c/script\u003e"]}
    """
    if type(value) is str:
        return f'"{js_string(value)}"'
    json = Json.__new__(Json)
    json.printer, json.runtime, json.size, json.checked = printer, runtime, 0, 0
    return json.of(value, 0)


class Json:
    """One value on its way to JSON."""

    printer: Printer | None
    runtime: Any
    size: int  # about how much has been made
    checked: int  # the size at which the limits were last asked

    def of(self, value: Any, depth: int) -> str:
        if type(value) is str:
            return self.string(value)
        if type(value) is int:
            return repr(value)
        if value is None or value is True or value is False:
            return "null" if value is None else "true" if value else "false"
        if type(value) is float:
            return js_number(value) if value - value == 0 else "null"
        if depth >= MAX_DEPTH:
            raise RenderError(
                f"a value for a script contains itself, or is nested over {MAX_DEPTH} deep"
            )
        if type(value) is list or type(value) is tuple:
            return f"[{','.join(self.items(value, depth, 0))}]"
        if type(value) is dict:
            return self.members(value, depth)
        target = behind(value)
        return self.by_form(value, depth) if target is value else self.of(target, depth + 1)

    def by_form(self, value: Any, depth: int) -> str:
        form = form_of(value)
        code = form.code
        if code == CONVERTED:
            return self.of(form.convert(value, self.runtime), depth + 1)
        if code == STRING:
            is_as_it_is = kind_of(value).text and type(value) is not Fragment
            if is_as_it_is and not is_message(value):
                return self.string(exact(value))
        elif code == INTEGER:
            return int.__repr__(value)
        elif code == FLOAT:
            return self.of(float.__float__(value), depth)
        elif code == NOTHING:
            return "null"
        elif code == MAPPING:
            return self.members(value, depth)
        elif code == TEXT:
            other = self.default(value)
            if other is not value:
                return self.of(other, depth + 1)
        elif not hasattr(value, "casefold"):
            items = self.items(value, depth, 1)
            if code == SET:
                items.sort()  # the same page from the same data
            return f"[{','.join(items)}]"
        return self.string(plain_text(value, self.printer, self.runtime))

    def default(self, value: Any) -> Any:
        if self.runtime is None or type(value) is Sentinel:
            return value
        function = self.runtime.routine.program.options.json_default
        try:
            return value if function is None else function(value)
        except TypeError:  # how such a function says that it does not know the value
            return value

    def string(self, text: str) -> str:
        self.size += len(text)
        return f'"{js_string(text)}"'

    def spend(self, steps: int) -> None:
        self.size += 2
        if (steps or self.size > self.checked + SIZE_BETWEEN_CHECKS) and self.runtime is not None:
            self.checked = self.size
            self.runtime.spend(steps, self.size)

    def items(self, values: Any, depth: int, steps: int) -> list[str]:
        """`steps` is what each costs: nothing in a list, which is known to end."""
        items = []
        try:
            for item in values:
                items.append(self.of(item, depth + 1))
                self.spend(steps)
        finally:
            if type(values) is GeneratorType:
                values.close()
        return items

    def members(self, mapping: Any, depth: int) -> str:
        members = []
        for key, item in list(mapping.items()) if type(mapping) is dict else mapping.items():
            members.append(f"{self.name(key, depth)}:{self.of(item, depth + 1)}")
            self.spend(type(mapping) is not dict)
        return f"{{{','.join(members)}}}"

    def name(self, key: Any, depth: int) -> str:
        if type(key) is str:
            return self.string(key)
        code = form_of(key).code
        if key is not None and code in (TEXT, MAPPING, ITERABLE, SET):
            return self.string(plain_text(key, self.printer, self.runtime))
        name = self.of(key, depth + 1)
        return name if name.startswith('"') else self.string(name)
