"""What a JavaScript module brings for the escapers' twins, so that its runtime stays small."""

from typing import Any

from talstream.escaping import context as contexts
from talstream.escaping.context.attributes import name_pattern
from talstream.escaping.context.names import LOADERS
from talstream.escaping.media import LOADS
from talstream.options import Options

IDLE = ("data", "inner", "called", "statement")  # JavaScript has no use for these


def for_javascript(escaper: tuple[str, ...]) -> list[str | list[str]]:
    """Each stage as a name, or as a name and its argument. A loader is given as its pattern.

    >>> for_javascript(("data", "js-name", "unlike:f", "raw"))
    ['js-name', ['unlike', 'f'], 'raw']
    """
    stages: list[str | list[str]] = []
    for name in escaper:
        family, _, argument = name.partition(":")
        if family in ("css", "css-declarations"):
            argument = "style"
        if family in IDLE:
            continue
        if argument:
            stages.append(
                [family, argument if family in ("unlike", "no-prefix") else LOADS[argument]]
            )
        else:
            stages.append(name)
    return stages


def attribute_rules(options: Options) -> list[list[Any]]:
    """For attributes that are named at run time: a pattern for "tag name", then the stages.

    The first match counts. The runtime has the rules that need no argument.
    """
    own = sorted(contexts.types_of(options).languages, key=lambda n: (n[-1] == "*", -len(n)))
    rules = [(f".* {name_pattern(name)}", "", name) for name in [*own, "class", "style"]]
    rules += [(f"{tag} {name.replace('href', '(.*:)?href')}", tag, name) for tag, name in LOADERS]
    found: list[list[Any]] = []
    for pattern, tag, name in rules:
        escaper = contexts.at_value(contexts.in_attribute("html", tag, name, options))[1]
        stages = for_javascript(escaper[:-1])
        if found and found[-1][1:] == stages:
            found[-1][0] += f"|{pattern}"
        else:
            found.append([pattern, *stages])
    return found
