"""The same application gives the same answers with pyramid_chameleon and with talstream."""

import gzip
import importlib
import sys

import pytest
from babel.messages.catalog import Catalog
from babel.messages.mofile import write_mo
from pyramid.config import Configurator
from pyramid.csrf import CookieCSRFStoragePolicy
from pyramid.events import BeforeRender
from pyramid.i18n import TranslationString
from pyramid.renderers import get_renderer, render, render_to_response
from pyramid.request import Request
from pyramid.threadlocal import get_current_request

pytestmark = pytest.mark.filterwarnings("ignore:.*(pkg_resources|declare_namespace)")

OURS = "talstream.web.pyramid"
FILES = {
    "__init__.py": "",
    "t/layout.pt": '<main metal:define-macro="main"><p metal:define-slot="body"/></main>',
    "t/list.pt": '<ul><li metal:define-macro="row">${n}</li></ul>',
    "t/near.pt": '<p metal:use-macro="load: layout.pt"><b metal:fill-slot="body">${n}</b></p>',
    "t/far.pt": '<p metal:use-macro="load: pyramid_shop:t/layout.pt"/>',
    "t/given.pt": """<p metal:use-macro="layout.macros['main']"/>""",
    "t/system.pt": "${request.path} ${req.method} ${renderer_name} ${context is request.context} "
    "${view.__name__} ${renderer_info.type} ${len(get_csrf_token())} ${added}",
    "t/mail.txt": "é <${n}>",
    "t/mail.txt.pt": "é ${n}",
    "t/list.ibis": "<ul>{% block row %}<li>{{ n }}</li>{% endblock %}</ul>",
    "t/list.tatl": '<ul><li def="row(n)">{n}</li></ul>',
    "t/mail.txt.ibis": "é {{ n }}",
    "t/feed.atom.ibis": "<feed>é</feed>",
    "t/old.pt": "old",
    "theme/old.pt": "new ${n}",
    "t/i18n.pt": '<p i18n:domain="shop" i18n:translate="">Hi <b i18n:name="n">'
    '${n}</b></p>${message} <img i18n:domain="shop" alt="Logo" i18n:attributes="alt">',
    "t/rows.pt": '<i tal:repeat="r rows" tal:replace="r"/>',
}


@pytest.fixture(scope="module")
def package(tmp_path_factory):
    folder = tmp_path_factory.mktemp("site") / "pyramid_shop"
    for name, source in FILES.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(source, encoding="utf-8")
    catalogue = Catalog("de")
    for msgid, text in {"Hi ${n}": "Hallo ${n}", "Logo": "Zeichen", "sum": "Summe ${s}"}.items():
        catalogue.add(msgid, text)
    (folder / "locale/de/LC_MESSAGES").mkdir(parents=True)
    with open(folder / "locale/de/LC_MESSAGES/shop.mo", "wb") as file:
        write_mo(file, catalogue)
    with pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend(folder.parent)
        yield importlib.import_module("pyramid_shop")
    del sys.modules["pyramid_shop"]


def page(request):
    return {
        "n": "R&D",
        "layout": get_renderer("pyramid_shop:t/layout.pt").implementation(),
        "message": TranslationString("sum", "shop", "Sum ${s}", {"s": "<1"}),
    }


def application(package, include, view, settings=None, **options):
    config = Configurator(package=package, settings=settings)
    config.include(include)
    config.add_translation_dirs("pyramid_shop:locale")
    config.override_asset("pyramid_shop:t/old.pt", "pyramid_shop:theme/old.pt")
    config.set_csrf_storage_policy(CookieCSRFStoragePolicy())
    config.add_subscriber(lambda event: event.update(added="by an event"), BeforeRender)
    config.add_view(view, **options)
    return config.make_wsgi_app()


def get(app, url="/", **options):
    return Request.blank(url, **options).get_response(app)


@pytest.mark.parametrize("stream", [False, True])
@pytest.mark.parametrize(
    ("name", "url"),
    [
        ("t/list.pt", "/"),
        ("pyramid_shop:t/list.pt", "/"),
        ("{folder}/t/list.pt", "/"),
        ("t/list#row.pt", "/"),
        ("t/near.pt", "/"),
        ("t/far.pt", "/"),
        ("t/given.pt", "/"),
        ("t/system.pt", "/"),
        ("t/mail.txt", "/"),
        ("t/mail.txt.pt", "/"),
        ("t/old.pt", "/"),
        ("{folder}/t/old.pt", "/"),
        ("t/i18n.pt", "/"),
        ("t/i18n.pt", "/?_LOCALE_=de"),
    ],
)
def test_a_view_answers_as_with_pyramid_chameleon(package, name, url, stream):
    name = name.format(folder=package.__path__[0])
    theirs = get(application(package, "pyramid_chameleon", page, renderer=name), url)
    ours = get(
        application(package, OURS, page, {"talstream.chunk_size": 1}, renderer=name, stream=stream),
        url,
    )
    assert ours.text == theirs.text
    if not (stream or name.endswith(".txt")):
        assert ours.headers["Content-Type"] == theirs.headers["Content-Type"]


@pytest.mark.parametrize("include", ["pyramid_chameleon", OURS])
def test_rendering_outside_a_view(package, include):
    with Configurator(package=package, autocommit=True) as config:
        config.include(include)
        assert render("t/list#row.pt", {"n": 1}, package=package) == "<li>1</li>"
        assert render("pyramid_shop:t/mail.txt", {"n": 1}) == "é <1>".encode()
        template = get_renderer("pyramid_shop:t/list.pt").implementation()
        assert template(n=1) == template.render(n=1) == "<ul><li>1</li></ul>"
        with pytest.raises(ValueError, match="t/missing.pt"):
            render("pyramid_shop:t/missing.pt", {})
        with pytest.raises(ValueError, match="dictionary"):
            render("pyramid_shop:t/list.pt", 1)


@pytest.mark.parametrize("stream", [False, True])
@pytest.mark.parametrize("suffix", ["pt", "ibis", "tatl"])
def test_a_fragment_in_each_language(package, suffix, stream):
    app = application(package, OURS, page, renderer=f"t/list#row.{suffix}", stream=stream)
    response = get(app)
    assert (response.content_length, response.text) == (16, "<li>R&amp;D</li>")


@pytest.mark.parametrize(("reload", "expected"), [("true", "second"), ("false", "1")])
def test_reload_templates(package, tmp_path, reload, expected):
    path = tmp_path / "page.pt"
    path.write_text("1")
    app = application(package, OURS, page, {"pyramid.reload_templates": reload}, renderer=str(path))
    get(app)
    path.write_text("second")
    assert get(app).text == expected


def test_a_misspelt_setting_is_refused_at_start_up():
    with pytest.raises(TypeError, match="did you mean 'escape'"):
        Configurator(settings={"talstream.escap": "classic"}).include(OURS)


def streaming(package, log, settings=None, **options):
    def rows():
        for n in range(3):
            log.append(n)
            yield get_current_request().params["q"]

    def view(request):
        request.add_finished_callback(lambda request: log.append("finished"))
        request.response.content_type = "text/csv"
        assert render("pyramid_shop:t/list#row.pt", {"n": 1}, request) == "<li>1</li>"
        return {"rows": rows()}

    settings = {"talstream.chunk_size": "1", **(settings or {})}
    return application(package, OURS, view, settings, renderer="t/rows.pt", **options)


@pytest.mark.parametrize(
    ("settings", "options", "before_the_body"),
    [
        ({}, {"stream": True}, [0]),
        ({"talstream.stream": "true"}, {}, [0]),
        ({"talstream.stream": "true"}, {"stream": False}, [0, 1, 2, "finished"]),
        ({}, {}, [0, 1, 2, "finished"]),
    ],
)
def test_streaming_is_an_option(package, settings, options, before_the_body):
    log = []
    response = get(streaming(package, log, settings, **options), "/?q=a")
    assert (log, get_current_request()) == (before_the_body, None)
    assert (response.text.split(), log) == (["a"] * 3, [0, 1, 2, "finished"])
    assert response.headers["Content-Type"].lower() == "text/csv; charset=utf-8"


def test_a_stream_that_is_closed_early_still_finishes_its_request(package):
    log = []
    get(streaming(package, log, stream=True), "/?q=a", method="HEAD").app_iter.close()
    assert log == [0, "finished"]


def test_a_stream_may_be_compressed(package):
    app = streaming(package, [], {"talstream.gzip": "on"}, stream=True)
    response = get(app, "/?q=a", headers={"Accept-Encoding": "gzip"})
    assert gzip.decompress(response.body).split() == [b"a"] * 3


@pytest.mark.parametrize("stream", [False, True])
@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("t/mail.txt", "text/plain"),
        ("t/mail.txt.ibis", "text/plain"),
        ("t/feed.atom.ibis", "application/atom+xml"),
    ],
)
def test_a_response_has_the_type_of_its_template(package, name, expected, stream):
    def chooses(request):
        request.response.content_type = "text/csv"
        return page(request)

    for view, media_type in [(page, expected), (chooses, "text/csv")]:
        response = get(application(package, OURS, view, renderer=name, stream=stream))
        assert response.content_type == media_type and "é" in response.text


def test_text_sets_the_type_only_of_a_response_that_is_made_from_it(package):
    def sends_it(request):
        return render_to_response("pyramid_shop:t/mail.txt.ibis", {"n": 1}, request)

    def mails_it(request):
        return {"n": render("pyramid_shop:t/mail.txt.ibis", {"n": 1}, request)}

    assert get(application(package, OURS, sends_it)).content_type == "text/plain"
    response = get(application(package, OURS, mails_it, renderer="t/list.pt"))
    assert response.content_type == "text/html"
