"""The attributes that mean something because of an option or a convention, not because of HTML.

A name that ends in `*` stands for all that start so. The longest match counts.
"""

import re
from collections.abc import Mapping
from functools import cache
from typing import Any

LANGUAGES = {"url": "url", "script": "js", "style": "css"}
# These only say what a list or a mapping becomes. "rel" is here so that its name is kept.
SHAPES = {"class": "classes", "data-*": "data", "hx-*": "data", "x-*": "data", "rel": ""}

# For htmx 2 and 4. The languages of its own are in htmx.py.
HTMX = {
    **dict.fromkeys("get post put patch delete query action".split(), "request"),
    **dict.fromkeys(["push-url", "replace-url"], "url"),
    **dict.fromkeys(["vals", "headers", "request", "config"], "object"),
    "confirm": "prefixed",
    "trigger": "trigger",
}
HTMX |= {f"{name}:*": language for name, language in HTMX.items()} | {"on*": "js", "vars": "js"}
ALPINE = (
    "data init show* bind* on* text html model* for effect if id intersect* resize* trap* anchor*"
    " sort* mask:dynamic"
)
FRONT_ENDS = {
    "htmx": {
        **{f"{data}hx-{name}": HTMX[name] for name in HTMX for data in ("", "data-")},
        **{f"{data}{name}-connect": "url" for name in ("ws", "sse") for data in ("", "data-")},
    },
    "alpine": dict.fromkeys([*[f"x-{name}" for name in ALPINE.split()], "@*", ":*"], "js"),
    "vue": dict.fromkeys(["v-*", "@*", ":*", "#*", ".*"], "js"),
}


def prefixes(*names: str) -> frozenset[str]:
    return frozenset(name[:end] for name in names for end in range(len(name) + 1))


def matching(table: Mapping[str, str], name: str) -> str:
    """The key that the name falls under, or ""."""
    if name in table:
        return name
    return max(
        (key for key in table if key[-1] == "*" and name.startswith(key[:-1])), key=len, default=""
    )


class AttributeTypes:
    """Equal ones are the same object, so that contexts compare quickly."""

    def __init__(self, entries: tuple[tuple[str, str], ...]) -> None:
        self.languages = dict(entries)
        self.all = SHAPES | self.languages
        self.kept = prefixes(*[name.removesuffix("*") for name in self.all])
        self.families = tuple(name[:-1] for name in self.all if name[-1] == "*")

    def __repr__(self) -> str:
        return repr(self.languages)

    def __or__(self, other: "AttributeTypes") -> "AttributeTypes":
        return attribute_types(tuple(sorted((self.languages | other.languages).items())))

    def language(self, name: str) -> str:
        return self.languages.get(matching(self.languages, name), "") if self.languages else ""

    def remembered(self, name: str) -> str:
        """As much of the start of a name as can matter here, or ""."""
        if name in self.kept:
            return name
        return matching(self.all, name) if name.startswith(self.families) else ""

    def endings(self, start: str) -> list[str]:
        """What could follow the start of a name and change its language."""
        present = self.language(start + "*")
        return [
            name[len(start) :]
            for name, language in self.languages.items()
            if name.startswith(start) and language != present
        ]

    def could_end(self, start: str, text: str) -> bool:
        """Whether `text` could be a part of one of those endings, after a value."""
        return any(
            text in ending or (ending[-1:] == "*" and text.startswith(tuple(suffixes(ending[:-1]))))
            for ending in self.endings(start)
        )

    def refusing(self, start: str) -> tuple[str, ...]:
        """The encoder that keeps a value from being one of those endings, if there are any."""
        endings = map(name_pattern, self.endings(start))
        return (f"unlike:{'|'.join(endings)}",) if self.endings(start) else ()


def suffixes(text: str) -> list[str]:
    return [text[at:] for at in range(len(text))]


def name_pattern(name: str) -> str:
    return re.escape(name[:-1]) + ".*" if name.endswith("*") else re.escape(name)


attribute_types = cache(AttributeTypes)
USUAL = attribute_types(())


def types_of(options: Any) -> AttributeTypes:
    if options is None or not (options.front_end or options.attribute_types):
        return USUAL
    languages: dict[str, str] = {}
    for library in options.front_end:
        languages |= FRONT_ENDS[library]
    languages |= {name.lower(): LANGUAGES[type] for name, type in options.attribute_types.items()}
    return attribute_types(tuple(sorted(languages.items())))
