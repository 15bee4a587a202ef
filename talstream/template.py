"""A compiled template, and its macros."""

import os
from collections.abc import Mapping
from functools import lru_cache, partial
from operator import attrgetter, getitem
from typing import TYPE_CHECKING, Any, Unpack

from talstream.dialects import compiling
from talstream.errors import TemplateError
from talstream.library import Library
from talstream.loaders import FolderLoader
from talstream.markup import declare_encoding
from talstream.markup.decoding.sources import Readable
from talstream.options import Keywords, Options, checked
from talstream.program.routine import Program, Routine
from talstream.runtime.macros import Macros, macro_of
from talstream.runtime.renderable import Part, Renderable, load_whole, stand_for

PICKLE_FORMAT = 2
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
        compile_into(self, source, checked(options).for_file(None), None, None, None)

    @staticmethod
    def from_file(path: str | os.PathLike[str], **options: Unpack[Keywords]) -> "Template":
        """The template in a file. It finds other templates beside it."""
        library, name = beside_file(path, checked(options))
        template = library.file(name, absolute := os.path.abspath(path))
        return Reloading(library, name, absolute) if library.options.auto_reload else template

    if TYPE_CHECKING:

        @property
        def macros(self) -> Mapping[str, "Macro"]: ...

        def __getitem__(self, name: str) -> "Macro": ...

    else:  # a render may ask for each row, so no Python runs here
        macros = property(
            attrgetter("_macros"),
            doc="""The METAL macros, Ibis blocks or TATL defs, by name. Each renders on its own too.

            >>> page = Template('<ul><li metal:define-macro="row" tal:content="x"/></ul>')
            >>> page.macros["row"].render(x=1)
            '<li>1</li>'
            """,
        )
        __getitem__ = macro_of

    @property
    def front_matter(self) -> dict[str, Any]:
        """The JSON in a TATL template's `<!--{ }-->` comments."""
        from copy import deepcopy

        return deepcopy(dict(self.program.facts.get("front_matter", {})))

    __iter__ = None

    _macros: Macros
    _library: "Templates | None"

    def __reduce__(self) -> tuple[Any, ...]:
        program = self.program
        state = (program.text, program.options._asdict(), self.name, self.filename, self._library)
        return unpickle, (PICKLE_FORMAT, *state)

    def __repr__(self) -> str:
        return f"<Template {self.filename or 'from a string'}>"


class Macro(Part):
    """A part of a template that can be used in others, or rendered on its own."""

    __talstream_public__ = ("name",)

    def __init__(self, template: Template, name: str, routine: Routine) -> None:
        self.name = name
        stand_for(self, routine, template.program)

    def __reduce__(self) -> tuple[Any, ...]:
        return getitem, (self.program.owner, self.name)

    def __repr__(self) -> str:
        return f"<Macro {self.name} of {self.filename or 'a string'}>"


class Reloading(Template):
    """`Template.from_file(..., auto_reload=True)`: it stands for whatever the file holds now."""

    def __init__(self, library: "Templates", name: str, path: str) -> None:
        self._origin = library_in(library), name, path

    def __getattr__(self, attribute: str) -> Any:
        library, name, path = self._origin
        return getattr(library.file(name, path), attribute)

    def __reduce__(self) -> tuple[Any, ...]:
        return Reloading, self._origin


class Templates(Library[Template]):
    def make(
        self, source: Any, options: Options, name: str | None, filename: str | None
    ) -> Template:
        return compile_into(Template.__new__(Template), source, options, name, filename, self)


def beside_file(path: str | os.PathLike[str], options: Options) -> tuple[Templates, str]:
    """The templates in a file's folder, and the file's name among them."""
    folder, name = os.path.split(os.path.abspath(path))
    return Templates([FolderLoader(folder)], options, open_ended=True), name


def compile_into(
    template: Template,
    source: Any,
    options: Options,
    name: str | None,
    filename: str | None,
    library: Templates | None,
) -> Template:
    """`options` are settled but for what the text itself decides."""
    document, options = compiling.opened(source, options, filename)
    text = "".join(compiling.repaired(document, options))
    declared = text
    if options.dialect != "zope" or document.encoding is not None:  # Zope leaves a str as it is
        declared = "".join(declare_encoding([text], options.markup, options.encoding or "utf-8"))
    program = as_text = compiling.compiled(declared, filename, options, text)
    # Text that came as str and leaves as str has no encoding to be wrong about.
    if document.encoding is None and text != declared:
        as_text = compiling.compiled(text, filename, options)
    program.text = text if document.encoding is None else declared
    adopt(template, program, name, library)
    as_text.owner, as_text.find = template, program.find
    load_whole(template, as_text)
    return template


def adopt(
    template: Template,
    program: Program,
    name: str | None,
    library: Templates | None,
    advice: str = "",
) -> Template:
    """Make the template the program's owner. `advice` is for one who asks for a missing macro."""
    template.name = name
    template._library = library
    template._macros = Macros(program, partial(Macro, template), advice)
    stand_for(template, program.main, program)
    program.owner = template
    if library is not None:
        beside = partial(library.beside, program.options, name, program.source.filename)
        program.find = beside if program.options.auto_reload else lru_cache(MOST_NEIGHBOURS)(beside)
    return template


def owner_for(
    program: Program, name: str | None, library: Templates | None, advice: str = ""
) -> Template:
    return adopt(Template.__new__(Template), program, name, library, advice)


def library_in(origin: Any) -> Any:
    """A pickle of format 1 holds an Environment."""
    return getattr(origin, "library", origin)


def unpickle(
    version: int, text: str, options: dict[str, Any], name: Any, filename: Any, origin: Any
) -> Template:
    """A pickle holds the source, so it opens in any later release."""
    if version > PICKLE_FORMAT:
        raise TemplateError("this template was pickled by a newer talstream; upgrade to open it")
    settled = checked(options | {"repair": False})
    return compile_into(
        Template.__new__(Template), text, settled, name, filename, library_in(origin)
    )
