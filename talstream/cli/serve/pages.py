"""The server's own pages, and the script that reloads a page when the version changes."""

import io
import os
import re
from contextlib import suppress
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple
from urllib.parse import quote

from talstream.cli.faults import Fault
from talstream.cli.paths import is_template
from talstream.environment import Environment
from talstream.errors import TemplateError
from talstream.markup import read_source
from talstream.program.routine import Source

HTML = "text/html; charset=utf-8"
TEXT = "text/plain; charset=utf-8"
LINES_AROUND = 4
LONGEST_LINE = 200

# No file is served under a hidden name, so these are free.
SCRIPT_PATH = "/.talstream/reload.js"
VERSION_PATH = "/.talstream/version"
SCRIPT = f"""(() => {{
  const mine = new URL(document.currentScript.src).search.slice(1);
  const ask = async () => {{
    const now = await fetch("{VERSION_PATH}").then(answer => answer.text(), () => mine);
    if (now === mine) setTimeout(ask, 300); else location.reload();
  }};
  setTimeout(ask, 300);
}})();
"""

LAYOUT = """<!DOCTYPE html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width">
<title tal:content="title"></title>
<link rel="icon" href="data:,">
<style>
  :root { color-scheme: light dark; --red: light-dark(#b3261e, #ff8a80); --faint: #8881; }
  body { font: 16px/1.5 system-ui, sans-serif; max-width: 60rem; margin: 3rem auto;
         padding: 0 1.5rem; }
  h1 { font-size: 1.4rem; font-weight: 600; margin: .25rem 0 1.5rem; overflow-wrap: anywhere; }
  .place, .source, .callers { font: 14px/1.7 ui-monospace, monospace; }
  .place { color: var(--red); margin: 0; }
  .source { background: var(--faint); border-radius: 6px; padding: .75rem 0; }
  .source div { white-space: pre-wrap; word-break: break-all; padding: 0 1rem 0 4rem; }
  pre { white-space: pre-wrap; overflow-wrap: anywhere; }
  .source .here { background: #f443361f; box-shadow: inset 3px 0 var(--red); }
  .source span { display: inline-block; width: 3rem; margin: 0 1rem 0 -4rem;
                 text-align: right; opacity: .55; user-select: none; }
  mark { background: var(--red); color: Canvas; border-radius: 2px; }
  ul { list-style: none; padding: 0; }
  li a { display: block; padding: .4rem .75rem; border-top: 1px solid #8883;
         text-decoration: none; }
  li a:hover { background: var(--faint); }
  li a.static { color: inherit; opacity: .7; }
  footer { margin-top: 2rem; font-size: 14px; opacity: .65; }
</style>
<body>
<main metal:define-slot="main"></main>
<footer>talstream serve reloads this page when a file changes.</footer>
</body>
"""
ERROR = """<html metal:use-macro="load: layout"><main metal:fill-slot="main">
<p class="place" tal:content="fault/place"></p>
<h1 tal:content="fault/message"></h1>
<div class="source" tal:condition="lines">
  <div tal:repeat="(number, before, mark, after) lines"
       tal:attributes="class python: 'here' if mark else None"
    ><span tal:content="number"/><tal:text replace="before"
    /><mark tal:condition="mark" tal:content="mark"/><tal:text replace="after"/></div>
</div>
<ul class="callers">
  <li tal:repeat="caller fault/callers" tal:content="string:called from $caller"></li>
</ul>
</main></html>"""
LISTING = """<html metal:use-macro="load: layout"><main metal:fill-slot="main">
<h1 tal:content="title"></h1>
<ul>
  <li tal:repeat="(name, url, kind) links">
    <a tal:attributes="href url; class kind" tal:content="name"></a>
  </li>
</ul>
</main></html>"""
QUOTED = """<html metal:use-macro="load: layout"><main metal:fill-slot="main">
<h1 tal:content="title"></h1>
<pre tal:content="text"></pre>
</main></html>"""
FRAMED = """<!DOCTYPE html>
<title tal:content="title"></title>
<body style="margin: 0">
<iframe style="position: fixed; width: 100%; height: 100%; border: 0" tal:attributes="src url">
</iframe>
</body>
"""
OWN = Environment(
    {"layout": LAYOUT, "error": ERROR, "listing": LISTING, "quoted": QUOTED, "framed": FRAMED}
)
DRAWN = re.compile(r"xmlns=.http://www.w3.org/(2000/svg|1999/xhtml)|<\?xml-stylesheet")


class Response(NamedTuple):
    status: int
    content_type: str
    body: bytes | BinaryIO
    location: str = ""

    def open(self) -> BinaryIO:
        return io.BytesIO(self.body) if isinstance(self.body, bytes) else self.body


def page(status: int, template: str, **names: Any) -> Response:
    return Response(status, HTML, b"".join(OWN.get_template(template).stream_bytes(names)))


def reloading(response: Response, version: str) -> Response:
    """The script is a file of its own, which a Content-Security-Policy is likelier to allow."""
    body = response.body
    if not (isinstance(body, bytes) and response.content_type.startswith("text/html")):
        return response
    end = body.lower().rfind(b"</body>")
    end = len(body) if end < 0 else end
    script = f'<script src="{SCRIPT_PATH}?{version}"></script>'.encode()
    return response._replace(body=body[:end] + script + body[end:])


def showing(name: str, output: str, is_xml: bool) -> Response:
    """XML and text have no place for the script, so a page that has it shows them."""
    if not (is_xml and DRAWN.search(output, 0, 1000)):
        return page(200, "quoted", title=name, text=output)
    return page(200, "framed", title=name, url="/" + quote(os.fsencode(name)))


def listing(url_path: str, entries: list[str]) -> Response:
    entries = sorted(entries, key=lambda name: not name.endswith("/"))
    links = [
        (name, quote(os.fsencode(name)), None if name[-1] == "/" or is_template(name) else "static")
        for name in ["../"] * (url_path != "/") + entries
    ]
    return page(200, "listing", title=url_path, links=links)


def not_found(url_path: str) -> Response:
    fault = Fault("there is no such file in the folder", url_path)
    return page(404, "error", title="Not found", fault=fault, lines=[])


def error(fault: Fault) -> Response:
    return page(500, "error", title=fault.headline, fault=fault, lines=source_lines(fault))


def source_lines(fault: Fault) -> list[tuple[int, str, str, str]]:
    """The lines round a fault: the number, and the text before, at and after the fault's column."""
    if not (fault.file and fault.line):
        return []
    source, column = Source(None, text_of(fault.file)), (fault.column or 1) - 1
    start = column - LONGEST_LINE // 2 if column > LONGEST_LINE * 3 // 4 else 0
    lines = []
    for number in range(max(fault.line - LINES_AROUND, 1), fault.line + LINES_AROUND + 1):
        text = source.line(number)
        if text is not None and number == fault.line:
            mark, after = text[column : column + 1] or " ", text[column + 1 : start + LONGEST_LINE]
            lines.append((number, text[start:column], mark, after))
        elif text is not None:
            lines.append((number, text[start : start + LONGEST_LINE], "", ""))
    return lines


def text_of(path: str) -> str:
    with suppress(OSError):
        with suppress(TemplateError):
            return "".join(read_source(Path(path)).pieces).rstrip()
        return Path(path).read_text("utf-8", "replace").rstrip()
    return ""
