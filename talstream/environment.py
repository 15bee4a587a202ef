"""A set of templates that share their options, and find one another by name."""

import os
from collections.abc import Sequence
from functools import cached_property
from typing import Any, Unpack

from talstream.loaders import Place, loaders_for
from talstream.markup.decoding.sources import Readable
from talstream.options import Keywords, checked
from talstream.template import Reloading, Template, Templates

__all__ = ["Environment", "Reloading"]  # pickles of format 1 look for both here


class Environment:
    """Loads templates from a folder, a mapping, a loader, or a list of those, and caches them.

    >>> env = Environment({"hi.pt": '<p metal:use-macro="load: base.pt"/>', "base.pt": "<hr>"})
    >>> env.get_template("hi.pt").render()
    '<hr>'
    """

    def __init__(
        self, loader: Place | Sequence[Place] | None = None, **options: Unpack[Keywords]
    ) -> None:
        self.library.__init__(loaders_for(loader), checked(options))  # type: ignore[misc]

    @cached_property
    def library(self) -> Templates:
        """It exists before it is filled, since a template in a pickle's `globals` may need it."""
        return Templates.__new__(Templates)

    def get_template(self, name: str | os.PathLike[str]) -> Template:
        """The template of that name, compiled once; with `auto_reload`, again when it changes."""
        return self.library.get(os.fspath(name))

    def from_string(self, source: Readable) -> Template:
        """A template that is not in the loader, but can use those that are. It is not cached."""
        return self.library.make(source, self.library.options.for_file(None), None, None)

    def __getstate__(self) -> dict[str, Any]:
        return self.library.__getstate__()

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.library.__setstate__(state)
