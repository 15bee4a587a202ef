"""Find the messages that a template will ask its translator for.

The dialect's own compiler does the reading, and a builder notes each translation as it is emitted.
So a message id here is made from the very text that makes it in a render.
"""

import ast
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import takewhile
from typing import Any, NamedTuple

from talstream.dialects import compiling
from talstream.dialects.tal import blocks
from talstream.dialects.tal.compiler import Compiler
from talstream.dialects.tal.element import Argument, Element
from talstream.dialects.tal.expressions.emitter import Expression
from talstream.dialects.tal.expressions.nodes import Deferred, PythonExpression
from talstream.dialects.tal.expressions.python import parse
from talstream.dialects.tal.statements import attributes
from talstream.errors import TemplateError, TemplateWarning
from talstream.kinds import unescaped
from talstream.markup import Event
from talstream.options import Options
from talstream.program import ops
from talstream.program.builder import Builder
from talstream.program.operands import Primitive
from talstream.program.routine import Instruction, Label, Place, Program, Routine, Source
from talstream.runtime import core
from talstream.runtime.tal import translation

OPEN_ENDED = (ops.WRITE, ops.MARKUP, ops.LITERAL, ops.ENTER, ops.LOOP)
MOST_VARIANTS = 32
NESTING = {ops.HOLD: -1, ops.CAPTURE: -1, ops.COLLECT: 1, ops.RELEASE: 1}  # read backwards
MAY_KEEP = re.compile(r"\bdefault\b|\([^()]*\bif\b[^()]*\)")  # it can leave what the template has


class Message(NamedTuple):
    line: int
    function: str | None  # None for a statement
    arguments: tuple[str | None, ...]  # None for one that is no literal
    default: str | None = None
    domain: str | None = None
    context: str | None = None
    comment: str | None = None
    plural: str | None = None


def messages_in(source: bytes, filename: str | None, options: Options) -> list[Message]:
    """Those of the i18n statements, and every Python call that has a string among its arguments."""
    document, options = compiling.opened(source, options, filename)
    text = "".join(compiling.repaired(document, options))
    builder = Notes(Program(Source(filename, text), options))
    reader = builder.reader = Reader(builder)
    try:
        for _ in reader.run([text]):
            pass
    except TemplateError as error:
        raise builder.program.source.blame(error, builder.place) from None
    return sorted(reader.found, key=lambda message: message.line)


class Reader(Compiler):
    def __init__(self, builder: Builder) -> None:
        super().__init__(builder)
        self.found: dict[Message, None] = {}
        self.is_written = True  # False between the fills of a use-macro

    def nearest(self, statement: str) -> str | None:
        given = (each.statements.get(statement) for each in reversed(self.open))
        return next((argument.text.strip() for argument in given if argument), None)

    def note(self, line: int, function: str | None, *arguments: str | None, **known: Any) -> None:
        if self.is_written and not self.is_sample():
            around = {n: self.nearest(f"i18n:{n}") for n in ("domain", "context", "comment")}
            self.found[Message(line, function, arguments, **around | known)] = None

    def is_sample(self) -> bool:
        """Whether the current element is within content that is always replaced."""
        for element in reversed(self.open):
            if element is not self.open[-1] and is_replaced(element):
                return True
            if "metal:define-macro" in element.statements:
                break
        return False

    def note_body(self, msgid: str, plural: str | None, texts: list[str] | None) -> None:
        line = self.builder.place[0]
        if msgid:
            self.note(line, None, msgid, default=max(texts or [""], key=len), plural=plural)
        elif self.open and is_replaced(self.open[-1]):
            return
        elif texts is not None:
            for text in filter(None, texts):
                self.note(line, None, text, plural=plural)
        else:
            problem = "this message changes with the data; give each value an i18n:name"
            filename = self.builder.program.source.filename or "<template>"
            warnings.warn_explicit(problem, TemplateWarning, filename, line)

    def note_value(self, msgid: str, literals: list[str]) -> None:
        line = self.builder.place[0]
        if msgid:
            self.note(line, None, msgid, default=next(iter(literals), None))
        elif self.builder.place != self.open[-1].place or not samples(self.open[-1], literals):
            for literal in filter(None, literals):
                self.note(line, None, literal)

    def parse_at(self, text: str, place: Place, argument: Argument | None = None) -> Expression:
        expression = super().parse_at(text, place, argument)
        for python in self.pythons(expression):
            above = text.count("\n", 0, max(text.find(python.source), 0))
            self.note_calls(python.body, place[0] + above)
        return expression

    def pythons(self, expression: Any) -> Iterator[Any]:
        if isinstance(expression, PythonExpression):
            yield expression.python
        elif isinstance(expression, Deferred):
            yield from self.pythons(self.parser.parse(expression.text))
        elif isinstance(expression, (Expression, list)):
            fields = getattr(expression, "__dict__", {})  # a compiled one holds no other
            for inner in expression if isinstance(expression, list) else fields.values():
                yield from self.pythons(inner)

    def note_calls(self, tree: ast.AST, first_line: int) -> None:
        for call in ast.walk(tree):
            if isinstance(call, ast.Call) and any(arguments := [*map(literal_of, call.args)]):
                name = getattr(call.func, "id", None) or getattr(call.func, "attr", "")
                given = {keyword.arg: literal_of(keyword.value) for keyword in call.keywords}
                known = {key: given.get(key) for key in ("default", "domain", "context")}
                if name == "translate" and isinstance(call.func, ast.Name):  # Chameleon's own
                    known = {key: value for key, value in known.items() if value}
                self.note(first_line + call.lineno - 1, name, *arguments, **known)

    def other(self, event: Event) -> None:
        super().other(event)
        if event.kind == "pi" and event.name == "python" and self.flavour.has_code_blocks:
            code = (event.source or "").removeprefix("<?python").removesuffix("?>")
            tree, _ = parse(blocks.dedented(code), "exec", self.options.limits)
            self.note_calls(tree, event.line)


def literal_of(node: ast.expr) -> str | None:
    return node.value if isinstance(node, ast.Constant) and isinstance(node.value, str) else None


def is_replaced(element: Element) -> bool:
    argument = element.statements.get("tal:content") or element.statements.get("tal:replace")
    return argument is not None and not MAY_KEEP.search(argument.text)


def samples(element: Element, values: list[str]) -> bool:
    """Whether the values are those of attributes that `tal:attributes` always sets."""
    argument = element.statements.get("tal:attributes")
    clauses = [each.text for each in argument.clauses()] if argument else []
    named = (attributes.NAMED.match(text) for text in clauses if not MAY_KEEP.search(text))
    always_set = {found[1].lower() for found in named if found}
    kept = {each.value for each in element.attributes if each.name.lower() not in always_set}
    return kept.isdisjoint(values)


class Notes(Builder):
    """What it builds is never run, so it takes back the instructions that it has read."""

    reader: Reader
    placeholder: str | None = None  # what the next MARKUP would write
    unescaping = False  # what was just collected is an attribute's value

    @contextmanager
    def writing(self, routine: Routine | None) -> Iterator[None]:
        outer, self.reader.is_written = self.reader.is_written, routine is not None
        with super().writing(routine):
            yield
        self.reader.is_written = outer

    def emit(self, op: int, a: Any = None, b: Any = None) -> None:
        placeholder, self.placeholder = self.placeholder, None
        if op == ops.MARKUP and placeholder:
            self.text(placeholder)
        else:
            super().emit(op, a, b)

    def apply(self, primitive: Primitive, *constants: Any, operands: int = 1) -> None:
        if not self.reader.is_written:
            return
        in_attribute, self.unescaping = self.unescaping, primitive is core.unescape
        if self.unescaping:
            return
        if primitive is translation.name_part:
            self.take_held()
            self.placeholder = f"${{{constants[0]}}}"
            return
        elif primitive is translation.translate_message and in_attribute:
            for text in texts_of(self.take_held()) or ():
                self.reader.note(self.place[0], None, unescaped(text))
        elif primitive is translation.translate_message:
            msgid, _, _, plural = constants[0].arguments
            self.reader.note_body(msgid, plural or None, texts_of(self.take_held()))
        elif primitive is translation.translate_value:
            self.reader.note_value(constants[0], self.literals())
        super().apply(primitive, *constants, operands=operands)

    def take_held(self) -> list[Instruction]:
        """From the COLLECT that was just emitted, back to its HOLD."""
        held, depth = [], 0
        while self.routine.instructions:
            held.append(self.routine.instructions.pop())
            if not (depth := depth + NESTING.get(held[-1].op, 0)):
                break
        return held[::-1]

    def literals(self) -> list[str]:
        """The strings that the latest expression can end on, in any of its branches."""
        found, ends, is_last = [], set(), True
        latest = reversed(self.routine.instructions)
        for each in takewhile(lambda each: each.place == self.place, latest):
            if each.op == ops.LABEL:
                ends |= {each.label} if is_last else set()
                continue
            if is_last and each.op == ops.CONST and isinstance(each.constant, str):
                found.append(each.constant)
            is_last = each.op == ops.JUMP and each.label in ends
            if not ends:
                break
        return found[::-1]


def texts_of(instructions: list[Instruction]) -> list[str] | None:
    """Each text that they can write, whichever way their conditions go. None if there is no end."""
    texts = {""}
    jumping: dict[Label, set[str]] = {}
    for each in instructions:
        if each.op in OPEN_ENDED or len(texts) > MOST_VARIANTS:
            return None
        if each.op == ops.TEXT:
            texts = {text + each.text for text in texts}
        elif each.op == ops.LABEL:
            texts = texts | jumping.pop(each.label, set())
        elif each.op in ops.JUMPS:
            jumping.setdefault(each.label, set()).update(texts)
            texts = set() if each.op == ops.JUMP else texts
    return sorted({translation.SPACE.sub(" ", text).strip(" ") for text in texts})
