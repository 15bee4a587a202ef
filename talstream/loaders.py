"""Where an environment finds templates.

A name is a path with forward slashes, relative to the loader. No name leads out of a loader's
folder: not by `..`, not as an absolute path, and not through a symbolic link.
"""

import os
import posixpath
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple, Protocol


class Loaded(NamedTuple):
    """What a loader may return in place of a bare source, to name it or to have it reloaded."""

    source: str | bytes
    filename: str
    is_current: Callable[[], bool] | None = None


class Loader(Protocol):
    """Anything with a `load` method is a loader.

    >>> class Echo:
    ...     def load(self, name):
    ...         return f"<p>{name}</p>"
    >>> Environment(Echo()).get_template("hello").render()
    '<p>hello</p>'
    """

    def load(self, name: str) -> Loaded | str | bytes | None:
        """The template of that name, or None."""


Place = str | os.PathLike[str] | Mapping[str, str | bytes] | Loader


def normalized(name: str) -> str | None:
    """None for a name that points outside."""
    name = posixpath.normpath(name.replace("\\", "/"))
    return None if name.split("/")[0] in ("", ".", "..") or "\0" in name else name


def read(path: str) -> Loaded | None:
    def stamp() -> tuple[int, ...] | None:
        try:
            status = os.stat(path)
        except (OSError, ValueError):
            return None
        return status.st_mtime_ns, status.st_size, status.st_ino

    if (before := stamp()) is None or not os.path.isfile(path):
        return None
    with open(path, "rb") as file:
        return Loaded(file.read(), path, lambda: stamp() == before)


class FolderLoader:
    def __init__(self, folder: str | os.PathLike[str]) -> None:
        self.folder = os.path.abspath(folder)

    def load(self, name: str) -> Loaded | None:
        path, root = os.path.join(self.folder, *name.split("/")), os.path.realpath(self.folder)
        try:
            inside = os.path.commonpath([root, os.path.realpath(path)]) == root
        except ValueError:  # another drive, or no path at all
            return None
        return read(path) if inside else None

    def names_near(self, name: str) -> Iterable[str]:
        folder = posixpath.dirname(name)
        try:
            return [
                posixpath.join(folder, n) for n in os.listdir(os.path.join(self.folder, folder))
            ]
        except (OSError, ValueError):
            return ()

    def __repr__(self) -> str:
        return self.folder


class PackageLoader:
    """The templates in a folder of an installed package, even a zipped one.

    >>> Environment(PackageLoader("talstream", "")).get_template("py.typed").render()
    ''
    """

    def __init__(self, package: str, folder: str = "templates") -> None:
        self._package = package
        self._folder = folder

    def load(self, name: str) -> Loaded | None:
        from importlib.resources import files

        entry = files(self._package)
        for part in filter(None, self._folder.split("/")):
            entry /= part
        if isinstance(entry, os.PathLike):
            return FolderLoader(entry).load(name)
        for part in name.split("/"):
            entry /= part
        return Loaded(entry.read_bytes(), f"{self!r}/{name}") if entry.is_file() else None

    def __repr__(self) -> str:
        return f"{self._package}:{self._folder}"


class MappingLoader:
    def __init__(self, sources: Mapping[str, str | bytes]) -> None:
        self.sources = sources

    def load(self, name: str) -> Loaded | None:
        source = self.sources.get(name)
        if source is None:
            return None
        return Loaded(source, name, lambda: self.sources.get(name) == source)

    def names_near(self, name: str) -> Iterable[str]:
        return self.sources

    def __repr__(self) -> str:
        return "the mapping"


def loaders_for(places: Place | Sequence[Place] | None) -> list[Loader]:
    each: Sequence[Any] = places if isinstance(places, (list, tuple)) else [places]
    loaders: list[Loader] = []
    for place in () if places is None else each:
        if isinstance(place, (str, os.PathLike)):
            loaders.append(FolderLoader(place))
        elif isinstance(place, Mapping):
            loaders.append(MappingLoader(place))
        elif callable(getattr(place, "load", None)):
            loaders.append(place)
        else:
            raise TypeError(
                f"templates come from a folder, a mapping or a loader, not a {type(place).__name__}"
            )
    return loaders
