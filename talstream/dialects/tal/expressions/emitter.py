# cython: binding=False, infer_types=True, optimize.unpack_method_calls=False
"""What every expression can do, and the surroundings in which it is compiled."""

from functools import cache
from sys import intern

from talstream.dialects.tal.flavour import FLAVOURS
from talstream.program import ops
from talstream.program.builder import Builder
from talstream.program.operands import DEFAULT, IN_QUOTE, MISSING, Traversal
from talstream.program.routine import Label
from talstream.runtime.tal import repeat
from talstream.runtime.tal.exact import PRINTER, unlisted
from talstream.runtime.tal.translation import PRINTERS

# What `|` and `exists:` take for absence, in an expression that is not a path.
ABSENCE = ("NameError", "AttributeError", "LookupError", "TypeError")


@cache
def traversals_for(name: str, ways: tuple[str, ...], restricted: bool) -> tuple[Traversal, ...]:
    """For a path, for a path that may be absent, and for `a.b` in Python."""
    objects = ("attribute", "item", "index")
    mappings = objects if name == "zope" else ("item", "attribute", "index")
    path = Traversal(mappings, objects, objects, restricted)
    return path, path.otherwise(MISSING), Traversal(ways, ways, ways, restricted)


class Emitter:
    def __init__(self, builder: Builder) -> None:
        self.builder = builder
        self.options = options = builder.program.options
        self.markup = builder.program.markup
        self.contextual = builder.program.contextual
        self.flavour = flavour = builder.program.facts.get("flavour") or FLAVOURS[options.dialect]
        self.strict = options.strict and flavour.name == "tal"
        self.types = flavour.types
        for prefix, maker in options.expression_types.items():
            self.types = self.types - {prefix} if maker is None else self.types | {prefix}
        traversals = traversals_for(flavour.name, flavour.attribute_ways, not options.trusted)
        self.path_traversal, self.lenient_traversal, self.python_traversal = traversals
        self.printer = PRINTER if flavour.exact else PRINTERS[flavour.name]
        self.has_default = True

    def write_value(self, quote: str = "", structure: bool = False) -> None:
        """Write the value: in text, or in an attribute that has this quote."""
        if structure:
            if self.flavour.exact:
                self.builder.apply(unlisted)
            self.builder.emit(ops.MARKUP, None, self.printer)
            return
        escaper: tuple[str, ...] = (IN_QUOTE[quote] if quote else "text",)
        if self.markup == "text":
            escaper = ("raw",)
        elif quote and self.flavour.classic_markup_in_attributes:
            escaper = ("markup", *escaper)
        self.builder.emit(ops.WRITE, escaper, self.printer)

    def attributes(self) -> tuple[tuple[str, str], ...] | None:
        """Those of the element that the expression is in, for `attrs`. None: its caller's."""
        return None

    def try_loop_field(self, name: str, field: str) -> Label | None:
        """Emit the short way to a loop's field. The long way must follow, and then the label."""
        if field not in repeat.FIELDS:
            return None
        builder = self.builder
        builder.emit(ops.LOAD, "repeat", MISSING)
        unhidden = builder.jump(ops.JUMP_IF_IS, MISSING)
        long_way = builder.jump()
        builder.mark(unhidden)
        if field in ("index", "number") and not self.flavour.exact:
            builder.emit(ops.INDEX, name, int(field == "number"))
        else:
            wanted = self.flavour.loops or self.flavour.name, name, field
            builder.apply(repeat.LOOP_FIELD, tuple(map(intern, wanted)), operands=0)
        builder.emit(ops.JUMP_IF_IS, long_way, MISSING)
        done = builder.jump()
        builder.mark(long_way)
        return done


class Expression:
    cancels = False  # it has the `if` modifier, and gives DEFAULT to cancel its statement

    def emit(self, emitter: Emitter) -> None:
        raise NotImplementedError

    def attempt(self, emitter: Emitter, absent: Label, also: tuple[str, ...] = ()) -> None:
        """Emit it so that it jumps to `absent` if what it names is not there."""
        emitter.builder.emit(ops.TRY, absent, ABSENCE + also)
        self.emit(emitter)
        emitter.builder.emit(ops.END_TRY)

    def split(self) -> "tuple[Expression | None, Expression | None]":
        """If it ends in a `string:`: what is tried first (MISSING if absent), and that string."""
        return self, None

    def write_parts(self, emitter: Emitter, quote: str) -> None:
        """Of a `string:`, each escaped for where it lands."""
        raise NotImplementedError

    def write(
        self,
        emitter: Emitter,
        structure: bool = False,
        quote: str = "",
        keep: Label | None = None,
        drop: Label | None = None,
        opening: str = "",
    ) -> None:
        """Evaluate and write; but jump to `keep` on `default`, and to `drop` on None.

        An `opening`, such as ` href="`, is written first, and then the quote closes it. With
        escaping by context, a `string:` is not joined: its fixed parts are template text and each
        `${...}` is a value, so that each is escaped for the very place where it lands.
        """
        builder, closing = emitter.builder, quote if opening else ""
        first: Expression | None = self
        string = absent = done = None
        if emitter.contextual and not structure:
            first, string = self.split()
        if first is not None:
            first.emit(emitter)
            if string is not None:
                absent = builder.jump(ops.JUMP_IF_IS, MISSING)
            if keep is not None:
                builder.emit(ops.JUMP_IF_IS, keep, DEFAULT)
            if drop is not None:
                builder.emit(ops.JUMP_IF_IS, drop, None)
            builder.text(opening)
            emitter.write_value(quote, structure)
            builder.text(closing)
            if absent is not None:
                done = builder.jump()
                builder.mark(absent)
        if string is not None:
            builder.text(opening)
            string.write_parts(emitter, quote)
            builder.text(closing)
        if done is not None:
            builder.mark(done)
