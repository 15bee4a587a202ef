"""Write one routine as a generator function. runtime/calls.mjs says how it is called.

The machine's value is the variable `v`, its stack is `s0`, `s1` and so on, and the output is `o`. A
def's variables are lexical, so they are plain variables. Nothing is computed until a statement
needs it: the value and the stack's entries are kept as expressions, which grow into nested calls.
"""

import json
import math
import re
from collections.abc import Callable
from typing import Any, NamedTuple, Protocol

from talstream.errors import LimitError
from talstream.escaping import context as contexts
from talstream.escaping.passes.twins import for_javascript
from talstream.program import ops
from talstream.program.operands import DEFAULT, MISSING, REQUIRED, Computed, Made, Traversal
from talstream.program.routine import Instruction, Label, Place, Routine
from talstream.targets.js import blocks

DEEPEST = 500  # engines refuse much more
MOST_OPERANDS = 30_000
ATOM = re.compile(r"[\w$]+")
UNPRINTABLE = re.compile("[\u2028\u2029\ud800-\udfff]")
YIELD = 'if (o.length >= limit) { yield o; o = ""; }'
# Under whitespace="trim", `line.soft` is the output while its last line is only an indent, and
# `line.before` is what precedes that. A chunk leaves such an indent behind.
LINE = 'const line = { before: "", soft: null };'
YIELD_LINES = (
    "if (o.length >= limit) { const rest = o === line.soft ? o.slice(line.before.length) : null; "
    'if (rest !== o) yield rest === null ? o : line.before; line.before = ""; '
    'o = (line.soft = rest) ?? ""; }'
)
TAKE_BACK = "if (o === line.soft) o = line.before;"
BLANKS = {
    None: "o += {};",
    ops.INDENT: "if (o !== line.soft) line.before = o; line.soft = o += {};",
    ops.SPACE: "if (o === line.soft) line.soft = o += {0}; else o += {0};",
    ops.BREAK: "o = o === line.soft ? line.before : o + {}; line.soft = null;",
}
IS = {None: "== null", REQUIRED: "instanceof rt.Invocation"}  # the machine has a mark for that
SIGNS = {"eq": "==", "ne": "!=", "lt": "<", "le": "<=", "gt": ">", "ge": ">="}

# Each primitive as an expression; `*` stands for all its operands. These give true or false:
TESTS = {
    **{f"tatl.{name}": f"rt.compare(*) {sign} 0" for name, sign in SIGNS.items()},
    "core.not_": "!{0}",
    "tatl.empty": "rt.empty(*)",
    "tatl.matches": "{1}.test(rt.text({0}))",
}
# These may fail, so the place in the template is noted first:
FALLIBLE = {
    **{f"tatl.{name}": f"rt.{name}(*)" for name in ("index", "map", "range")},
    **{f"tatl.{name}": f"rt.{name}(here, *)" for name in ("callee", "free")},
    **{f"tatl.start.{name}": f"rt.{name}(here, *)" for name in ("call", "use")},
}
PRIMITIVES = {
    **TESTS,
    **FALLIBLE,
    **{f"tatl.{n}": f"rt.{n}(*)" for n in "fragment items list outcome pairs receive".split()},
    **{f"tatl.{n}": f"rt.builtins.{n}.call(here, *)" for n in ("safe", "trim", "url")},
    "tatl.for_script": "{0}",
    "tatl.invocation": "{0}",
    "tatl.present": "rt.empty({0}) ? null : {0}",
}


class Module(Protocol):
    """What a routine asks of the module that it is written into."""

    def constant(self, expression: str) -> str: ...
    def mention(self, *names: str) -> None: ...
    def external(self, module: str, name: str, place: Place) -> str: ...
    def context(self, context: Any) -> str: ...


class Entry(NamedTuple):
    text: str  # an expression for what it holds; "" for a binding that hides nothing
    variable: str = ""  # that it is a binding of
    diverted: bool = False  # output is being kept, by it or by an entry under it


def string(text: str) -> str:
    quoted = json.dumps(text, ensure_ascii=False)
    return UNPRINTABLE.sub(lambda found: f"\\u{ord(found[0]):x}", quoted)


class Function:
    def __init__(self, module: Module, routine: Routine, called_in: Any) -> None:
        self.module = module
        self.routine = routine
        program = routine.program
        self.start = contexts.start(program.markup, program.options) if program.contextual else None
        self.called_in = called_in or self.start
        self.trims = program.options.whitespace == "trim"
        self.yields = YIELD_LINES if self.trims else YIELD
        self.lines: list[str] = []
        self.depth = 0
        self.variables: dict[str, str] = {}
        self.passes_variables = False
        self.slots: dict[str, None] = {}
        self.value = "v"
        self.is_test = False  # the value is true or false
        self.stack: list[Entry] = []
        self.settled = 0  # the entries under this height are in their slots
        self.names: dict[Label, str] = {}
        self.stacks: dict[Label, list[Entry]] = {}
        self.place: Place = (1, 1)
        self.due: Place | None = None  # of something fallible that is still an expression
        self.noted: Place | None = None  # what `at` is known to hold

    def source(self, instructions: list[Instruction], filename: str) -> list[str]:
        instructions = blocks.simplified(instructions)
        openings = blocks.openings(instructions)
        live_after, self.live_at = blocks.liveness(instructions)
        for index, this in enumerate(instructions):
            self.place, self.live = this.place, live_after[index]
            for label in reversed(openings.get(index, ())):
                self.names[label] = f"L{len(self.names)}"
                self.open(f"{self.names[label]}: {{")
            WRITERS[this.op](self, this)
        declared = ['at = "1:1"', *self.variables.values(), *self.slots]
        return [
            f"function* (v, o, limit, context = {string(self.module.context(self.start))}) {{",
            f"  let {', '.join(declared)};",
            *self.own_variables(),
            "  try {",
            *[f"    {line}" for line in (self.yields, *self.lines)],
            "  } catch (error) {",
            f"    throw rt.located(error, {string(filename + ':')} + at);",
            "  }",
            "}",
        ]

    # Statements and expressions

    def line(self, text: str) -> None:
        self.lines.append("  " * min(self.depth, 20) + text)

    def open(self, text: str) -> None:
        self.line(text)
        self.depth += 1
        if self.depth > DEEPEST:
            message = f"statements are nested over {DEEPEST} deep, too deep for JavaScript"
            raise LimitError(message, None, *self.place)

    def close(self) -> None:
        self.depth -= 1
        self.line("}")
        self.noted = None

    def settle(self) -> None:
        """Compute what is on the stack, so that a statement can follow."""
        if self.due and self.due != self.noted:
            self.line(f'at = "{self.due[0]}:{self.due[1]}";')
        self.noted, self.due = self.due or self.noted, None
        for height in range(self.settled, len(self.stack)):
            entry, slot = self.stack[height], f"s{height}"
            if entry.text not in ("", slot):
                self.line(f"{slot} = {entry.text};")
                self.stack[height] = entry._replace(text=slot)
                self.slots[slot] = None
        self.settled = len(self.stack)

    def statement(self, text: str) -> None:
        self.settle()
        self.line(text)

    def keep(self) -> None:
        """Put the value in `v`."""
        if self.value != "v":
            self.statement(f"v = {self.value};")
            self.value = "v"

    def taken(self, again: bool = False) -> str:
        """The value, for a statement that reads it once."""
        if self.live or again:
            self.keep()
        value, self.value = self.value, "v"
        return value

    def put_by(self) -> None:
        """Before a statement that does not read the value."""
        if self.live or not ATOM.fullmatch(self.value):
            self.keep()
        self.value = "v"

    def give(self, value: str, is_test: bool = False) -> None:
        self.value, self.is_test = value, is_test

    def replace(self, value: str) -> None:
        if not ATOM.fullmatch(self.value):
            self.keep()
        self.give(value)

    def push(self, text: str, variable: str = "", diverts: bool = False) -> None:
        self.stack.append(Entry(text, variable, diverts or self.is_diverted()))

    def pop(self) -> Entry:
        self.settled = min(self.settled, len(self.stack) - 1)
        return self.stack.pop()

    def is_diverted(self) -> bool:
        return bool(self.stack) and self.stack[-1].diverted

    def variable(self, cell: str) -> str:
        name = cell.replace("%%", "").replace("%", "$").replace(".", "$")
        return self.variables.setdefault(
            cell, name if name.isascii() else f"${len(self.variables)}"
        )

    def literal(self, value: Any) -> str:
        if isinstance(value, Made):
            return self.module.constant(f'RegExp({string(value.arguments[0])}, "u")')
        if isinstance(value, Traversal):
            return self.literal(value.fallback is REQUIRED)
        if isinstance(value, tuple):
            return f"[{', '.join(map(self.literal, value))}]"
        if isinstance(value, float) and math.isinf(value):
            return "Infinity" if value > 0 else "-Infinity"
        if value is DEFAULT or value is MISSING:
            return "rt.WRITTEN" if value is DEFAULT else "undefined"
        return string(value) if isinstance(value, str) else json.dumps(value)

    # Instructions

    def text(self, this: Instruction) -> None:
        self.put_by()
        self.statement(BLANKS[this.blank].format(string(this.text)))

    def write(self, this: Instruction) -> None:
        if this.op == ops.MARKUP:
            self.statement(f"o += rt.markup(here, {self.taken()});")
            return
        # The extras have the filter `json`, but the escaper of that name is in the core.
        self.module.mention(*[name.partition(":")[0] for name in this.escaper if name != "json"])
        if any("name" in encoder for encoder in this.escaper):
            self.due = this.place
        stages = ", ".join(map(json.dumps, for_javascript(this.escaper)))
        writer = self.module.constant(f"rt.writer(here, {stages})")
        self.statement(f"o += {writer}({self.taken()});")

    def const(self, this: Instruction) -> None:
        self.replace(self.literal(this.constant))

    def push_value(self, this: Instruction) -> None:
        self.push(self.taken())

    def pop_value(self, this: Instruction) -> None:
        self.replace("v")
        self.give(self.pop().text)

    def step(self, this: Instruction) -> None:
        is_method = "attribute" in this.traversal.builtin
        flags = ", true, true" if is_method else ", true" * (this.traversal.fallback is REQUIRED)
        self.due = this.place if flags else self.due
        self.give(f"rt.step({self.value}, {string(this.key)}{flags})")

    def apply(self, this: Instruction) -> None:
        name = this.primitive.name
        if name == "tatl.variables":
            self.passes_variables = True
            self.replace(f"rt.variables(own{', given' * self.routine.facts['open']})")
            return
        if this.count > MOST_OPERANDS:
            message = f"this has over {MOST_OPERANDS:,} items, too many for JavaScript"
            raise LimitError(message, None, *this.place)
        if name == "tatl.present":  # which names its operand twice
            self.keep()
        operands = [self.value, *[self.pop().text for _ in range(this.count - 1)]][::-1]
        if name == "tatl.external":
            module, member = map(json.loads, operands)
            self.give(self.module.external(module, member, this.place))
            return
        if name == "tatl.callee":
            self.module.mention(json.loads(operands[1])[0])
        self.due = this.place if name in FALLIBLE else self.due
        form = PRIMITIVES[name].replace("*", "{all}")
        self.give(form.format(*operands, all=", ".join(operands)), name in TESTS)

    def own_variables(self) -> list[str]:
        """One object serves every `use`, since it reads a variable only when that is asked for."""
        names = self.routine.facts["variables"] if self.passes_variables else ()
        getters = [f"get {string(n)}() {{ return {self.variable('%' + n)}; }}" for n in names]
        return [f"  const own = {{ {', '.join(getters)} }};"] * self.passes_variables

    def load(self, this: Instruction) -> None:
        value = self.variable(this.name)
        if isinstance(this.fallback, Computed):
            name, _, is_strict = this.fallback.arguments
            self.module.mention(name)
            self.due = this.place if is_strict else self.due
            arguments = ", ".join(map(self.literal, this.fallback.arguments))
            arguments += ', given("%")' * (name == "options" and self.routine.facts["open"])
            value = f"{value} !== undefined ? {value} : rt.free(here, {arguments})"
        self.replace(value)

    def store(self, this: Instruction) -> None:
        self.statement(f"{self.variable(this.name)} = {self.taken()};")

    def unpack(self, this: Instruction) -> None:
        self.statement(f"[{', '.join(map(self.variable, this.names))}] = {self.taken()};")

    def bind(self, this: Instruction) -> None:
        hides = this.name in self.variables
        value, variable = self.taken(), self.variable(this.name)
        self.push(variable * hides, variable)
        # On entry, a def's own variables are undefined already, and UNPACK is about to set some.
        if hides or not (variable.startswith("$") or variable == "given"):
            self.statement(f"{variable} = {value};")

    def unbind(self, this: Instruction) -> None:
        if self.stack[-1].text:
            self.put_by()
            self.statement(f"{self.stack[-1].variable} = {self.stack[-1].text};")
        self.pop()

    def jump(self, this: Instruction) -> None:
        label = this.label
        if this.op == ops.JUMP:
            self.live, test = self.live_at[label], ""
            self.put_by()
        elif this.op == ops.JUMP_IF_IS:
            other = IS.get(this.constant) or f"=== {self.literal(this.constant)}"
            test = f"if (({self.taken(self.live_at[label])}) {other}) "
        else:
            value = self.taken(self.live_at[label])
            test = f"if (!{'' if self.is_test else 'rt.truth'}({value})) "
        self.statement(f"{test}break {self.names[label]};")
        self.stacks[label] = self.stack.copy()

    def label(self, this: Instruction) -> None:
        self.put_by()
        self.settle()
        self.close()
        self.stack = self.stacks.pop(this.label)
        self.settled, self.is_test = len(self.stack), False

    def loop(self, this: Instruction) -> None:
        source = self.value if this.primitive is None else f"rt.items({self.value})"
        self.settle()
        self.open(f"for (v of {source}) {{")
        self.give("v")
        self.noted = None

    def next_item(self, this: Instruction) -> None:
        self.put_by()
        self.settle()
        if not self.is_diverted():
            self.line(self.yields)
        self.close()

    def enter(self, this: Instruction) -> None:
        limit = "Infinity" if self.is_diverted() else "limit"
        context = (
            "context"
            if this.context == self.called_in
            else string(self.module.context(this.context))
        )
        self.statement(f"[o, v] = yield* rt.enter({self.value}, o, {limit}, {context});")
        self.give("v")

    def divert(self, this: Instruction) -> None:
        self.put_by()
        if self.trims:
            self.push("[line.before, line.soft]")
        self.push("o", diverts=True)
        self.statement(f'o = {"line.before = line.soft = " * self.trims}"";')

    def undivert(self, this: Instruction) -> None:
        self.put_by()
        outer = self.pop().text
        if self.trims:
            self.statement(f"{TAKE_BACK} [line.before, line.soft] = {self.pop().text};")
        self.statement(f"o = {outer} + o;" if this.op == ops.RELEASE else f"v = o; o = {outer};")
        self.is_test = False

    def finish(self, this: Instruction) -> None:
        if self.trims and self.routine is self.routine.program.main:
            self.statement(TAKE_BACK)
        self.statement(f"return [o, {self.value}];")


WRITERS: dict[int, Callable[[Function, Instruction], None]] = {
    ops.TEXT: Function.text,
    ops.WRITE: Function.write,
    ops.MARKUP: Function.write,
    ops.CONST: Function.const,
    ops.PUSH: Function.push_value,
    ops.POP: Function.pop_value,
    ops.STEP: Function.step,
    ops.APPLY: Function.apply,
    ops.LOAD: Function.load,
    ops.STORE: Function.store,
    ops.UNPACK: Function.unpack,
    ops.BIND: Function.bind,
    ops.UNBIND: Function.unbind,
    ops.JUMP: Function.jump,
    ops.JUMP_IF_FALSE: Function.jump,
    ops.JUMP_IF_IS: Function.jump,
    ops.LABEL: Function.label,
    ops.LOOP: Function.loop,
    ops.NEXT: Function.next_item,
    ops.ENTER: Function.enter,
    ops.HOLD: Function.divert,
    ops.CAPTURE: Function.divert,
    ops.RELEASE: Function.undivert,
    ops.COLLECT: Function.undivert,
    ops.RETURN: Function.finish,
}
