"""Embed a template in an interface that was made for Chameleon. Zope's engine does so too."""

from collections.abc import Callable
from typing import Any

from talstream.compat import errors
from talstream.dialects import compiling
from talstream.dialects.tal.flavour import Flavour
from talstream.errors import LimitError, TemplateError
from talstream.markup.references import normalize_line_ends
from talstream.options import Options
from talstream.program import ops
from talstream.program.routine import Source
from talstream.runtime import faults
from talstream.runtime.renderable import load_whole
from talstream.template import Template, owner_for


class Host:
    """What runtime/tal/exact.py calls a host. `classes` has the exceptions that it raises."""

    def __init__(self, owner: Any, classes: Any = errors) -> None:
        self.owner = owner
        self.classes = classes

    def compiled(self, text: str, filename: str, options: Options, flavour: Flavour) -> Template:
        source = Source(filename, text if options.markup == "xml" else normalize_line_ends(text))
        builder = compiling.new_builder(source, options)
        builder.program.facts.update(flavour=flavour, host=self, expressions={})
        try:
            for _ in compiling.compiling(source.pieces, builder, options):
                pass
            builder.emit(ops.RETURN)
            load_whole(template := owner_for(builder.program, None, None))
        except TemplateError as error:
            raise errors.as_fault(error, source, self.classes) from None
        return template

    def caught(self, error: Exception) -> Exception:
        error = errors.as_python_says(error)
        if (handler := self.owner.on_error_handler) is not None:
            handler(error)
        return error

    def explained(self, error: Exception, trail: faults.Trail, runtime: Any) -> Exception:
        if isinstance(error, RecursionError):
            return error
        if isinstance(error, LimitError) and "macro_depth" in error.message:
            return RecursionError(error.message)
        traceback = error.__traceback__
        report = vars(error).get(errors.REPORT)
        if report is None:
            if isinstance(error, TemplateError) and "about" in vars(error):
                source = runtime.routine.program.source
                error = errors.as_fault(source.blame(error, runtime.place), source, self.classes)
            variables = {name: runtime.get(name) for name in runtime.names() if name[:2] != "__"}
            report = errors.Report(errors.as_python_says(error), variables, self.owner.value_repr)
            error = errors.reported(report, self.classes.RenderError)
        for routine, place in trail[::-1][: faults.MOST_FRAMES]:
            traceback = faults.entry_for(routine, place, traceback)
            text = routine.program.facts.get("expressions", {}).get(place)
            if text is not None:
                report.spots.append(errors.spot_at(routine.program.source, *place, text))
        return error.with_traceback(traceback)


class Macro:
    """`include` is the macro as talstream has it."""

    __slots__ = ("include",)
    __talstream_public__ = ()

    def __init__(self, render: Any) -> None:
        self.include = render


class Macros:
    """It is no Mapping, so that `macros.items` or `macros/get` can be a macro."""

    __slots__ = ("_current", "_made")
    __allow_access_to_unprotected_subobjects__ = True  # for Zope's guarded code

    def __init__(self, current: Callable[[], Template]) -> None:
        self._current = current
        self._made: dict[str, tuple[Template, Macro]] = {}

    def __getitem__(self, name: str) -> Macro:
        """As in Chameleon, one that has been used outlives a new text that lacks it."""
        template, made = self._current(), self._made.get(name)
        if made is None or made[0] is not template:
            if (key := name.replace("-", "_")) in template.program.macros:
                made = self._made[name] = template, Macro(template.macros[key])
            elif made is None:
                raise KeyError(f"Macro does not exist: {name!r}.")
        return made[1]

    @property
    def names(self) -> list[str]:
        return list(self._current().macros)
