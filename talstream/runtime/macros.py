"""A template's macros by name, as `template/macros/row` reads them for each row."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any

from talstream.program.routine import Program, Routine
from talstream.runtime.traversal import suggesting


class Macros(Mapping[str, Any]):
    def __init__(self, program: Program, make: Callable[[str, Routine], Any], advice: str) -> None:
        self._program = program
        self._make = make
        self._advice = advice
        self._made: dict[str, Any] = {}

    @property
    def names(self) -> list[str]:
        return list(self._program.macros)

    def __getitem__(self, name: str) -> Any:
        program = self._program
        macro, routine = self._made.get(name), program.macros.get(name)
        if routine is None and "find_macro" in program.facts:  # one that it only inherits
            routine = program.facts["find_macro"].function(program, name)
        if routine is None:
            where = program.source.filename or "the template"
            error = KeyError(f"{where} has no macro {name!r}{self._advice}")
            raise suggesting(error, name, program.macros.keys)
        if macro is None or macro.routine is not routine:
            macro = self._made[name] = self._make(name, routine)
        return macro

    def __iter__(self) -> Iterator[str]:
        return iter(self._program.macros)

    def __len__(self) -> int:
        return len(self._program.macros)


def macro_of(template: Any, name: str) -> Any:
    try:
        return template.macros[name]
    except KeyError as error:
        if not hasattr(template, str(name)):  # a path, such as `template/title`, has tried both
            error.args = (error.args[0].replace("no macro", "no attribute or macro", 1),)
        raise
