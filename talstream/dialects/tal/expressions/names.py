"""The names that a template has without being given them. Any variable of the same name hides one.

Each is the fallback of the LOAD that asks for it, so a name that is not used costs nothing.
"""

import builtins
from collections.abc import Callable
from typing import Any

from talstream.dialects.tal.expressions.emitter import Emitter
from talstream.program.operands import DEFAULT, MISSING, Computed, Made, Traversal
from talstream.runtime import formats
from talstream.runtime.tal import imports, repeat, translation
from talstream.runtime.tal import names as given

NOT_IN_TALES_1_2 = frozenset({"default", "attrs", "CONTEXTS", "macroname"})


def all_standard(emitter: Emitter) -> Computed:
    names = ("nothing", "default", "options", "repeat", "attrs", "template", "modules")
    found = {name: fallback(name, emitter) for name in names}
    return Computed(given.standard, ({k: v for k, v in found.items() if v is not MISSING},))


def repeats(emitter: Emitter) -> Computed:
    path: Traversal = emitter.path_traversal
    return Computed(repeat.REPEATS, (emitter.flavour.loops or emitter.flavour.name, path))


Table = dict[str, Callable[[Emitter], Any]]

COMMON: Table = {
    "nothing": lambda emitter: None,
    "default": lambda emitter: DEFAULT if emitter.has_default else MISSING,
    "options": lambda emitter: Computed(given.options),
    "repeat": repeats,
    "macroname": lambda emitter: Computed(given.macro_name),
    "attrs": lambda emitter: Computed(given.attrs, (emitter.attributes(),)),
    "modules": lambda emitter: Computed(imports.MODULES, (emitter.options.trusted,)),
}
NAMES: dict[str, Table] = {
    "tal": COMMON
    | {
        "template": lambda emitter: Computed(given.template, (False,)),
        "standard": all_standard,
        "CONTEXTS": all_standard,
    },
    "chameleon": COMMON
    | {
        "template": lambda emitter: Computed(given.template, (True,)),
        "macros": lambda emitter: Computed(given.macros),
        "target_language": lambda emitter: None,
        "translate": lambda emitter: Computed(translation.translate_function),
        "econtext": lambda emitter: Computed(given.VARIABLES),
    },
}
NAMES["zope"] = NAMES["tal"] | {
    "True": lambda emitter: True,
    "False": lambda emitter: False,
    "None": lambda emitter: None,
    "default": lambda emitter: DEFAULT,
    "loop": repeats,
    "target_language": lambda emitter: None,
}
OF_THE_PLACE = ("default", "repeat", "attrs")  # which no host can supply

ALL = frozenset(name for table in NAMES.values() for name in table)


def fallback(name: str, emitter: Emitter) -> Any:
    """What a name means when no variable has it; MISSING if nothing."""
    hosted = emitter.flavour.names
    if hosted is not None and name not in OF_THE_PLACE:
        return hosted.get(name, MISSING)
    meaning = NAMES[emitter.flavour.name].get(name)
    if meaning is None or (emitter.strict and name in NOT_IN_TALES_1_2):
        return MISSING
    return meaning(emitter)


def for_custom_types(emitter: Emitter) -> dict[str, Any]:
    wanted = ("nothing", *OF_THE_PLACE, *(emitter.flavour.names or ()))
    found = {name: fallback(name, emitter) for name in wanted}
    return {name: each for name, each in found.items() if each is not MISSING}


def python_fallback(name: str, emitter: Emitter, before_dot: bool = False) -> Any:
    if name == "fmt" and before_dot and not emitter.strict and emitter.flavour.names is None:
        return Computed(formats.FILTERS)
    found = fallback(name, emitter)
    if found is not MISSING:
        return found
    if emitter.flavour.default_type == "path" and name in emitter.types:
        return Computed(given.expression_function, (name, emitter.attributes()))
    return builtin(name, emitter)


def builtin(name: str, emitter: Emitter) -> Any:
    if name in imports.SAFE_BUILTINS or (emitter.options.trusted and hasattr(builtins, name)):
        return Made(imports.builtin, (name,))
    if name in ("getattr", "hasattr"):
        return Computed(imports.guarded_builtin, (name,))
    return MISSING
