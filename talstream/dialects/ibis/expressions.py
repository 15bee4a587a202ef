"""Turn an expression into instructions: for its value, for its truth, or to print it.

A path that leads nowhere gives MISSING, which costs the machine nothing to pass along, to print or
to jump on. It becomes the `Undefined` object only where other code is going to see it.
"""

from talstream.dialects.ibis.nodes import (
    Call,
    Choice,
    Comparison,
    Container,
    Filter,
    Filtered,
    Junction,
    Literal,
    Name,
    Node,
    Not,
    Path,
    Step,
)
from talstream.errors import TemplateSyntaxError, did_you_mean
from talstream.options import Options
from talstream.program import ops
from talstream.program.builder import Builder
from talstream.program.operands import MISSING, REQUIRED, Made, Primitive
from talstream.program.routine import Label
from talstream.runtime import core
from talstream.runtime.ibis import filters, inheritance, loops, marking, names

MAKERS = {
    "tuple": core.make_tuple,
    "list": core.make_list,
    "dict": core.make_dict,
    "set": Primitive("ibis.set", lambda *items: set(items)),
}
# Constants that are not plain data, and so cannot be operands as they are.
COMPLEX = Primitive("ibis.complex", complex)
ELLIPSIS = Primitive("ibis.ellipsis", lambda: ...)

ASK_IF_DEFINED = ("is_defined", "if_undefined")  # what they filter may be missing, even if strict


class Emitter:
    def __init__(self, builder: Builder, options: Options) -> None:
        self.builder = builder
        self.options = options
        self.classic = options.escape == "classic"
        self.marks = not self.classic and options.markup != "text"  # markup is told from text
        self.printer = names.CLASSIC_PRINTER if self.classic else names.PRINTER
        self.in_loop = False  # `loop` is known to mean the innermost running loop

    # To print

    def write(self, node: Node, escaped: bool) -> None:
        """`escaped` is for `{$ $}`, which escapes even where nothing else does."""
        builder, place = self.builder, self.builder.place
        if isinstance(node, Choice):
            otherwise = self.unless(node.test)
            self.write(node.then, escaped)
            done = builder.jump()
            builder.mark(otherwise)
            self.write(node.otherwise, escaped)
            builder.mark(done)
            return
        node, safe = self.without_safe(node)
        if is_super(node) and (safe or self.marks or not escaped):
            self.enter_inherited()
            return
        self.value(node, may_miss=True)
        builder.place = place
        if safe:
            builder.emit(ops.MARKUP, None, self.printer)
        else:
            self.write_value(escaped)

    def write_value(self, escaped: bool = False) -> None:
        if escaped and not self.classic and not self.marks:
            self.builder.emit(ops.APPLY, marking.FILTERS["escape"], 1)
        self.builder.emit(ops.WRITE, ("both" if escaped else "raw",), self.printer)

    def without_safe(self, node: Node) -> tuple[Node, bool]:
        if isinstance(node, Filtered) and "safe" not in self.options.filters:
            *others, last = node.filters
            if last.name == "safe" and not last.arguments:
                return Filtered(node.subject, others) if others else node.subject, True
        return node, False

    def enter_inherited(self) -> None:
        self.builder.emit(ops.APPLY, inheritance.inherited, 0)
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
        if isinstance(node, Not):
            self.branch(node.operand, not when, label)
        elif isinstance(node, Junction):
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
            case Literal(constant):
                builder.emit(ops.CONST, as_operand(constant))
            case Name():
                self.name(node, strict)
            case Path():
                self.path(node, strict)
                if not (may_miss or strict) and isinstance(node.links[-1], Step):
                    self.undefined_if_missing()
            case Container(kind, items, place):
                self.operands(items)
                builder.place = place
                builder.emit(ops.APPLY, MAKERS[kind], len(items))
            case Filtered(subject, chain):
                self.value(subject, lenient=chain[0].name in ASK_IF_DEFINED)
                for each in chain:
                    self.filter(each)
            case Comparison(left, operator, right, place):
                self.operands([left, right])
                builder.place = place
                builder.emit(ops.APPLY, core.OPERATORS[operator], 2)
            case Not(operand):
                self.value(operand)
                builder.emit(ops.APPLY, core.OPERATORS["not_"], 1)
            case Junction(settled_by, operands):
                done = Label()
                for operand in operands[:-1]:
                    self.value(operand)
                    builder.emit(ops.JUMP_IF_TRUE if settled_by else ops.JUMP_IF_FALSE, done)
                self.value(operands[-1])
                builder.mark(done)
            case Choice(test, then, otherwise):
                other = self.unless(test)
                self.value(then)
                done = builder.jump()
                builder.mark(other)
                self.value(otherwise)
                builder.mark(done)

    def operands(self, nodes: list[Node], after_value: bool = False) -> None:
        for index, node in enumerate(nodes):
            if index or after_value:
                self.builder.emit(ops.PUSH)
            self.value(node)

    def name(self, node: Name, strict: bool) -> None:
        self.builder.place = node.place
        if node.name == "loop":
            self.builder.apply(names.loop, strict, operands=0)
        else:
            absent = REQUIRED if strict else Made(names.undefined)
            self.builder.emit(ops.LOAD, node.name, names.BUILT_IN.get(node.name, absent))

    def path(self, node: Path, strict: bool) -> None:
        """What leads up to a call must be there, and the error says which part is not."""
        builder, links = self.builder, node.links
        last_call = max([at for at, link in enumerate(links) if isinstance(link, Call)], default=-1)
        done = 1
        match node.start, links[0]:
            case Name("loop"), Step(key, place) if self.in_loop and key in loops.QUICK_FIELDS:
                builder.place = place
                builder.emit(ops.APPLY, loops.QUICK_FIELDS[key], 0)
            case Name("super", place), Call([]):
                builder.place = place
                self.collect_inherited()
            case Name() as name, _:
                self.name(name, strict or last_call >= 0)
                done = 0
            case start, _:
                self.value(start)
                done = 0
        for at, link in enumerate(links[done:], done):
            if isinstance(link, Step):
                absent = REQUIRED if strict or at < last_call else MISSING
                builder.place = link.place
                builder.emit(ops.STEP, link.key, names.traversal(self.options, absent))
            else:
                self.operands(link.arguments, after_value=True)
                builder.place = link.place
                builder.emit(ops.CALL, len(link.arguments), link.keywords)

    def collect_inherited(self) -> None:
        self.builder.emit(ops.CAPTURE)
        self.enter_inherited()
        self.builder.emit(ops.COLLECT)
        if self.marks:
            self.builder.emit(ops.APPLY, core.fragment, 1)

    def undefined_if_missing(self) -> None:
        missing = self.builder.jump(ops.JUMP_IF_IS, MISSING)
        found = self.builder.jump()
        self.builder.mark(missing)
        self.builder.emit(ops.CONST, Made(names.undefined))
        self.builder.mark(found)

    def filter(self, node: Filter) -> None:
        name, count = node.name, len(node.arguments) + 1
        self.operands(node.arguments, after_value=True)
        self.builder.place = node.place
        if name in self.options.filters:
            self.builder.apply(filters.call_users, name, operands=count)
        elif name in filters.FILTERS:
            primitive = (self.marks and marking.FILTERS.get(name)) or filters.FILTERS[name]
            self.builder.emit(ops.APPLY, primitive, count)
        else:
            advice = did_you_mean(name, [*self.options.filters, *filters.FILTERS])
            advice = advice or "; give it in filters="
            raise TemplateSyntaxError(f"there is no filter {name!r}{advice}", None, *node.place)


def is_super(node: Node) -> bool:
    match node:
        case Path(Name("super"), [Call([])]):
            return True
    return False


def as_operand(constant: object) -> object:
    if isinstance(constant, complex):
        return Made(COMPLEX, (constant.real, constant.imag))
    return Made(ELLIPSIS) if constant is ... else constant
