"""The surroundings in which an expression is compiled."""

from talstream.dialects.tal.flavour import FLAVOURS
from talstream.program import ops
from talstream.program.builder import Builder
from talstream.program.operands import IN_QUOTE, MISSING, Traversal
from talstream.program.routine import Label
from talstream.runtime.tal import repeat
from talstream.runtime.tal.translation import PRINTERS


class Emitter:
    def __init__(self, builder: Builder) -> None:
        self.builder = builder
        self.options = options = builder.program.options
        self.markup = builder.program.markup
        self.flavour = flavour = FLAVOURS[options.dialect]
        self.strict = options.strict and flavour.name == "tal"
        self.types = flavour.types | options.expression_types.keys()
        self.path_traversal = Traversal(
            mapping=("item", "attribute", "index"),
            builtin=("attribute", "item", "index"),
            other=("attribute", "item", "index"),
            restricted=not options.trusted,
        )
        self.lenient_traversal = self.path_traversal.otherwise(MISSING)
        ways = flavour.attribute_ways
        self.python_traversal = Traversal(ways, ways, ways, not options.trusted)
        self.printer = PRINTERS[flavour.name]
        self.has_default = True

    def write_value(self, quote: str = "", structure: bool = False) -> None:
        """Write the value: in text, or in an attribute that has this quote."""
        if structure:
            self.builder.emit(ops.MARKUP, None, self.printer)
            return
        escaper: tuple[str, ...] = (IN_QUOTE[quote] if quote else "text",)
        if self.markup == "text":
            escaper = ("raw",)
        elif quote and self.flavour.classic_markup_in_attributes:
            escaper = ("markup", *escaper)
        self.builder.emit(ops.WRITE, escaper, self.printer)

    def attributes(self) -> tuple[tuple[str, str], ...]:
        """Those of the element that the expression is in, for `attrs`."""
        return ()

    def try_loop_field(self, name: str, field: str) -> Label | None:
        """Emit the short way to a loop's field. The long way must follow, and then the label."""
        if field not in repeat.FIELDS:
            return None
        builder = self.builder
        builder.emit(ops.LOAD, "repeat", MISSING)
        unhidden = builder.jump(ops.JUMP_IF_IS, MISSING)
        long_way = builder.jump()
        builder.mark(unhidden)
        if field in ("index", "number"):
            builder.emit(ops.INDEX, name, int(field == "number"))
        else:
            builder.apply(repeat.LOOP_FIELD, (self.flavour.name, name, field), operands=0)
        builder.emit(ops.JUMP_IF_IS, long_way, MISSING)
        done = builder.jump()
        builder.mark(long_way)
        return done
