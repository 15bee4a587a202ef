"""A set of templates that share their options, and find one another by name."""

import os
import posixpath
import re
from collections.abc import Callable, Sequence
from typing import Any, Unpack

from talstream import loaders
from talstream.errors import TemplateNotFound, did_you_mean
from talstream.loaders import Loaded, Place
from talstream.markup.decoding.sources import Readable
from talstream.options import DIALECT_BY_SUFFIX, Keywords, Options, checked
from talstream.template import Template, made

MOST_CACHED = 2000
ASSET = re.compile(r"([A-Za-z_][\w.]+):(.+)")  # package:path, as Pyramid and Chameleon write it


class Environment:
    """Loads templates from a folder, a mapping, a loader, or a list of those, and caches them.

    >>> env = Environment({"hi.pt": '<p metal:use-macro="load: base.pt"/>', "base.pt": "<hr>"})
    >>> env.get_template("hi.pt").render()
    '<hr>'
    """

    def __init__(
        self, loader: Place | Sequence[Place] | None = None, **options: Unpack[Keywords]
    ) -> None:
        self._loaders = loaders.loaders_for(loader)
        self._options = checked(options)
        self._cache: dict[tuple[str, Any], tuple[Template, Callable[[], bool] | None]] = {}
        self._open_ended = False  # trusted templates may load any file, relative to their own

    def get_template(self, name: str | os.PathLike[str]) -> Template:
        """The template of that name, compiled once; with `auto_reload`, again when it changes."""
        name = os.fspath(name)
        return self._find(name, self._options.dialect) or self._not_found(name)

    def from_string(self, source: Readable) -> Template:
        """A template that is not in the loader, but can use those that are. It is not cached."""
        return made(source, self._options.for_file(None), None, None, self)

    def _find(self, name: str, dialect: str | None) -> Template | None:
        def load(name: str) -> Loaded | None:
            for loader in self._loaders:
                if (found := loader.load(name)) is not None:
                    return Loaded(*found) if isinstance(found, tuple) else Loaded(found, name)
            return None

        inside = loaders.normalized(name)
        return None if inside is None else self._cached(inside, dialect, load)

    def _cached(
        self, name: str, dialect: str | None, load: Callable[[str], Loaded | None]
    ) -> Template | None:
        options = self._options
        template, is_current = self._cache.get((name, dialect), (None, None))
        if template is not None and not (options.auto_reload and is_current and not is_current()):
            return template
        if (loaded := load(name)) is None:
            return None
        options = options._replace(dialect=dialect).for_file(name)
        template = made(loaded.source, options, name, loaded.filename, self)
        if len(self._cache) >= MOST_CACHED:
            self._cache.clear()
        self._cache[name, dialect] = template, loaded.is_current
        return template

    def _beside(self, template: Template, name: str) -> Template:
        """What `name` means in a template: the one beside it, or else the loader's."""
        dialect, own = self._options.dialect, template._options
        if dialect is None and own.dialect in DIALECT_BY_SUFFIX:
            if name.rpartition(".")[2] not in ("pt", "zpt", *DIALECT_BY_SUFFIX):
                dialect = own.dialect
        near = posixpath.join(posixpath.dirname(template.name or ""), name)
        found = None
        if own.trusted and (asset := ASSET.fullmatch(name) or ASSET.fullmatch(near)):
            found = self._cached(asset[0], dialect, load_asset)
        if found is None and own.trusted and self._open_ended and template.filename:
            path = os.path.normpath(os.path.join(os.path.dirname(template.filename), name))
            found = self._cached(path, dialect, loaders.read)
        return (
            found or self._find(near, dialect) or self._find(name, dialect) or self._not_found(near)
        )

    def _places(self) -> str:
        return ", ".join(map(repr, self._loaders)) or "an environment with no loader"

    def _not_found(self, name: str) -> Template:
        inside = loaders.normalized(name)
        places = self._places()
        if inside is None:
            raise TemplateNotFound(f"the name {name!r} leads outside {places}")
        near = [n for each in self._loaders for n in getattr(each, "names_near", no_names)(inside)]
        raise TemplateNotFound(
            f"there is no template {name!r} in {places}{did_you_mean(inside, near)}"
        )

    def __getstate__(self) -> dict[str, Any]:
        options = self._options._asdict()
        return {"loaders": self._loaders, "options": options, "open_ended": self._open_ended}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._loaders, self._options = state["loaders"], checked(state["options"])
        self._cache, self._open_ended = {}, state["open_ended"]


def no_names(name: str) -> list[str]:
    return []


def load_asset(specification: str) -> Loaded | None:
    package, _, path = specification.partition(":")
    inside = loaders.normalized(path)
    try:
        return None if inside is None else loaders.PackageLoader(package, "").load(inside)
    except (ImportError, TypeError):
        return None


def beside_file(path: str | os.PathLike[str], options: Options) -> tuple[Environment, str]:
    """An environment for a file's folder, and the file's name in it."""
    folder, name = os.path.split(os.path.abspath(path))
    environment = Environment(folder)
    environment._options, environment._open_ended = options, True
    return environment, name


def around_file(path: str | os.PathLike[str], options: Options) -> Template:
    """The caller named this file, so it may be a link to anywhere."""
    environment, name = beside_file(path, options)
    absolute = os.path.abspath(path)
    found = environment._cached(name, options.dialect, lambda name: loaders.read(absolute))
    template = found or environment._not_found(name)
    return Reloading(environment, name, absolute) if options.auto_reload else template


class Reloading(Template):
    """`Template.from_file(..., auto_reload=True)`: it stands for whatever the file holds now."""

    def __init__(self, environment: Environment, name: str, path: str) -> None:
        self._origin = environment, name, path

    def __getattr__(self, attribute: str) -> Any:
        environment, name, path = self._origin
        found = environment._cached(
            name, environment._options.dialect, lambda _: loaders.read(path)
        )
        return getattr(found or environment._not_found(name), attribute)

    def __reduce__(self) -> tuple[Any, ...]:
        return Reloading, self._origin
