"""Turn an expression into instructions: for its value, for its truth, or to print it.

A path that leads nowhere gives MISSING, which costs the machine nothing to pass along, to print or
to jump on. It becomes the `Undefined` object only where other code is going to see it.
"""

import re

from talstream.dialects.ibis import nodes
from talstream.dialects.ibis.nodes import Call, Filtered, Name, Node, Path, Step
from talstream.errors import TemplateSyntaxError, did_you_mean
from talstream.options import Options
from talstream.program import ops
from talstream.program.builder import Builder
from talstream.program.operands import MISSING, REQUIRED, Made
from talstream.program.routine import Label, Place
from talstream.runtime import core, formats
from talstream.runtime.ibis import filters, inheritance, names

MAKERS = {"tuple": core.make_tuple, "list": core.make_list, "dict": core.make_dict}
ASK_IF_DEFINED = ("is_defined", "if_undefined")  # what they filter may be missing, even if strict
UNDEFINED = Made(names.MAKE_UNDEFINED)
PLAIN_PATH = re.compile(r"( *+)(?!(?:True|False|None|loop)\b)([^\W\d]\w*+(?:\.\w++)*+) *+")
COUNTED_FROM = {"index": 0, "count": 1}


class Emitter:
    def __init__(self, builder: Builder, options: Options) -> None:
        self.builder = builder
        self.options = options
        self.classic = options.escape == "classic"
        self.marks = not self.classic and options.markup != "text"  # markup is told from text
        self.printer = names.CLASSIC_PRINTER if self.classic else names.PRINTER
        self.traversals = names.TRAVERSALS[not options.trusted]
        self.in_loop = False  # `loop` is known to mean the innermost running loop

    # To print

    def write(self, node: Node, escaped: bool) -> None:
        """`escaped` is for `{$ $}`, which escapes even where nothing else does."""
        builder, place = self.builder, self.builder.place
        if isinstance(node, nodes.Choice):
            otherwise = self.unless(node.test)
            self.write(node.then, escaped)
            done = builder.jump()
            builder.mark(otherwise)
            self.write(node.otherwise, escaped)
            builder.mark(done)
            return
        node, safe = self.without_safe(node) if type(node) is Filtered else (node, False)
        if is_super(node) and (safe or self.marks or not escaped):
            self.enter_inherited()
            return
        self.value(node, may_miss=True)
        builder.place = place
        if safe:
            builder.emit(ops.MARKUP, None, self.printer)
        else:
            self.write_value(escaped)

    def write_plain_path(self, text: str, place: Place, escaped: bool) -> bool:
        """Most tags print a name and its steps, which needs no parser. False if it is not such."""
        if (found := PLAIN_PATH.fullmatch(text)) is None:
            return False
        builder, strict, keys = self.builder, self.options.strict, found[2].split(".")
        line, column, last = place[0], place[1] + 2 + found.end(1), keys.pop(0)
        builder.place = line, column
        builder.emit(ops.LOAD, last, names.BUILT_IN.get(last, REQUIRED if strict else UNDEFINED))
        for key in keys:
            column, last = column + len(last) + 1, key
            builder.place = line, column
            builder.emit(ops.STEP, key, self.traversals[strict])
        builder.place = place
        self.write_value(escaped)
        return True

    def write_value(self, escaped: bool = False) -> None:
        if escaped and not self.classic and not self.marks:
            self.builder.emit(ops.APPLY, filters.MARKING["escape"], 1)
        self.builder.emit(ops.WRITE, ("both" if escaped else "raw",), self.printer)

    def without_safe(self, node: Filtered) -> tuple[Node, bool]:
        *others, last = node.filters
        if last.name == "safe" and not last.arguments and "safe" not in self.options.filters:
            return Filtered(node.subject, others) if others else node.subject, True
        return node, False

    def enter_inherited(self) -> None:
        self.builder.emit(ops.APPLY, inheritance.INHERITED, 0)
        self.builder.emit(ops.BIND, inheritance.BLOCK)
        self.builder.emit(ops.ENTER)
        self.builder.emit(ops.UNBIND)

    # For its truth

    def unless(self, node: Node) -> Label:
        """Go on if it is true; else jump to the label, which the caller marks."""
        self.branch(node, False, label := Label())
        return label

    def branch(self, node: Node, when: bool, label: Label) -> None:
        """Jump to the label if the node's truth is `when`."""
        builder = self.builder
        if isinstance(node, nodes.Not):
            self.branch(node.operand, not when, label)
        elif isinstance(node, nodes.Junction):
            past = Label()
            for operand in node.operands[:-1]:
                self.branch(operand, node.settled_by, label if when == node.settled_by else past)
            self.branch(node.operands[-1], when, label)
            builder.mark(past)
        else:
            may_miss = not when and isinstance(node, Path)
            self.value(node, may_miss)
            if may_miss:
                builder.emit(ops.JUMP_IF_IS, label, MISSING)
            builder.emit(ops.JUMP_IF_TRUE if when else ops.JUMP_IF_FALSE, label)

    # For its value

    def value(self, node: Node, may_miss: bool = False, lenient: bool = False) -> None:
        """With `may_miss`, the caller takes MISSING for undefined. `lenient` overrules `strict`."""
        builder = self.builder
        strict = self.options.strict and not lenient
        match node:
            case Path():
                self.path(node, strict, may_miss)
            case Name():
                self.name(node, strict)
            case nodes.Literal():
                builder.emit(ops.CONST, as_operand(node.value))
            case nodes.Container(kind, items, place):
                self.operands(items)
                builder.place = place
                builder.emit(ops.APPLY, MAKERS.get(kind, names.SET), len(items))
            case Filtered():
                self.value(node.subject, lenient=node.filters[0].name in ASK_IF_DEFINED)
                for each in node.filters:
                    self.filter(each)
            case nodes.Comparison(left, operator, right, place):
                self.operands([left, right])
                builder.place = place
                builder.emit(ops.APPLY, core.OPERATORS[operator], 2)
            case nodes.Not(operand):
                self.value(operand)
                builder.emit(ops.APPLY, core.OPERATORS["not_"], 1)
            case nodes.Junction(settled_by, operands):
                done = Label()
                for operand in operands[:-1]:
                    self.value(operand)
                    builder.emit(ops.JUMP_IF_TRUE if settled_by else ops.JUMP_IF_FALSE, done)
                self.value(operands[-1])
                builder.mark(done)
            case nodes.Choice(test, then, otherwise):
                other = self.unless(test)
                self.value(then)
                done = builder.jump()
                builder.mark(other)
                self.value(otherwise)
                builder.mark(done)

    def operands(self, operands: list[Node], after_value: bool = False) -> None:
        for index, node in enumerate(operands):
            if index or after_value:
                self.builder.emit(ops.PUSH)
            self.value(node)

    def name(self, node: Name, strict: bool) -> None:
        self.builder.place = node.place
        if node.name == "loop":
            self.builder.apply(names.LOOP, strict, operands=0)
        else:
            absent = REQUIRED if strict else UNDEFINED
            self.builder.emit(ops.LOAD, node.name, names.BUILT_IN.get(node.name, absent))

    def path(self, node: Path, strict: bool, may_miss: bool) -> None:
        """What leads up to a call must be there, and the error says which part is not."""
        builder, (start, links) = self.builder, node
        last_call = len(links) - 1
        while last_call >= 0 and type(links[last_call]) is Step:
            last_call -= 1
        done = 0
        if type(start) is not Name:
            self.value(start)
        elif start.name in ("loop", "super") and self.special(start, links[0]):
            done = 1
        else:
            self.name(start, strict or last_call >= 0)
        for at in range(done, len(links)):
            if isinstance(link := links[at], Step):
                builder.place = link.place
                builder.emit(ops.STEP, link.key, self.traversals[strict or at < last_call])
            else:
                self.operands(link.arguments, after_value=True)
                builder.place = link.place
                builder.emit(ops.CALL, len(link.arguments), link.keywords)
        if not (may_miss or strict) and last_call + 1 < len(links) > done:
            builder.emit(ops.APPLY, names.OR_UNDEFINED, 1)

    def special(self, start: Name, link: Step | Call) -> bool:
        """Emit `super()`, or a field of the loop that is known to be meant; else give False."""
        match start.name, link:
            case "loop", Step(key, place) if self.in_loop and key in names.QUICK_FIELDS:
                self.builder.place = place
                if key in COUNTED_FROM:
                    self.builder.emit(ops.INDEX, names.FOR, COUNTED_FROM[key])
                elif key == "is_first":
                    self.builder.emit(ops.INDEX, names.FOR, 0)
                    self.builder.emit(ops.APPLY, core.OPERATORS["not_"], 1)
                else:
                    self.builder.emit(ops.APPLY, names.QUICK_FIELDS[key], 0)
            case "super", Call([]):
                self.builder.place = start.place
                self.builder.emit(ops.CAPTURE)
                self.enter_inherited()
                self.builder.emit(ops.COLLECT)
                if self.marks:
                    self.builder.emit(ops.APPLY, core.fragment, 1)
            case _:
                return False
        return True

    def filter(self, node: nodes.Filter) -> None:
        name, count = node.name, len(node.arguments) + 1
        self.operands(node.arguments, after_value=True)
        self.builder.place = node.place
        if name in filters.FILTERS and name not in self.options.filters:
            primitive = (self.marks and filters.MARKING.get(name)) or filters.FILTERS[name]
            self.builder.emit(ops.APPLY, primitive, count)
            return
        if name not in self.options.filters and name not in formats.BUILT_IN:
            advice = did_you_mean(
                name, [*self.options.filters, *filters.FILTERS, *formats.BUILT_IN]
            )
            advice = advice or "; give it in filters="
            self.builder.fault(TemplateSyntaxError(f"there is no filter {name!r}{advice}"))
        self.builder.apply(filters.CALL, name, operands=count)


def is_super(node: Node) -> bool:
    if type(node) is not Path or type(node.start) is not Name or node.start.name != "super":
        return False
    return len(node.links) == 1 and type(node.links[0]) is Call and not node.links[0].arguments


def as_operand(constant: object) -> object:
    if isinstance(constant, complex):
        return Made(names.COMPLEX, (constant.real, constant.imag))
    return Made(names.ELLIPSIS) if constant is ... else constant
