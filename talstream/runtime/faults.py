"""Say where in the templates an error arose, once nothing is left that could catch it.

Inside the machine a miss is a plain NameError or KeyError, as `|` and `on-error` expect. On the way
out, an error that the template itself caused becomes a RenderError that is still of its own kind.
One from the caller's code stays the same object. Both gain a traceback entry for each template.
"""

from collections.abc import Callable
from itertools import groupby, islice
from types import TracebackType
from typing import Any

from talstream.errors import LimitError, RenderError, TemplateError, did_you_mean, excerpt
from talstream.program.routine import Place, Routine
from talstream.runtime.traversal import suggestion_in

# Python that a template holds is compiled under this name, so that its errors are the template's.
EXPRESSION_FILE = "<template expression>"

Trail = list[tuple[Routine, Place]]  # the calls that led to the error, outermost first

KINDS = frozenset(
    {NameError, AttributeError, KeyError, IndexError, LookupError, TypeError, ValueError}
    | {ArithmeticError, ZeroDivisionError, OverflowError}
)
# These cannot be combined with another class, or must not pass through a generator.
TAKEN_AS: dict[type, type[Exception]] = dict.fromkeys(
    (UnicodeDecodeError, UnicodeEncodeError, StopIteration), ValueError
)
TEMPLATE_GLOBALS = {"__name__": "talstream.template"}  # of the frames that stand for templates
MOST_FRAMES = 40


def also_a(kind: type[Exception]) -> type[RenderError]:
    def reduce(error: RenderError) -> tuple[Any, ...]:
        return rebuild, (kind, error.message), error.__dict__

    members = {"__reduce__": reduce, "__module__": RenderError.__module__}
    return type("RenderError", (RenderError, kind), members)


# For each kind of error that an expression can cause, a RenderError that is of that kind too.
RENDER_ERRORS = {kind: also_a(kind) for kind in KINDS}


def rebuild(kind: type[Exception], message: str) -> RenderError:
    return RENDER_ERRORS[kind](message)


def is_the_templates_own(error: BaseException) -> bool:
    """True if none of the caller's Python code lies between the machine and the error."""
    entry = error.__traceback__
    while entry is not None:
        if entry.tb_frame.f_globals is TEMPLATE_GLOBALS:
            return False  # an inner template has let it pass
        module = str(entry.tb_frame.f_globals.get("__name__"))
        ours = module.partition(".")[0] in ("talstream", "RestrictedPython", "codecs")
        if not ours and entry.tb_frame.f_code.co_filename != EXPRESSION_FILE:
            return False
        entry = entry.tb_next
    return True


def explained(error: Exception, trail: Trail, names: Callable[[], list[str]]) -> Exception:
    if not trail:
        return error
    trail = in_place(trail)
    routine, place = trail[-1]
    source = routine.program.source
    traceback = error.__traceback__
    if below := lines_into_python(traceback):
        failed = source.line(place[0] + below) or ""
        place = (place[0] + below, len(failed) - len(failed.lstrip()) + 1)
        trail = [*trail[:-1], (routine, place)]
    if type(error) is RecursionError and is_the_templates_own(error):
        error, traceback = LimitError("the expression calls itself too deeply"), None
    elif (type(error) in KINDS or type(error) in TAKEN_AS) and is_the_templates_own(error):
        cause, error = (
            error,
            rebuild(TAKEN_AS.get(type(error), type(error)), message_of(error, names)),
        )
        error.__cause__ = None if suggestion_in(cause) else cause
        error.__suppress_context__ = True
        traceback = None
    if isinstance(error, TemplateError):
        source.blame(error, place)
    else:
        place, line = source.shown(place)
        note = f"in {source.filename or '<template>'}:{place[0]}:{place[1]}"
        note += excerpt(line, place[1])
        if note not in getattr(error, "__notes__", ()):
            error.add_note(note)
    if len(trail) > MOST_FRAMES:
        trail = trail[: MOST_FRAMES // 2] + trail[-MOST_FRAMES // 2 :]
    for routine, place in reversed(trail):
        traceback = entry_for(routine, place, traceback)
    return error.with_traceback(traceback)


def lines_into_python(entry: TracebackType | None) -> int:
    """How far below its first line a code block failed."""
    while entry is not None and entry.tb_frame.f_code.co_filename != EXPRESSION_FILE:
        entry = None if entry.tb_frame.f_globals is TEMPLATE_GLOBALS else entry.tb_next
    is_block = entry is not None and entry.tb_frame.f_code.co_name == "<module>"
    return entry.tb_lineno - 1 if entry is not None and is_block else 0


def in_place(trail: Trail) -> Trail:
    """A routine that stands for a piece of source is no call: its places count from there."""
    routine, (line, column) = trail[-1]
    if routine.stands_at is None or len(trail) < 2:
        return trail
    (first_line, first_column), (caller, (at_line, at_column)) = routine.stands_at, trail[-2]
    column += at_column - first_column if line == first_line else 0
    return [*trail[:-2], (caller, (line + at_line - first_line, column))]


def message_of(error: Exception, names: Callable[[], list[str]]) -> str:
    if suggestion := suggestion_in(error):
        word, known = suggestion
        return f"{error.args[0]}{did_you_mean(str(word), islice(known(), 2000))}"
    if isinstance(error, NameError) and error.name:
        return f"the name {error.name!r} is not defined{did_you_mean(error.name, names())}"
    return f"{type(error).__name__}: {error}"


def entry_for(routine: Routine, place: Place, inner: TracebackType | None) -> TracebackType:
    """A real frame that claims the template's file and line, for debuggers and error trackers."""
    code = (lambda: (yield)).__code__.replace(
        co_filename=routine.program.source.filename or "<template>",
        co_name=routine.name,
        co_qualname=routine.name,
        co_firstlineno=place[0],
    )
    # The frame of a generator that never started belongs to no stack, and keeps nothing alive.
    frame = eval(code, TEMPLATE_GLOBALS).gi_frame
    return TracebackType(inner, frame, 0, place[0])


def chain(trail: Trail) -> str:
    """The calls in a few lines, with a cycle shown once."""
    calls = [
        f"{r.name} at {r.program.source.filename or '<template>'}:{p[0]}:{p[1]}" for r, p in trail
    ]
    counts = {call: len(list(same)) for call, same in groupby(sorted(calls))}
    lines = [
        f"\n  in {call}" + (f" ({counts[call]} times)" if counts[call] > 1 else "")
        for call in dict.fromkeys(calls)
    ]
    return "".join(lines[:MOST_FRAMES])
