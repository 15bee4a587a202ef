"""Turn a value into escaped text.

An instruction names its escaper as a tuple: encoders (encoders.py), applied in order, and last one
of the character tables. A leading "markup" lets `__html__` objects through, as the two
bare text tables always do.
"""

from functools import cache, partial
from types import AsyncGeneratorType, CoroutineType
from typing import Any

from markupsafe import Markup

from talstream.errors import RenderError
from talstream.escaping.encoders import ENCODERS, KEEPS_INTS, to_json
from talstream.escaping.tables import TABLES
from talstream.kinds import Fragment, is_markup
from talstream.program.operands import Printer, Sentinel


class Escaper:
    def __init__(self, names: tuple[str, ...]) -> None:
        stages = [name for name in names[: len(names) - 1] if name != "markup"]
        self.table = TABLES[names[len(names) - 1]]
        self.markup = "markup" in names or names in (("text",), ("xml-text",))
        self.json = "json" in stages
        self.encoders = [ENCODERS[name] for name in stages if name != "json"]
        self.direct = not stages  # a str goes straight to the table
        self.ints = all([name in KEEPS_INTS for name in stages])  # noqa: C419 (no closure in C)
        self.plain = names == ("raw",)  # `__html__` means nothing here

    def text(self, value: Any, printer: Printer | None, runtime: Any) -> Any:
        """An exact str, which `table` has still to escape; or, of a subclass, finished markup."""
        if self.json:
            value = to_json(value, partial(plain_text, printer, runtime))
        elif type(value) is not str:
            value = printed(value, printer, runtime, self.plain)
            if type(value) is not str:
                if self.markup:
                    return finished(value)
                value = spelled(value)
        for encode in self.encoders:
            value = encode(value)
        return value if type(value) is str else exact(value)


escaper = cache(Escaper)


def printed(value: Any, printer: Printer | None, runtime: Any, plain: bool) -> Any:
    """An exact str; or, unless `plain`, an object with `__html__`."""
    if not plain and is_markup(value):
        return value
    if printer is not None:
        value = printer.function(runtime, value)
        if type(value) is str or (not plain and is_markup(value)):
            return value
    if value is None or type(value) is Sentinel:
        return ""
    if type(value) is CoroutineType or type(value) is AsyncGeneratorType:
        raise RenderError(
            "an async value cannot be written as it is; reach it by a path or a repeat, "
            "with render_async or stream_async"
        )
    if isinstance(value, (bytes, bytearray)):
        try:
            return value.decode()
        except UnicodeDecodeError as error:
            found = f"the value is bytes that are not UTF-8 (at byte {error.start})"
            raise RenderError(f"{found}; decode it first") from error
    return exact(str(value))


def finished(markup: Any) -> Any:
    if type(markup) is Markup or type(markup) is Fragment:
        return markup
    return str.__new__(Markup, exact(markup.__html__()))


def spelled(markup: Any) -> str:
    """What markup stands for where only text can go."""
    return exact(markup.spelled() if type(markup) is Fragment else markup.__html__())


def plain_text(printer: Printer | None, runtime: Any, value: Any) -> str:
    value = printed(value, printer, runtime, False)
    return value if type(value) is str else spelled(value)


def exact(text: Any) -> str:
    """A subclass of str may have its own idea of `replace`."""
    return str.__str__(text if isinstance(text, str) else str(text))
