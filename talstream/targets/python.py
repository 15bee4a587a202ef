"""Write a program out as a Python module. talstream/precompiled.py reads it back.

The module holds the instructions as the dialect emitted them, by name, before escapers are chosen
and before the optimizer. So it stays valid when instructions are renumbered or fused, and gains
from later releases. What a format fixes is the Reader's methods, the instructions' names and
operands, and the primitives' names and arguments.
"""

import math
import re
from collections.abc import Iterator, Mapping
from typing import Any

from talstream.options import Options
from talstream.program import ops
from talstream.program.operands import Computed, Made, Primitive, Sentinel, Traversal
from talstream.program.routine import Instruction, Label, Program, Routine

FORMAT = 2  # 1, with more instructions, primitives and options
STORED_OPTIONS = "dialect markup escape trusted strict encoding".split()
STORED_OPTIONS += ["front_end", "attribute_types", "whitespace"]
METHODS = "render stream stream_bytes events render_async stream_async stream_bytes_async".split()


def module_path(name: str) -> str:
    """The file for a template's module, named so that it can be imported.

    >>> module_path("mail/sign-up.txt.ibis")
    'mail/sign_up_txt.py'
    """
    *folders, file = name.split("/")
    parts = [*folders, file.rpartition(".")[0] or file]
    return "/".join(re.sub(r"\W", "_", part) for part in parts) + ".py"


def module_source(
    program: Program, options: Options, *, name: str, neighbours: Mapping[str, str]
) -> str:
    """`neighbours` has the dotted module name of each template that is compiled with this one."""
    return "\n".join(Writer(program).lines(options, name, neighbours)) + "\n"


class Writer:
    def __init__(self, program: Program) -> None:
        self.program = program
        self.routines = {routine: number for number, routine in enumerate(program.routines)}
        self.labels: dict[Label, int] = {}

    def lines(self, options: Options, name: str, neighbours: Mapping[str, str]) -> Iterator[str]:
        program = self.program
        yield '"""A template, compiled by talstream. Change the template, not this file."""'
        yield ""
        yield "from talstream import precompiled as _precompiled"
        yield ""
        yield f"FORMAT = {FORMAT}"
        yield f"_NAME = {name!r}"
        yield f"_OPTIONS = { ({key: getattr(options, key) for key in STORED_OPTIONS})!r}"
        yield f"_NEIGHBOURS = {dict(neighbours)!r}"
        if options.filters:
            yield f"_FILTERS = {sorted(options.filters)!r}  # for with_options to supply"
        yield f"_SOURCE = {''.join(program.source.pieces)!r}  # for error messages"
        yield "\n\ndef _build(_):"
        for routine, number in self.routines.items():
            yield f"    _.define({number}, {routine.name!r}, {self.value(routine.facts)}, ["
            yield from (f"        {self.instruction(each)}," for each in routine.instructions)
            yield "    ])"
        yield f"    _.finish({self.value(program.macros)}, {self.value(program.facts)})"
        yield "\n"
        yield "template = _precompiled.template(globals())"
        yield "with_options = _precompiled.with_options(globals())"
        yield from (f"{method} = template.{method}" for method in METHODS)
        yield "_precompiled.export_macros(globals())"

    def instruction(self, instruction: Instruction) -> str:
        operands = instruction.operands()
        while operands and operands[-1] is None:
            operands.pop()
        return self.value((*instruction.place, ops.NAMES[instruction.op], *operands))

    def value(self, value: Any) -> str:
        kind = type(value)
        if kind is float and not math.isfinite(value):
            return f"_.float({str(value)!r})"
        if kind is int and value.bit_length() > 64:
            return hex(value)
        if value is Ellipsis or value is None or kind in (bool, int, float, complex, str, bytes):
            return repr(value)
        if kind is dict:
            pairs = (f"{self.value(key)}: {self.value(item)}" for key, item in value.items())
            return f"{{{', '.join(pairs)}}}"
        if kind is Traversal:
            return f"_.traversal{self.value(value.fields())}"
        if kind in (list, tuple, Made, Computed):
            items = ", ".join(map(self.value, value))
            if kind is tuple:
                return f"({items}{',' * (len(value) == 1)})"
            return f"[{items}]" if kind is list else f"_.{kind.__name__.lower()}({items})"
        if kind is Label:
            return f"_.label({self.labels.setdefault(value, len(self.labels))})"
        if kind is Routine:
            return f"_.routine({self.routines[value]})"
        if kind is Sentinel:
            return f"_.{value!r}"
        if isinstance(value, Primitive):
            return f"_.primitive({value.name!r})"
        raise TypeError(f"a {kind.__name__} in a program cannot be written to a module")
