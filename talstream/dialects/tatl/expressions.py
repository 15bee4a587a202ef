"""Emit the instructions that evaluate an expression, or write it."""

from talstream.dialects.tatl import nodes
from talstream.dialects.tatl.landings import GUARDED, IN_TEXT, Landing
from talstream.dialects.tatl.nodes import Node, Step
from talstream.dialects.tatl.scope import Scope
from talstream.options import Options
from talstream.program import ops
from talstream.program.builder import Builder
from talstream.program.operands import DEFAULT, IN_QUOTE, Computed, Made, Primitive, Traversal
from talstream.program.routine import Label
from talstream.runtime import core
from talstream.runtime.tatl import calls, functions, values

SAW_EMPTY = "%%saw_empty"  # the variable of the innermost bare `if`


class Emitter:
    def __init__(self, builder: Builder, options: Options) -> None:
        self.builder = builder
        self.options = options
        self.markup = builder.program.markup
        self.scope = self.top = Scope(builder, builder.routine, calls.WHOLE, is_open=True)
        self.uses: dict[str, None] = {}  # the other templates that are named, as an ordered set

    def run_steps(self, steps: list[Step]) -> None:
        for name, value in steps:
            self.evaluate(value, passed_on=True)
            if name is not None:
                self.builder.emit(ops.STORE, self.scope.cell(name))

    # Values

    def evaluate(self, node: Node, lenient: bool = False, passed_on: bool = False) -> None:
        """`lenient`: what is missing is null even under `strict`."""
        builder = self.builder
        match node:
            case nodes.Constant(value):
                builder.emit(ops.CONST, value)
            case nodes.Name(name):
                self.load(name, lenient, passed_on)
            case nodes.External(module, name):
                self.uses[module + calls.SUFFIX] = None
                builder.apply(calls.EXTERNAL, module, name, operands=0)
            case nodes.Member(owner, name):
                self.evaluate(owner, lenient)
                builder.emit(ops.STEP, name, self.traversal(lenient))
            case nodes.Index(owner, key):
                self.operands([owner, key], lenient)
                builder.apply(values.INDEX, self.traversal(lenient), operands=2)
            case nodes.Filter(value) if builtin := self.builtin_filter(node.callee, node.arguments):
                self.evaluate(value, lenient)
                builder.apply(builtin)
            case nodes.Call() | nodes.Filter():
                self.call(node, lenient)
                with_result = self.if_invoked()
                calls.evaluate_invocation(builder)
                builder.mark(with_result)
            case nodes.Range(start, end, inclusive):
                self.operands([start, end])
                builder.apply(values.MAKE_RANGE, inclusive, operands=2)
            case nodes.List(parts) | nodes.Map(parts):
                self.operands([value for _, value in parts], passed_on=True)
                make = values.MAKE_LIST if isinstance(node, nodes.List) else values.MAKE_MAP
                builder.apply(make, tuple([key for key, _ in parts]), operands=len(parts))
            case nodes.Comparison():
                self.compare(node)
            case nodes.Match(subject, pattern, wanted):
                self.evaluate(subject)
                builder.apply(values.MATCHES, Made(values.REGEX, (pattern,)))
                if not wanted:
                    builder.apply(core.OPERATORS["not_"])
            case nodes.Choice(test, then, otherwise):
                self.evaluate(test)
                failed = builder.jump(ops.JUMP_IF_FALSE)
                self.evaluate(then, lenient, passed_on)
                done = builder.jump()
                builder.mark(failed)
                self.evaluate(otherwise, lenient, passed_on)
                builder.mark(done)
            case nodes.Default(value, otherwise):
                present = self.if_empty(value)
                self.evaluate(otherwise, lenient, passed_on)
                builder.mark(present)
            case nodes.Group(inner):
                self.evaluate(inner, lenient, passed_on)

    def load(self, name: str, lenient: bool, passed_on: bool) -> None:
        scope, fallback = self.scope, None
        if not scope.bound[name]:
            fallback = Computed(calls.FREE, (name, passed_on, self.options.strict and not lenient))
            if passed_on and name not in scope.lasting:
                scope.functions.add(name)
        self.builder.emit(ops.LOAD, scope.read(name), fallback)

    def traversal(self, lenient: bool, method: bool = False) -> Traversal:
        strict = self.options.strict and not lenient
        return values.traversal(not self.options.trusted, strict, method)

    def operands(
        self, operands: list[Node], lenient: bool = False, passed_on: bool = False
    ) -> None:
        for count, operand in enumerate(operands):
            if count:
                self.builder.emit(ops.PUSH)
            self.evaluate(operand, lenient, passed_on)

    def compare(self, node: nodes.Comparison) -> None:
        """In a chain, each operand is evaluated once, and only while the chain holds."""
        builder, failed, middle = self.builder, Label(), "%%middle"
        chained = len(node.operators) > 1
        self.evaluate(node.operands[0])
        if chained:
            builder.emit(ops.BIND, middle)
        for count, operator in enumerate(node.operators):
            if count:
                builder.emit(ops.JUMP_IF_FALSE, failed)
                builder.emit(ops.LOAD, middle, None)
            builder.emit(ops.PUSH)
            self.evaluate(node.operands[count + 1])
            if chained:
                builder.emit(ops.STORE, middle)
            builder.apply(values.COMPARISONS[operator], operands=2)
        if chained:
            builder.mark(failed)
            builder.emit(ops.UNBIND)

    def only_if(self, sentinel: object) -> Label:
        """Go on if the value is that; else jump to the label, which the caller marks."""
        found, other = self.builder.jump(ops.JUMP_IF_IS, sentinel), self.builder.jump()
        self.builder.mark(found)
        return other

    def if_empty(self, node: Node) -> Label:
        self.evaluate(node, lenient=True)
        self.builder.apply(values.PRESENT)
        return self.only_if(None)

    def if_invoked(self) -> Label:
        """After a call: go on with its Invocation, if it has one."""
        with_result = self.only_if(calls.INVOKED)
        self.builder.apply(calls.INVOCATION)
        return with_result

    # Calls

    def builtin_filter(self, callee: Node, arguments: list[Node]) -> Primitive | None:
        if not isinstance(callee, nodes.Name) or arguments or callee.name in self.options.filters:
            return None
        return functions.FILTERS.get(callee.name)

    def function(self, node: Node, is_filter: bool = False) -> None:
        if not isinstance(node, nodes.Name):
            self.evaluate(node)
            return
        self.scope.functions.add(node.name)
        self.builder.emit(ops.LOAD, self.scope.read(node.name, called=True), None)
        self.builder.apply(calls.CALLEE, (node.name, is_filter))

    def call(self, node: nodes.Call | nodes.Filter, lenient: bool) -> None:
        """Leaves the result, or INVOKED."""
        builder, callee, done = self.builder, node.callee, Label()
        if isinstance(callee, nodes.Member):
            self.evaluate(callee.owner, lenient)
            if lenient or not self.options.strict:
                builder.emit(ops.JUMP_IF_IS, done, None)
            builder.emit(ops.STEP, callee.name, self.traversal(False, method=True))
        else:
            self.function(callee, isinstance(node, nodes.Filter))
        arguments = [node.value] if isinstance(node, nodes.Filter) else []
        for argument in arguments + node.arguments:
            builder.emit(ops.PUSH)
            self.evaluate(argument, lenient, passed_on=True)
        builder.apply(calls.CALL, operands=1 + len(arguments + node.arguments))
        builder.mark(done)

    def call_with_variables(self) -> None:
        """Call the value, which takes its parameters from the variables."""
        self.builder.emit(ops.PUSH)
        self.builder.apply(calls.VARIABLES, operands=0)
        self.builder.apply(calls.USE, operands=2)

    # Output

    def write(self, node: Node, landing: Landing = IN_TEXT) -> None:
        builder, lenient = self.builder, self.scope.bare_ifs > 0
        if isinstance(node, nodes.Filter) and self.last_filter(node) is functions.FILTERS["safe"]:
            self.evaluate(node.value, lenient)
            self.note_if_empty()
            builder.emit(ops.MARKUP, None, values.PRINTER)
        else:
            self.write_branch(node, landing)

    def last_filter(self, node: Node) -> Primitive | None:
        return self.builtin_filter(*node[1:]) if isinstance(node, nodes.Filter) else None

    def writes_itself(self, node: Node, landing: Landing) -> bool:
        """Whether it may end in a def that can stream, or in a `url` that is not to be repeated."""
        match node:
            case nodes.Choice(_, then, otherwise):
                return self.writes_itself(then, landing) or self.writes_itself(otherwise, landing)
            case nodes.Default(_, last) | nodes.Group(last):
                return self.writes_itself(last, landing)
            case nodes.Filter() if builtin := self.last_filter(node):
                return builtin is functions.FILTERS["url"] and bool(landing.in_query)
        return isinstance(node, (nodes.Call, nodes.Filter)) and not landing.quote

    def write_branch(self, node: Node, landing: Landing) -> None:
        builder, lenient = self.builder, self.scope.bare_ifs > 0
        match node if self.writes_itself(node, landing) else None:
            case nodes.Choice(test, then, otherwise):
                self.evaluate(test)
                failed = builder.jump(ops.JUMP_IF_FALSE)
                self.write_branch(then, landing)
                done = builder.jump()
                builder.mark(failed)
                self.write_branch(otherwise, landing)
                builder.mark(done)
            case nodes.Default(value, otherwise):
                present = self.if_empty(value)
                self.write_branch(otherwise, landing)
                done = builder.jump()
                builder.mark(present)
                self.write_value(landing)
                builder.mark(done)
            case nodes.Group(inner):
                self.write_branch(inner, landing)
            case nodes.Filter(value) if landing.in_query == GUARDED:
                self.evaluate(value, lenient)  # the escaper encodes it
                self.write_value(landing)
            case nodes.Filter() if landing.in_query:
                self.evaluate(node, lenient)  # nothing that `url` leaves can end a query's value
                self.note_if_empty()
                builder.emit(ops.MARKUP, None, values.PRINTER)
            case nodes.Call() | nodes.Filter() as call:
                self.call(call, lenient)
                self.write_call()
            case _:
                self.evaluate(node, lenient)
                self.write_value(landing)

    def write_call(self) -> None:
        """Run the Invocation, or write the result."""
        with_result = self.if_invoked()
        self.builder.emit(ops.ENTER)
        written = self.builder.jump(ops.JUMP_IF_IS, DEFAULT)
        self.builder.mark(with_result)
        self.write_value()
        self.builder.mark(written)

    def write_value(self, landing: Landing = IN_TEXT) -> None:
        if landing.in_script:
            self.builder.apply(values.FOR_SCRIPT)
        self.note_if_empty()
        table = "raw" if self.markup == "text" else IN_QUOTE.get(landing.quote, "text")
        self.builder.emit(ops.WRITE, (table,), values.PRINTER)

    def note_if_empty(self) -> None:
        if self.scope.bare_ifs:
            self.builder.emit(ops.PUSH)
            self.builder.apply(values.EMPTY)
            present = self.builder.jump(ops.JUMP_IF_FALSE)
            self.builder.emit(ops.STORE, SAW_EMPTY)
            self.builder.mark(present)
            self.builder.emit(ops.POP)
