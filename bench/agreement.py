"""Engines are compared only when they put out the same page.

They may differ in how they escape quotes and how they space JSON, and MiniJinja escapes a slash.
"""

import os
import re
from collections.abc import Callable, Mapping

OPTIONAL = {"&quot;": '"', "&#34;": '"', "&#x22;": '"', "&#39;": "'", "&#x27;": "'", "&#x2f;": "/"}
REFERENCE = re.compile("|".join(OPTIONAL))
JSON_SPACE = re.compile(r'(?<=":) |(?<=,) (?=")')


def levelled(output: str | bytes) -> str:
    text = output.decode() if isinstance(output, bytes) else output
    return JSON_SPACE.sub("", REFERENCE.sub(lambda match: OPTIONAL[match[0]], text))


def check_outputs(outputs: Mapping[str, str | bytes]) -> None:
    """Raise AssertionError, showing the first difference, unless all are the same page."""
    (first, expected), *others = ((name, levelled(output)) for name, output in outputs.items())
    if not expected:
        raise AssertionError(f"{first} put out nothing")
    for name, found in others:
        if found != expected:
            place = len(os.path.commonprefix([expected, found]))
            near = slice(max(place - 60, 0), place + 60)
            raise AssertionError(
                f"the outputs differ at character {place}:\n"
                f"{first}: {expected[near]!r}\n{name}: {found[near]!r}"
            )


def check_calls(calls: Mapping[str, Callable[[], str | bytes]]) -> None:
    check_outputs({name: call() for name, call in calls.items()})
