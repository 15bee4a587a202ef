"""Chameleon's blocks of code, `<?python ... ?>`."""

import ast
import textwrap

from talstream.dialects.tal.expressions import python
from talstream.dialects.tal.expressions.emitter import Emitter
from talstream.errors import TemplateError, TemplateSyntaxError
from talstream.markup import Event
from talstream.program import ops
from talstream.program.builder import Builder
from talstream.program.operands import MISSING
from talstream.program.routine import NOWHERE, Instruction
from talstream.runtime.tal import sandbox
from talstream.runtime.tal.statements import defined

FRESH = "%defined"


def code_block(compiler: Emitter, event: Event) -> None:
    """The names that it binds become variables for the rest of the render."""
    builder, traversal = compiler.builder, compiler.python_traversal
    try:
        if traversal.restricted:
            raise TemplateSyntaxError("a <?python ?> block needs trusted=True")
        code = (event.source or "").removeprefix("<?python").removesuffix("?>")
        tree, source = python.parse(dedented(code), "exec", compiler.options.limits)
        sandbox.compiled(source, "exec", traversal)
    except TemplateError as error:
        builder.fault(error.locate(None, event.line, event.column))
        return
    python.run_whole(compiler, sandbox.execute, source, "exec", python.free_names(tree), traversal)
    builder.emit(ops.BIND, FRESH)
    for name in bound_names(tree):
        if compiler.flavour.exact:
            builder.routine.facts.setdefault("assigned", {})[name] = True
        builder.emit(ops.LOAD, FRESH, None)
        builder.apply(defined, name)
        unset = builder.jump(ops.JUMP_IF_IS, MISSING)
        builder.emit(ops.STORE, name)
        builder.mark(unset)
    builder.emit(ops.UNBIND)


def confine_assignments(builder: Builder) -> None:
    """To the byte, what a block assigns lasts only to the end of its macro, fill or template."""
    builder.end_text()
    for routine in () if builder.one_pass else builder.program.routines:
        instructions = routine.instructions
        for name in routine.facts.pop("assigned", ()):
            end = len(instructions) - (routine is not builder.program.main)  # before the RETURN
            instructions.insert(end, Instruction(ops.UNBIND, NOWHERE))
            instructions.insert(0, Instruction(ops.BIND, NOWHERE, name))
            instructions.insert(0, Instruction(ops.LOAD, NOWHERE, name, MISSING))


def dedented(code: str) -> str:
    first, _, rest = code.replace("\r\n", "\n").partition("\n")
    if not first.strip():
        return f"\n{textwrap.dedent(rest)}".rstrip()  # its lines keep their numbers
    if first.rstrip().endswith(":"):
        return f"{first.strip()}\n{rest}".rstrip()
    return f"{first.strip()}\n{textwrap.dedent(rest)}".rstrip()


def bound_names(tree: ast.Module) -> list[str]:
    """The names that the block's own level assigns, imports or defines."""
    found: list[str] = []
    nodes: list[ast.AST] = list(tree.body)
    while nodes:
        node = nodes.pop()
        if isinstance(node, (ast.FunctionDef, ast.AsyncFunctionDef, ast.ClassDef)):
            found.append(node.name)
        elif isinstance(node, ast.alias):
            found.append(node.asname or node.name.partition(".")[0])
        elif isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store):
            found.append(node.id)
        elif not isinstance(node, (ast.Lambda, ast.comprehension)):
            nodes.extend(ast.iter_child_nodes(node))
    return list(dict.fromkeys(found))
