"""From the paths on a command line to templates.

A file that is named is a template whatever its suffix. In a folder, the templates are the files
with a template's suffix, outside hidden folders and other people's packages.
"""

import os
import sys
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from talstream.cli.faults import WrongCall
from talstream.loaders import FolderLoader
from talstream.options import DIALECT_BY_SUFFIX, MARKUP_BY_SUFFIX, Keywords, checked
from talstream.template import Template, Templates

STANDARD = "-"  # standard input, or standard output
STDIN_NAME = "<stdin>"
SUFFIXES = frozenset({"pt", "zpt", "cpt", "html", "htm", *DIALECT_BY_SUFFIX, *MARKUP_BY_SUFFIX})
NOT_OURS = frozenset({"node_modules", "__pycache__", "site-packages"})


class Found(NamedTuple):
    path: str  # as the user would write it
    folder: str  # the one that was named, or else the file's own
    name: str  # in that folder, with forward slashes

    @property
    def filename(self) -> str:
        return STDIN_NAME if self.path == STANDARD else self.path

    def read(self) -> bytes:
        if self.path == STANDARD:
            return sys.stdin.buffer.read()
        with open(self.path, "rb") as file:
            return file.read()

    def load(self, options: Keywords, source: str | bytes | None = None) -> Template:
        """Compile the file, or `source` in its place. It finds other templates in `folder`."""
        library = Templates([FolderLoader(self.folder)], checked(options), open_ended=True)
        source = self.read() if source is None else source
        return library.make(source, library.options.for_file(self.name), self.name, self.filename)


def one_template(path: str) -> Found:
    if os.path.isdir(path):
        raise WrongCall(f"{path} is a folder; name one template in it")
    folder, name = os.path.split(path)
    return Found(path, folder or os.curdir, name)


def templates_in(paths: Iterable[str]) -> list[Found]:
    """The templates that PATH... stands for, in order, each once."""
    found: dict[str, Found] = {}
    for path in paths:
        here = list(walk(path)) if os.path.isdir(path) else [one_template(path)]
        for each in here:
            found.setdefault(os.path.abspath(each.path), each)
    return list(found.values())


def walk(root: str) -> Iterator[Found]:
    def refuse(error: OSError) -> None:
        raise error

    for folder, folders, files in os.walk(root, onerror=refuse):
        folders[:] = sorted(n for n in folders if not n.startswith(".") and n not in NOT_OURS)
        for name in sorted(filter(is_template, files)):
            path = os.path.normpath(os.path.join(folder, name))
            yield Found(path, root, os.path.relpath(path, root).replace(os.sep, "/"))


def is_template(name: str) -> bool:
    return not name.startswith(".") and os.path.splitext(name)[1][1:].lower() in SUFFIXES
