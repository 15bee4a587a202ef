"""What the modules from `talstream compile --target python` call. It is not for other programs.

Stored modules depend on the three functions at the end, and on the Reader's methods.
"""

import os
from collections import defaultdict
from collections.abc import Callable
from functools import partial
from importlib import import_module
from importlib.util import find_spec, module_from_spec, spec_from_file_location
from typing import Any

from talstream import dialects
from talstream.dialects import compiling
from talstream.errors import RenderError, TemplateError
from talstream.kinds import Fragment
from talstream.loaders import normalized
from talstream.options import checked
from talstream.program import operands, ops
from talstream.program.routine import Instruction, Label, Program, Routine, Source
from talstream.runtime.renderable import load_whole
from talstream.targets.python import FORMAT, STORED_OPTIONS
from talstream.template import Macro, Template, Templates, owner_for

Module = dict[str, Any]  # its globals
NUMBERS = {name: number for number, name in ops.NAMES.items()}


def primitive_named(name: str) -> operands.Primitive:
    if name not in operands.PRIMITIVES:  # each is known once its dialect has been imported
        dialects.package_of(name.partition(".")[0])
    return operands.PRIMITIVES[name]


class Reader:
    """Rebuilds a program from a module's `_build` function."""

    MISSING, DEFAULT, REQUIRED = operands.MISSING, operands.DEFAULT, operands.REQUIRED
    float, made, computed = float, operands.Made, operands.Computed
    traversal, primitive = operands.Traversal, staticmethod(primitive_named)

    def __init__(self, program: Program) -> None:
        self.program = program
        self.routines = {0: program.main}
        self.label = defaultdict[int, Label](Label).__getitem__

    def routine(self, number: int) -> Routine:
        if number not in self.routines:
            self.routines[number] = Routine("", self.program)
            self.program.routines.append(self.routines[number])
        return self.routines[number]

    def define(self, number: int, name: str, facts: dict[str, Any], rows: list[Any]) -> None:
        routine = self.routine(number)
        routine.name, routine.facts = name, facts
        for line, column, op, *given in rows:
            routine.instructions.append(Instruction(NUMBERS[op], (line, column), *given))

    def finish(self, macros: dict[str, Routine], facts: dict[str, Any]) -> None:
        self.program.macros, self.program.facts = macros, facts


class Modules(Templates):
    """The templates that were compiled together: each is found by importing its module."""

    def __init__(self, module: Module, **options: Any) -> None:
        if fixed := options.keys() & set(STORED_OPTIONS):
            raise TypeError(f"the option {fixed.pop()!r} is set when a template is compiled")
        super().__init__([], checked(options))
        self.neighbours: dict[str, str] = module["_NEIGHBOURS"]
        depth = module["_NAME"].count("/") + 1
        self.package = module["__name__"].split(".")[:-depth]
        self.folder = os.path.abspath(os.path.join(module.get("__file__", "."), *[".."] * depth))

    def build(self, module: Module) -> Template:
        name = module["_NAME"]
        if module["FORMAT"] > FORMAT:
            message = "this module was compiled by a newer talstream; upgrade, or compile it again"
            raise TemplateError(message, module.get("__file__", name))
        options = checked(module["_OPTIONS"], self.options)
        awaited = {each: partial(not_supplied, each) for each in module.get("_FILTERS", ())}
        options = options._replace(filters={**awaited, **options.filters})
        program = compiling.new_builder(Source(name, module["_SOURCE"]), options).program
        module["_build"](Reader(program))
        load_whole(template := owner_for(program, name, self))
        self.cache[name, None] = template, None
        return template

    def find(self, name: str, dialect: str | None) -> Template | None:
        name = normalized(name) or ""
        if (name, None) in self.cache:
            return self.cache[name, None][0]
        return self.build(self.imported(self.neighbours[name])) if name in self.neighbours else None

    def imported(self, dotted: str) -> Module:
        """By its name if that leads to the file beside ours; `html` may well be another module."""
        path = os.path.join(self.folder, *dotted.split(".")) + ".py"
        name = ".".join([*self.package, dotted])
        try:
            found = find_spec(name)
        except (ImportError, ValueError):
            found = None
        if found and found.origin and os.path.splitext(found.origin)[0] == path.removesuffix(".py"):
            return vars(import_module(name))
        specification = spec_from_file_location(name, path)
        if specification is None or specification.loader is None or not os.path.isfile(path):
            raise TemplateError(f"the module {path} is missing; compile its template again")
        module = module_from_spec(specification)
        specification.loader.exec_module(module)
        return vars(module)

    def places(self) -> str:
        return f"the modules in {self.folder}"

    def __getstate__(self) -> dict[str, Any]:
        return super().__getstate__() | {"modules": (self.neighbours, self.package, self.folder)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__(state)
        self.neighbours, self.package, self.folder = state["modules"]


def not_supplied(name: str, *arguments: Any) -> None:
    advice = f"render the template that with_options(filters={{{name!r}: ...}}) gives"
    raise RenderError(f"this module needs the filter {name!r}; {advice}")


def as_function(macro: Macro) -> Callable[..., str]:
    parameters = macro.routine.facts.get("parameters")

    def call(*arguments: Any, **names: Any) -> str:
        if parameters is None:
            return Fragment(macro.render(*arguments, **names))
        if len(arguments) > len(parameters):
            raise TypeError(f"{macro.name}() takes {len(parameters)} arguments at most")
        return Fragment(macro.render(dict(zip(parameters, arguments, strict=False)), **names))

    call.__name__ = call.__qualname__ = macro.name
    return call


def template(module: Module) -> Template:
    return Modules(module).build(module)


def with_options(module: Module) -> Callable[..., Template]:
    """For options that cannot be stored in a module: `translate`, `globals`, `limits` and so on."""
    return lambda **options: Modules(module, **options).build(module)


def export_macros(module: Module) -> None:
    """One whose name the module already uses is still in `template.macros`."""
    for name, macro in module["template"].macros.items():
        module.setdefault(name, as_function(macro))
