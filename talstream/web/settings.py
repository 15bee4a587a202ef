"""Options that come from an INI file, where every value is text."""

from collections.abc import Callable
from typing import Any

SWITCHES = dict.fromkeys(("true", "yes", "on", "1"), True)
SWITCHES |= dict.fromkeys(("false", "no", "off", "0"), False)


def names(text: str) -> list[str]:
    return text.replace(",", " ").split()


def switch(text: str) -> bool:
    return SWITCHES[text.strip().lower()]


READERS: dict[str, tuple[Callable[[str], Any], str]] = {
    "chunk_size": (int, "a whole number"),
    "attribute_types": (lambda text: dict(n.split("=") for n in names(text)), "name=type pairs"),
    **dict.fromkeys(("implicit_i18n_attributes", "modules", "expression_types"), (names, "")),
    **dict.fromkeys(
        ("trusted", "strict", "repair", "auto_reload", "implicit_i18n_translate"),
        (switch, "true or false"),
    ),
}


def option_from(name: str, value: Any) -> Any:
    if name not in READERS or not isinstance(value, str):
        return value
    read, expected = READERS[name]
    try:
        return read(value)
    except (KeyError, ValueError):
        raise ValueError(f"{name} must be {expected}, not {value!r}") from None
