"""Compile what stands between tags: `${...}`, code blocks and the special comments."""

from collections.abc import Iterable, Iterator

from talstream.dialects.tal import blocks
from talstream.dialects.tal.element import Element
from talstream.dialects.tal.statements import i18n
from talstream.dialects.tal.statements.compilation import Compilation, Part
from talstream.markup.events import Event, advance
from talstream.program import ops
from talstream.program.routine import Place


def run_text(compiler: Compilation, pieces: Iterable[str]) -> Iterator[None]:
    """A text template has no tags."""
    waiting, place, next_try = "", (1, 1), 0
    for piece in pieces:
        waiting += piece
        if len(waiting) >= next_try:
            parts, used = compiler.split(waiting, place, final=False)
            compiler.write(parts)
            place, waiting = advance(*place, waiting[:used]), waiting[used:]
            next_try = 2 * len(waiting)  # so that a long wait is not quadratic
            yield
    compiler.write(compiler.split(waiting, place)[0])


def start_as_text(compiler: Compilation, element: Element) -> None:
    """A tag with `${...}` in a name, as in `<input ${checked}>`, is written as text is."""
    if element.statements or element.family:
        message = "a tag with statements cannot have ${...} in a name"
        compiler.builder.fault(element.fault(f"{message}; give tal:attributes a mapping"))
    source = element.event.source or ""
    parts, used = compiler.split(source, element.place, final=False)
    if used < len(source):
        compiler.builder.fault(element.fault("the tag ends inside ${...}; write &gt; for the >"))
        parts.append(source[used:])
    compiler.write(parts)
    element.steps.append(end_as_text(compiler, element))


def end_as_text(compiler: Compilation, element: Element) -> Iterator[None]:
    compiler.write(compiler.split(element.end_tag, compiler.builder.place)[0])
    yield


def write(compiler: Compilation, event: Event) -> None:
    source, place = event.source or "", (event.line, event.column)
    begins, compiler.continuing = not compiler.continuing, event.more
    if event.kind == "pi" and event.name == "python" and compiler.flavour.has_code_blocks:
        blocks.code_block(compiler, event)
        return
    if event.kind == "comment" and begins and compiler.flavour.marks_comments:
        marks = ("<!--!",) if "comment" in compiler.flavour.literal_kinds else ("<!--!", "<!--?")
        compiler.comment = source[4:5] if source.startswith(marks) else ""
        source = source.replace("?", "", 1) if compiler.comment == "?" else source
    if event.kind == "comment" and compiler.comment:
        compiler.copy(source if compiler.comment == "?" else "")
        if compiler.comment == "!":
            compiler.builder.tag()
        return
    if event.kind == "text" or (compiler.exact and event.kind == "pi" and event.name != "xml"):
        compiler.note_line(source, begins)
    is_raw = compiler.exact and event.kind == "cdata"  # Chameleon escapes nothing there
    is_text = event.kind in ("text", "cdata") and not is_raw
    has_dollars = is_text or "${" in source or compiler.unfinished
    is_literal = not compiler.interpolating or event.kind in compiler.flavour.literal_kinds
    if is_literal and compiler.exact and event.kind == "text":
        compiler.copy(source.replace("$$", "$"))
    elif is_literal or not has_dollars:
        compiler.copy(source)
    elif event.kind == "text" and compiler.open and "i18n:plural" in compiler.open[-1].statements:
        write_with_placeholders(compiler, source, compiler.split(source, place)[0])
    elif compiler.options.implicit_i18n_translate and is_prose(compiler, event, begins):
        write_translated(compiler, source, place)
    else:
        source = compiler.unfinished + source
        parts, used = compiler.split(source, place, not event.more, "raw" if is_raw else "text")
        compiler.unfinished = source[used:]
        compiler.write(parts, is_raw and not compiler.contextual)


def is_prose(compiler: Compilation, event: Event, begins: bool) -> bool:
    """Whether `implicit_i18n_translate` takes this text for a message."""
    if event.kind != "text" or event.raw or event.more or not begins:
        return False
    if compiler.messages and not compiler.exact:
        return False
    ignored = compiler.open and "i18n:ignore" in compiler.open[-1].statements
    return not ignored and bool((event.source or "").strip())


def write_with_placeholders(compiler: Compilation, text: str, parts: list[Part]) -> None:
    """Inside a message: if each `${...}` is a plain name, it is the part of that name."""
    names = i18n.PLAIN_NAME.findall(text.replace("$$", ""))
    are_plain = compiler.messages and len(names) == sum(not isinstance(p, str) for p in parts)
    for part in parts:
        is_part = are_plain and not isinstance(part, str)
        for _ in i18n.part(compiler, names.pop(0)) if is_part else [None]:
            compiler.write([part])


def write_translated(compiler: Compilation, text: str, place: Place) -> None:
    """Text whose only expressions are plain names is a message, with those as placeholders."""
    if compiler.exact and "${" in text and not compiler.contextual:
        parts = compiler.split(text, place)[0]
        if i18n.translate_named(compiler, text, parts, "text"):
            compiler.builder.emit(ops.MARKUP)
        else:
            compiler.write(parts)
        return
    body = text.strip()
    before = text[: text.index(body)]
    parts = compiler.split(body, advance(*place, before))[0]
    names = i18n.plain_names(body, parts)
    compiler.copy(before)
    compiler.write_indent()
    if names is None:
        compiler.write(parts)
    else:
        for _ in i18n.message(compiler, ""):
            write_with_placeholders(compiler, body, parts)
    compiler.copy(text[len(before) + len(body) :])
