"""TATL's JavaScript modules escape as Python does, in each place that has a rule of its own."""

import pytest

from tests.escaping.context.test_any_string import strings
from tests.targets.js.conftest import folder  # noqa: F401

pytestmark = pytest.mark.filterwarnings("ignore::talstream.TemplateWarning")

SOURCES = [
    '<img src="{v}"><a href="{v}" style="a: url({v}); {v}"></a><audio src="{v}{v}"></audio>',
    '<a href="data:text/csv,{v}"></a><img src="data:{v};base64,{v}">',
    '<a href="?a={url(v)}&amp;b={v|url|trim}&amp;{v}" class="{v}" data-a="{v}" on-a="{v}"></a>',
    "<pre>{v}</pre><textarea>{v}</textarea><pre>{safe(v)}{v}</pre>",
    '<do set="m">{v}</do><pre>{m}</pre><a title="{m}" href="?{m}"></a>',
    '<a hx-get="{v}" hx-vals="{v}" hx-confirm="{v}" hx-trigger="{v} a[{v}]" @a="{v}"></a>',
    "{tag('a', {'class': v, 'style': v, 'href': v, ':a': v, 'hx-get': v, 'hx-vals': v}, '')}",
]
VALUES = [
    *strings("javascript", 60),
    *[f"data:{media};base64,QQ==" for media in ("image/svg+xml", "text/csv", "audio/ogg")],
    *["js:a", "\na", "text/csv", 0, -1.5, None, False, ["a", None, ["b"]]],
    {"a": 0, "b c": "", "d;": ["e&", None, 1], "f": None, "g": "url(javascript:a)", "h": False},
]


def test_both_give_the_same_pages(folder):  # noqa: F811
    sources = {f"{number}.tatl": source for number, source in enumerate(SOURCES)}
    folder.compile(sources, front_end=["htmx", "alpine"])
    calls = [(name, {"v": value}) for name in sources for value in VALUES]
    for (name, data), page in zip(calls, folder.render(calls), strict=True):
        assert page == folder.environment.get_template(name).render(data), data
