# cython: binding=False, infer_types=True, optimize.unpack_method_calls=False
"""Write an element's own start and end tags, unless they are omitted."""

from collections.abc import Iterator

from talstream.dialects.tal.element import Element
from talstream.dialects.tal.expressions.nodes import Hidden, String
from talstream.dialects.tal.flavour import TEXT_ELEMENTS
from talstream.dialects.tal.statements import attributes
from talstream.dialects.tal.statements.compilation import Compilation
from talstream.markup.elements import VOID
from talstream.program import ops
from talstream.program.operands import DEFAULT
from talstream.runtime import core

OMITTED = "%omitted"
CONTENT = "%content"
PLAIN_TEXT = TEXT_ELEMENTS | {"script", "style"}


def is_void(compiler: Compilation, element: Element) -> bool:
    return compiler.markup != "xml" and element.event.name in VOID


def is_plain_text(compiler: Compilation, element: Element) -> bool:
    return element.event.name in PLAIN_TEXT and compiler.markup == "html"


def write(compiler: Compilation, element: Element, argument: object) -> Iterator[None]:
    builder, statements = compiler.builder, element.statements
    untouched = element.is_untouched() and not compiler.rewrites_tags
    if untouched and attributes.are_plain(compiler, element):
        builder.text(element.event.source or "")
        yield
        builder.text(element.end_tag)
        return
    if element.omitted or element.replaced:
        attributes.settings_of(compiler, element)  # for their faults
        yield
        return
    translated = statements.get("i18n:translate")
    element.gains_end_tag = "tal:content" in statements or bool(
        translated and translated.text.strip() and not compiler.exact
    )
    if element.gains_end_tag and is_void(compiler, element):
        if "tal:content" not in statements:
            element.gains_end_tag = False
        elif not compiler.flavour.fills_void_elements and "tal:omit-tag" not in statements:
            advice = "use tal:replace or tal:attributes, or markup='xml'"
            raise element.fault(f"<{element.event.name}> can have no content in HTML; {advice}")
    if element.event.self_closing and is_plain_text(compiler, element):
        element.gains_end_tag |= compiler.contextual  # a browser leaves <script/> open
    early = compiler.strict and content_first(compiler, element)
    if "tal:omit-tag" not in statements:
        start_tag(compiler, element)
        yield
        builder.text(element.end_tag)
    elif element.event.name in PLAIN_TEXT:
        yield from around_plain_text(compiler, element)
    else:
        decide_omission(compiler, element)
        builder.emit(ops.BIND, OMITTED)
        skip = builder.jump(ops.JUMP_IF_TRUE)
        start_tag(compiler, element)
        builder.mark(skip)
        yield
        builder.emit(ops.LOAD, OMITTED, None)
        skip = builder.jump(ops.JUMP_IF_TRUE)
        builder.text(element.end_tag)
        builder.mark(skip)
        builder.emit(ops.UNBIND)
    if early:
        builder.emit(ops.UNBIND)


def content_first(compiler: Compilation, element: Element) -> bool:
    """TAL 1.0 evaluates `content` before `attributes`; Zope, like a stream, goes left to right."""
    if "tal:content" not in element.statements or "tal:attributes" not in element.statements:
        return False
    argument, _ = element.statements["tal:content"].without_keyword()
    expression = compiler.parse(argument)
    if isinstance(expression, String):
        return False
    expression.emit(compiler)
    compiler.builder.emit(ops.BIND, CONTENT)
    element.content = Hidden(CONTENT)
    return True


def decide_omission(compiler: Compilation, element: Element) -> None:
    builder = compiler.builder
    if compiler.evaluate(element.statements["tal:omit-tag"]).cancels:
        cancelled = builder.jump(ops.JUMP_IF_IS, DEFAULT)
        done = builder.jump()
        builder.mark(cancelled)
        builder.emit(ops.CONST, False)
        builder.mark(done)
    builder.apply(core.OPERATORS["truth"])


def around_plain_text(compiler: Compilation, element: Element) -> Iterator[None]:
    """With its tags the content of a <textarea> is plain text, and without them it is markup. As
    a routine of its own, it is escaped once for each."""
    builder = compiler.builder
    body = builder.new_routine(f"content of <{element.event.name}>")
    with builder.writing(body):
        yield
    decide_omission(compiler, element)
    omitted = builder.jump(ops.JUMP_IF_TRUE)
    start_tag(compiler, element)
    builder.enter(body)
    builder.text(element.end_tag)
    done = builder.jump()
    builder.mark(omitted)
    builder.enter(body)
    builder.mark(done)


def start_tag(compiler: Compilation, element: Element) -> None:
    compiler.builder.text(element.event.head)
    attributes.write(compiler, element)
    compiler.builder.text(attributes.trimmed(compiler, tail(element, element.gains_end_tag)))


def tail(element: Element, opened: bool) -> str:
    text = element.event.tail
    if element.event.self_closing and opened:
        return text[:-2].rstrip() + ">"
    last = element.attributes[-1] if element.attributes else None
    if text.startswith("/") and last is not None and last.raw is not None and not last.quote:
        return f" {text}"  # or the slash would join an unquoted value
    return text


def as_written(compiler: Compilation, element: Element) -> tuple[str, str]:
    """The tags with no statement carried out, to go round what `on-error` writes."""
    if element.omitted or (compiler.exact and "tal:omit-tag" in element.statements):
        return "", ""
    keeps_all = compiler.flavour.error_tag_keeps_set_attributes
    set_names = () if keeps_all else attributes.settings_of(compiler, element)[0]
    kept = [
        attributes.spaced(compiler, attribute)
        for attribute in element.attributes
        if attribute.name not in set_names and compiler.interpolated(element, attribute) is None
    ]
    opened = not is_void(compiler, element) or element.gains_end_tag or compiler.exact
    start = element.event.head + "".join(kept) + attributes.trimmed(compiler, tail(element, opened))
    before, element.gains_end_tag = element.gains_end_tag, opened
    end, element.gains_end_tag = element.end_tag, before
    return start, end
