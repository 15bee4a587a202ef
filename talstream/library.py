"""Find templates by name, and keep them."""

import os
import posixpath
import re
import warnings
from collections.abc import Callable
from typing import Any, Generic, NoReturn, TypeVar

from talstream import loaders
from talstream.errors import TemplateNotFound, TemplateWarning, did_you_mean
from talstream.loaders import Loaded, Loader
from talstream.options import DIALECT_BY_SUFFIX, Options, checked

MOST_CACHED = 2000
ASSET = re.compile(r"([A-Za-z_][\w.]+):(.+)")  # package:path, as Pyramid and Chameleon write it

T = TypeVar("T")


class Library(Generic[T]):
    """`open_ended`: a trusted template may load any file, relative to its own."""

    def __init__(self, sources: list[Loader], options: Options, open_ended: bool = False) -> None:
        self.loaders = sources
        self.options = options
        self.open_ended = open_ended
        self.cache: dict[tuple[str, Any], tuple[T, Callable[[], bool] | None]] = {}

    def make(self, source: Any, options: Options, name: str | None, filename: str | None) -> T:
        raise NotImplementedError

    def get(self, name: str) -> T:
        return self.find(name, self.options.dialect) or self.not_found(name)

    def find(self, name: str, dialect: str | None) -> T | None:
        inside = loaders.normalized(name)
        return None if inside is None else self.cached(inside, dialect, self.load)

    def load(self, name: str) -> Loaded | None:
        for loader in self.loaders:
            if (found := loader.load(name)) is not None:
                return Loaded(*found) if isinstance(found, tuple) else Loaded(found, name)
        return None

    def cached(
        self, name: str, dialect: str | None, load: Callable[[str], Loaded | None]
    ) -> T | None:
        options = self.options
        template, is_current = self.cache.get((name, dialect), (None, None))
        if template is not None and not (options.auto_reload and is_current and not is_current()):
            return template
        if (loaded := load(name)) is None:
            return None
        options = options._replace(dialect=dialect).for_file(name)
        by_suffix = DIALECT_BY_SUFFIX.get(name.rpartition(".")[2].lower(), options.dialect)
        if by_suffix != options.dialect:
            found = (
                f"this is read with dialect={options.dialect!r}, though its suffix says {by_suffix}"
            )
            advice = "load it from an Environment with no dialect, or rename it"
            warnings.warn_explicit(f"{found}; {advice}", TemplateWarning, loaded.filename, 1)
        template = self.make(loaded.source, options, name, loaded.filename)
        if len(self.cache) >= MOST_CACHED:
            self.cache.clear()
        self.cache[name, dialect] = template, loaded.is_current
        return template

    def file(self, name: str, path: str) -> T:
        """The caller named this file, so it may be a link to anywhere."""
        found = self.cached(name, self.options.dialect, lambda _: loaders.read(path))
        return found or self.not_found(name)

    def beside(self, own: Options, own_name: str | None, filename: str | None, name: str) -> T:
        """What `name` means in a template: the one beside it, or else the loader's."""
        dialect = self.options.dialect
        if dialect is None and own.dialect in DIALECT_BY_SUFFIX:
            if name.rpartition(".")[2] not in ("pt", "zpt", *DIALECT_BY_SUFFIX):
                dialect = own.dialect
        near = posixpath.join(posixpath.dirname(own_name or ""), name)
        found = None
        if own.trusted and (asset := ASSET.fullmatch(name) or ASSET.fullmatch(near)):
            found = self.cached(asset[0], dialect, load_asset)
        if found is None and own.trusted and self.open_ended and filename:
            path = os.path.normpath(os.path.join(os.path.dirname(filename), name))
            found = self.cached(path, dialect, loaders.read)
        return found or self.find(near, dialect) or self.find(name, dialect) or self.not_found(near)

    def places(self) -> str:
        return ", ".join(map(repr, self.loaders)) or "an environment with no loader"

    def not_found(self, name: str) -> NoReturn:
        inside = loaders.normalized(name)
        if inside is None:
            raise TemplateNotFound(f"the name {name!r} leads outside {self.places()}")
        listers = [each.names_near for each in self.loaders if hasattr(each, "names_near")]
        hint = did_you_mean(inside, [near for lister in listers for near in lister(inside)])
        raise TemplateNotFound(f"there is no template {name!r} in {self.places()}{hint}")

    def __getstate__(self) -> dict[str, Any]:
        options = self.options._asdict()
        return {"loaders": self.loaders, "options": options, "open_ended": self.open_ended}

    def __setstate__(self, state: dict[str, Any]) -> None:
        Library.__init__(self, state["loaders"], checked(state["options"]), state["open_ended"])


def load_asset(specification: str) -> Loaded | None:
    package, _, path = specification.partition(":")
    inside = loaders.normalized(path)
    try:
        return None if inside is None else loaders.PackageLoader(package, "").load(inside)
    except (ImportError, TypeError):
        return None
