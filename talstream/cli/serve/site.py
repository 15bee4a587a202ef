"""What a path in the folder gives: a rendered template, a static file, or a listing.

Each request compiles its template anew, and renders it to the end before anything is sent, so an
error however late is a page of its own. Hidden files, and whatever lies outside, are not there.
"""

import mimetypes
import os
from collections.abc import Callable, Iterator
from typing import Any
from urllib.parse import quote, unquote

from talstream.cli import faults
from talstream.cli.data import DataFile, read_names
from talstream.cli.paths import is_template
from talstream.cli.serve import pages
from talstream.cli.serve.pages import Response
from talstream.cli.serve.watch import Watch, visible
from talstream.loaders import FolderLoader, Loaded
from talstream.options import Keywords, checked
from talstream.template import Template, Templates

SELDOM_TEMPLATES = (".svg", ".txt")  # these are static, unless there is data for them
MEDIA_TYPES = {"html": "text/html", "xml": "application/xml", "text": "text/plain"}


class Site:
    def __init__(self, folder: str, options: Keywords) -> None:
        self.folder = os.path.realpath(folder)
        self.options = options
        self.watch = Watch()

    def respond(self, url_path: str, in_own_tab: bool) -> Response:
        if url_path == pages.SCRIPT_PATH:
            return Response(200, "text/javascript", pages.SCRIPT.encode())
        version = self.watch.version()
        if url_path == pages.VERSION_PATH:
            return Response(200, pages.TEXT, version.encode())
        try:
            response = self.look_up(unquote(url_path, errors="surrogateescape"), in_own_tab)
        except Exception as error:
            if (fault := faults.fault_in(error)) is None:
                raise
            faults.report(fault)
            response = pages.error(fault)
        return pages.reloading(response, version)

    def look_up(self, url_path: str, in_own_tab: bool) -> Response:
        parts = [part for part in url_path.split("/") if part]
        path = os.path.join(self.folder, *parts)
        if not self.may_show(path) or any(part.startswith(".") for part in parts):
            return pages.not_found(url_path)
        self.watch.add(path)
        if os.path.isdir(path):
            if not url_path.endswith("/"):
                location = "".join(f"/{quote(os.fsencode(part))}" for part in parts) + "/"
                return Response(302, pages.TEXT, b"", location)
            return self.index(path, url_path, in_own_tab)
        if not os.path.isfile(path):
            return pages.not_found(url_path)
        if is_template(parts[-1]):
            data = self.data_for(path)
            if data is not None or not path.lower().endswith(SELDOM_TEMPLATES):
                return self.rendered("/".join(parts), data or {}, in_own_tab)
        media_type = mimetypes.guess_type(path)[0] or "application/octet-stream"
        return Response(200, media_type, open(path, "rb"))

    def may_show(self, path: str) -> bool:
        try:
            inside = os.path.relpath(os.path.realpath(path), self.folder)
        except ValueError:  # a NUL, or another drive
            return False
        return inside == os.curdir or not any(part[0] == "." for part in inside.split(os.sep))

    def index(self, folder: str, url_path: str, in_own_tab: bool) -> Response:
        names = [name for name in visible(folder) if self.may_show(os.path.join(folder, name))]
        for name in names:
            if name.startswith("index.") and is_template(name):
                return self.look_up(url_path + name, in_own_tab)
        entries = [name + "/" * os.path.isdir(os.path.join(folder, name)) for name in names]
        return pages.listing(url_path, entries)

    def data_for(self, template: str) -> dict[str, Any] | None:
        for path in data_paths(template):
            self.watch.add(path)
            if os.path.isfile(path) and self.may_show(path):
                with DataFile(path) as file:
                    return read_names(file)
        return None

    def rendered(self, name: str, data: dict[str, Any], in_own_tab: bool) -> Response:
        template = WatchedTemplates(self).get(name)
        body = b"".join(template.stream_bytes(data))
        if in_own_tab and template.markup != "html":
            return pages.showing(name, body.decode(template.encoding), template.markup == "xml")
        return Response(200, f"{media_type(template)}; charset={template.encoding}", body)


class WatchedTemplates(Templates):
    """It has the site watch each template that it looks for."""

    def __init__(self, site: Site) -> None:
        super().__init__([FolderLoader(site.folder)], checked(site.options), open_ended=True)
        self._site = site

    def cached(
        self, name: str, dialect: str | None, load: Callable[[str], Loaded | None]
    ) -> Template | None:
        self._site.watch.add(os.path.join(self._site.folder, name))
        template = super().cached(name, dialect, load)
        if template is not None and template.filename:  # it may be in a package
            self._site.watch.add(template.filename)
        return template


def data_paths(template: str) -> Iterator[str]:
    """For feed.xml.pt: feed.xml.pt.json, feed.xml.json and feed.json."""
    stem, suffix = template, "."
    while suffix:
        yield f"{stem}.json"
        stem, suffix = os.path.splitext(stem)


def media_type(template: Template) -> str:
    name = template.name or ""
    guess = mimetypes.guess_type(name.removesuffix(".pt").removesuffix(".ibis"))[0] or ""
    fits = template.markup == "text" or (template.markup == "xml" and guess.endswith("+xml"))
    return guess if guess and fits else MEDIA_TYPES[template.markup]
