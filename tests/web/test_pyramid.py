"""The same application gives the same answers with pyramid_chameleon and with talstream."""

import gzip
import importlib
import sys

import pytest
from babel.messages.catalog import Catalog
from babel.messages.mofile import write_mo
from pyramid.config import Configurator
from pyramid.csrf import (
    CookieCSRFStoragePolicy,
    LegacySessionCSRFStoragePolicy,
    SessionCSRFStoragePolicy,
    check_csrf_token,
)
from pyramid.events import BeforeRender, NewResponse
from pyramid.i18n import TranslationString
from pyramid.renderers import get_renderer, render, render_to_response
from pyramid.request import Request
from pyramid.response import Response
from pyramid.session import SignedCookieSessionFactory
from pyramid.threadlocal import get_current_request

from talstream import TemplateWarning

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


@pytest.fixture
def site(package, tmp_path):
    """Makes an application with sessions, whose page evaluates `expression` after a flush."""

    def site(expression, view=lambda request: {}, configure=lambda config: None):
        (file := tmp_path / "late.pt").write_text(
            f'<i tal:replace="\'.\'" tal:flush=""/>{expression}'
        )
        config = Configurator(package=package, session_factory=SignedCookieSessionFactory("key"))
        config.include(OURS)
        config.add_view(view, renderer=str(file), stream=True)
        config.add_view(lambda request: Response(str(check_csrf_token(request))), name="save")
        configure(config)
        return config.make_wsgi_app()

    return site


def finishing(log):
    def view(request):
        request.add_finished_callback(lambda request: log.append("view's"))
        late = lambda request: log.append(type(request.context).__name__)  # noqa: E731
        return {"add": lambda: request.add_finished_callback(late)}

    return view


def test_a_finished_callback_may_be_added_by_the_foot_of_the_page(site):
    log = []
    assert (get(site("${add()}", finishing(log))).text, log) == (
        ".",
        ["view's", "DefaultRootFactory"],
    )


@pytest.mark.parametrize("where", ["commit", "response callback", "subscriber"])
def test_finished_callbacks_run_at_once_if_the_response_is_lost(site, where):
    def fail(*arguments):
        raise LookupError

    def view(request):
        if where == "commit":
            request.tm.get().addBeforeCommitHook(fail)
        if where == "response callback":
            request.add_response_callback(fail)
        return finishing(log)(request)

    def configure(config):
        config.add_settings({"tm.manager_hook": "pyramid_tm.explicit_manager"})
        config.include("pyramid_tm")
        if where == "subscriber":
            config.add_subscriber(fail, NewResponse)

    log = []
    with pytest.raises(LookupError):
        get(site("", view, configure))
    assert log == ["view's"]


def test_an_exception_view_does_not_outlive_its_request(site, tmp_path):
    def configure(config):
        config.add_exception_view(finishing(log), renderer=str(tmp_path / "late.pt"), stream=True)

    log = []
    response = get(site("!", lambda request: 1 / 0, configure))
    assert (log[:], response.text) == (["view's"], ".!")


@pytest.mark.filterwarnings("error::talstream.TemplateWarning")
@pytest.mark.parametrize(
    "view", [lambda request: {}, lambda request: request.session.flash(1) or {}]
)
@pytest.mark.parametrize(
    "policy", [LegacySessionCSRFStoragePolicy, SessionCSRFStoragePolicy, CookieCSRFStoragePolicy]
)
def test_a_form_at_the_foot_can_be_posted(site, policy, view):
    app = site("${get_csrf_token()}", view, lambda config: config.set_csrf_storage_policy(policy()))
    form = get(app)
    cookies = "; ".join(each.partition(";")[0] for each in form.headers.getall("Set-Cookie"))
    saved = get(app, "/save", POST={"csrf_token": form.text[1:]}, headers={"Cookie": cookies})
    assert (saved.text, form.vary) == ("True", ("Cookie",))


def test_a_public_page_is_given_no_cookie(site):
    def view(request):
        request.response.cache_control.public = True
        return {}

    response = get(site("", view))
    assert response.text == "." and "Set-Cookie" not in response.headers


@pytest.mark.parametrize(
    ("expression", "what"),
    [
        ("request.session.flash('Saved')", "session"),
        ("request.response.set_cookie('a', '1')", "response"),
        ("request.add_response_callback(len)", "response"),
    ],
)
def test_a_change_that_is_too_late_is_warned_of(site, expression, what):
    with pytest.warns(TemplateWarning, match=f"changed the {what} after its first chunk"):
        assert get(site(f"${{{expression}}}")).text == "."


def test_a_stream_is_in_the_charset_that_the_view_chose(site):
    def view(request):
        request.response.charset = "latin-1"
        return {}

    response = get(site("é€", view))
    assert (response.charset, response.body) == ("iso-8859-1", b".\xe9&#8364;")


def test_a_session_need_not_have_csrf_tokens(site):
    def configure(config):
        config.commit()
        config.set_session_factory(lambda request: {})

    assert get(site("!", configure=configure)).text == ".!"
