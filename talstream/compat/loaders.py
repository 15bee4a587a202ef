"""Find a template's file on a search path, as `chameleon.loader.TemplateLoader` does."""

import os
import posixpath
from collections.abc import Callable, Sequence
from functools import partial
from importlib.resources import files
from typing import Any


class TemplateLoader:
    """Other keywords are for each template. A folder, like a name, may be `package:path`."""

    default_extension: str | None = None

    def __init__(
        self,
        search_path: Sequence[str] | str | None = None,
        default_extension: str | None = None,
        **kwargs: Any,
    ) -> None:
        if isinstance(search_path, (str, os.PathLike)):
            search_path = [search_path]
        self.search_path = [] if search_path is None else search_path
        if default_extension is not None:
            self.default_extension = "." + default_extension.lstrip(".")
        self.kwargs = kwargs
        self.registry: dict[tuple[Any, ...], Any] = {}

    def load(self, spec: str, cls: Any = None) -> Any:
        template = self.registry.get((spec, cls))
        if template is None:
            if cls is None:
                raise ValueError("load() needs the template's class; or use PageTemplateLoader")
            name = spec.strip()
            name += "" if "." in name else self.default_extension or ""
            package, path = located(name, self.search_path)
            template = cls(path, search_path=self.search_path, package_name=package, **self.kwargs)
            self.registry[spec, cls] = template
        return template

    def bind(self, cls: Any) -> Callable[[str], Any]:
        return partial(self.load, cls=cls)


def split(spec: Any) -> tuple[str | None, str]:
    package, colon, path = os.fspath(spec).partition(":")
    return (package, path) if colon and not os.path.isabs(spec) else (None, os.fspath(spec))


def located(name: str, folders: Sequence[str]) -> tuple[str | None, str]:
    """The package, if any, and the path."""
    if os.path.isabs(name) or ":" in name:
        return split(name)
    for package, folder in map(split, folders):
        if package is None and os.path.exists(path := os.path.join(folder, name)):
            return None, path
        if package is not None and (files(package) / folder / name).is_file():
            return package, posixpath.join(folder, name)
    raise ValueError(f"Template not found: {name}.")
