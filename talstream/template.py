"""A compiled template, and its macros."""

import os
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any, Unpack

from talstream import compiling
from talstream.errors import TemplateError, TemplateNotFound
from talstream.markup import declare_encoding
from talstream.markup.decoding.sources import Readable
from talstream.options import Keywords, Options, checked
from talstream.program.routine import Program, Routine
from talstream.rendering import Renderable, settings_for
from talstream.runtime.code import load, load_all
from talstream.runtime.traversal import suggesting

if TYPE_CHECKING:
    from talstream.environment import Environment

PICKLE_FORMAT = 1
MOST_NEIGHBOURS = 1000


class Template(Renderable):
    """A template, compiled from a str, bytes, or an iterable of pieces or events.

    It is immutable, safe to share between threads, and pickles.

    >>> Template('<li tal:repeat="n ns" tal:content="n"/>').render(ns=[1, 2])
    '<li>1</li><li>2</li>'
    """

    __talstream_public__ = ("macros", "name", "front_matter")

    name: str | None
    """What its environment knows it by."""

    def __init__(self, source: Readable, **options: Unpack[Keywords]) -> None:
        if isinstance(source, os.PathLike):
            raise TypeError("Template() takes markup; for a file, use Template.from_file(path)")
        self._compile(source, checked(options).for_file(None), None, None, None)

    @staticmethod
    def from_file(path: str | os.PathLike[str], **options: Unpack[Keywords]) -> "Template":
        """The template in a file. It finds other templates beside it."""
        from talstream.environment import around_file

        return around_file(path, checked(options))

    def _compile(
        self,
        source: Any,
        options: Options,
        name: str | None,
        filename: str | None,
        environment: "Environment | None",
    ) -> None:
        document, options = compiling.opened(source, options, filename)
        text = "".join(compiling.repaired(document, options))
        self._adopt(options, name, filename, environment)
        declared = "".join(declare_encoding([text], self.markup, self.encoding))
        self._run(compiling.compiled(declared, filename, options, self, text))
        # Text that came as str and leaves as str has no encoding to be wrong about.
        self._text = text if document.encoding is None else declared
        if self._text != declared:
            self._text_code = load_all(compiling.compiled(text, filename, options, self))

    def _adopt(
        self,
        options: Options,
        name: str | None,
        filename: str | None,
        environment: "Environment | None",
    ) -> None:
        self.name = name
        self.filename = filename
        self.markup = options.markup
        self.encoding = options.encoding or "utf-8"
        self._options = options
        self._settings = settings_for(options)
        self._environment = environment
        self._neighbours: dict[str, Template] = {}

    def _run(self, program: Program) -> None:
        self._routine = program.main
        self._macros = Macros(self, program.macros)
        self._code = self._text_code = load_all(program)

    @property
    def macros(self) -> "Macros":
        """The METAL macros, Ibis blocks or TATL defs, by name. Each renders on its own too.

        >>> page = Template('<ul><li metal:define-macro="row" tal:content="x"/></ul>')
        >>> page.macros["row"].render(x=1)
        '<li>1</li>'
        """
        return self._macros

    @property
    def front_matter(self) -> dict[str, Any]:
        """The JSON in a TATL template's `<!--{ }-->` comments."""
        from copy import deepcopy

        return deepcopy(dict(self._routine.program.facts.get("front_matter", {})))

    def __getitem__(self, name: str) -> "Macro":
        return self.macros[name]

    __iter__ = None

    def _load(self, name: str) -> "Template":
        found = self._neighbours.get(name)
        if found is None:
            if self._environment is None:
                advice = "to use other templates, load this one with from_file or an Environment"
                raise TemplateNotFound(f"cannot find {name!r}; {advice}")
            found = self._environment._beside(self, name)
            if not self._options.auto_reload and len(self._neighbours) < MOST_NEIGHBOURS:
                self._neighbours[name] = found
        return found

    def __reduce__(self) -> tuple[Any, ...]:
        state = (self._text, self._options._asdict(), self.name, self.filename, self._environment)
        return unpickle, (PICKLE_FORMAT, *state)

    def __repr__(self) -> str:
        return f"<Template {self.filename or 'from a string'}>"


def made(source: Any, options: Options, *origin: Any) -> Template:
    """A template whose options are settled. `origin` is its name, filename and environment."""
    template = Template.__new__(Template)
    template._compile(source, options, *origin)
    return template


def unpickle(version: int, text: str, options: dict[str, Any], *origin: Any) -> Template:
    """A pickle holds the source, so it opens in any later release."""
    if version > PICKLE_FORMAT:
        raise TemplateError("this template was pickled by a newer talstream; upgrade to open it")
    return made(text, checked(options | {"repair": False}), *origin)


class Macro(Renderable):
    """A part of a template that can be used in others, or rendered on its own."""

    __talstream_public__ = ("name",)

    def __init__(self, template: Template, name: str, routine: Routine) -> None:
        self.name = name
        self.filename = template.filename
        self.markup = template.markup
        self.encoding = template.encoding
        self._routine = routine
        self._settings = template._settings

    def __getattr__(self, name: str) -> Any:
        if name not in ("_code", "_text_code"):
            raise AttributeError(f"a macro has no attribute {name!r}")
        self._code = self._text_code = load(self._routine)
        return self._code

    def __reduce__(self) -> tuple[Any, ...]:
        return Template.__getitem__, (self._routine.program.owner, self.name)

    def __repr__(self) -> str:
        return f"<Macro {self.name} of {self.filename or 'a string'}>"


class Macros(Mapping[str, Macro]):
    def __init__(self, template: Template, routines: dict[str, Routine], advice: str = "") -> None:
        self._template = template
        self._routines = routines
        self._advice = advice
        self._made: dict[str, Macro] = {}

    @property
    def names(self) -> list[str]:
        return list(self._routines)

    def __getitem__(self, name: str) -> Macro:
        macro, routine = self._made.get(name), self._routines.get(name)
        program = self._template._routine.program
        if routine is None and "find_macro" in program.facts:  # one that it only inherits
            routine = program.facts["find_macro"].function(program, name)
        if routine is None:
            where = self._template.filename or "the template"
            error = KeyError(f"{where} has no macro {name!r}{self._advice}")
            raise suggesting(error, name, self._routines.keys)
        if macro is None or macro._routine is not routine:
            macro = self._made[name] = Macro(self._template, name, routine)
        return macro

    def __iter__(self) -> Iterator[str]:
        return iter(self._routines)

    def __len__(self) -> int:
        return len(self._routines)
