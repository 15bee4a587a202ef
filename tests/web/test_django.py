import asyncio
import gzip
import re
import sys
import time
import types
from contextvars import ContextVar

import django
import pytest
from django.conf import settings
from django.contrib import messages
from django.core.exceptions import ImproperlyConfigured
from django.core.management import call_command
from django.db import connection
from django.db.models.signals import post_init
from django.http import HttpResponse
from django.shortcuts import render
from django.template import TemplateDoesNotExist, TemplateSyntaxError, engines
from django.template.loader import get_template
from django.test import AsyncClient, Client, RequestFactory, override_settings
from django.urls import include, path
from django.utils import translation
from django.utils.functional import SimpleLazyObject, empty, lazystr
from django.utils.safestring import mark_safe
from django.views.decorators.csrf import csrf_protect
from django.views.generic import ListView

from talstream import TemplateWarning
from talstream.web.django import StreamingTemplateResponse, Talstream, querysets

LATE = '<i tal:replace="string:." tal:flush=""/>'
FILES = {
    "django_shop/__init__.py": "",
    "django_shop/talstream/shop/list.pt": '<ul><li metal:define-macro="row" tal:content="n"/></ul>',
    "django_shop/talstream/page.pt": '<p metal:use-macro="load: layout.pt"/>',
    "templates/list.ibis": "<ul>{% block row %}<li>{{ n }}</li>{% endblock %}</ul>",
    "templates/list.tatl": '<ul><li def="row(n)">{n}</li></ul>',
    "templates/form.tatl": '{form()}<p def="form()">{csrf_input}|{csrf_token}|{static("a")}</p>',
    "templates/shown.ibis": "{{ v }}",
    "templates/shown.pt": '<i tal:replace="v"/>',
    "templates/shown.tatl": "{v}",
    "templates/layout.pt": "<main/>",
    "templates/own.html": "{{ n }}",
    "templates/wrong.pt": '<p>\n<b tal:contnet="n"/>\n</p>',
    "templates/fails.pt": '<p>\n<b tal:content="n"/>\n</p>',
    "templates/users.pt": '<b tal:repeat="u object_list"><i tal:replace="u/pk" tal:flush=""/></b>',
}
USERS = 7
urls = types.ModuleType("urls")
urls.urlpatterns = [path("item/<int:n>", lambda request, n: urls.view(request), name="item")]


@pytest.fixture(scope="module", autouse=True)
def site(tmp_path_factory):
    """A project that leaves the settings as it found them."""
    folder, before = tmp_path_factory.mktemp("site"), settings._wrapped
    for name, source in FILES.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(source)
    ours = {
        "NAME": "talstream",
        "BACKEND": "talstream.web.django.Talstream",
        "DIRS": [folder / "templates"],
        "APP_DIRS": True,
        "OPTIONS": {"context_processors": ["django.template.context_processors.i18n"]},
    }
    own = {"BACKEND": "django.template.backends.django.DjangoTemplates", "DIRS": ours["DIRS"]}
    sys.path.append(str(folder))
    settings._wrapped = empty
    settings.configure(
        ALLOWED_HOSTS=["testserver"],
        DATABASES={"default": {"ENGINE": "django.db.backends.sqlite3", "NAME": folder / "db"}},
        LOGGING_CONFIG=None,
        MIDDLEWARE=["django.middleware.csrf.CsrfViewMiddleware"],
        ROOT_URLCONF=urls,
        SECRET_KEY="for tests",
        STATIC_URL="/static/",
    )
    django.setup()
    apps = ["django.contrib.auth", "django.contrib.contenttypes", "django_shop"]
    with override_settings(INSTALLED_APPS=apps, TEMPLATES=[ours, own]):
        call_command("migrate", verbosity=0)
        staff = model("Group").objects.create(name="staff")
        for number in range(USERS):
            model("User").objects.create(username=f"u{number}").groups.add(staff)
        yield
    connection.close()
    settings._wrapped = before
    sys.path.remove(str(folder))


def model(name):
    return django.apps.apps.get_model("auth", name)


def template(source):
    return engines["talstream"].from_string(source)


@pytest.fixture(params=["wsgi", "asgi"])
def fetch(request):
    """Gives the response, with `chunks`. `on_chunk` is called as each arrives."""

    def over_wsgi(on_chunk, method, headers):
        response = Client().generic(method, "/item/1", headers=headers)
        chunks = response if response.streaming else [response.content]
        return response, [on_chunk() or chunk for chunk in chunks]

    async def over_asgi(on_chunk, method, headers):
        response = await AsyncClient().generic(method, "/item/1", headers=headers)
        if not response.streaming:
            return response, [response.content]
        return response, [on_chunk() or chunk async for chunk in response]

    def fetch(view, on_chunk=lambda: None, method="GET", **headers):
        urls.view = view
        if request.param == "wsgi":
            response, chunks = over_wsgi(on_chunk, method, headers)
        else:
            response, chunks = asyncio.run(over_asgi(on_chunk, method, headers))
        response.body = b"".join(chunks)
        return response

    fetch.protocol = request.param
    return fetch


@pytest.fixture(params=[render, StreamingTemplateResponse])
def respond(request):
    return request.param


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("shop/list.pt", b"<ul><li>1</li></ul>"),
        *[(f"{file}#row", b"<li>1</li>") for file in ("shop/list.pt", "list.ibis", "list.tatl")],
        (["missing.pt", "page.pt"], b"<main/>"),
    ],
)
def test_templates_come_from_dirs_and_from_apps(fetch, respond, name, expected):
    response = fetch(lambda request: respond(request, name, {"n": 1}, status=201))
    assert (response.status_code, response.body) == (201, expected)
    assert (response["Content-Type"], response.context["n"]) == ("text/html; charset=utf-8", 1)


def test_djangos_own_engine_works_beside_it():
    assert get_template("own.html", using="django").render({"n": 1}) == "1"
    response = StreamingTemplateResponse(RequestFactory().get("/"), "own.html", using="django")
    with pytest.raises(TypeError, match="own.html is not from talstream's backend"):
        response.render()


@pytest.mark.parametrize(
    ("expression", "value", "expected"),
    [
        ("v", "<b>", "&lt;b&gt;"),
        ("v", mark_safe("<b>"), "<b>"),
        ("v", lazystr("<b>"), "&lt;b&gt;"),
        ("v", mark_safe(lazystr("<b>")), "<b>"),
        ("structure v", lazystr("<b>"), "<b>"),
        ("v/upper", lazystr("a"), "A"),
        ("v/a", SimpleLazyObject(lambda: {"a": 1}), "1"),
        ("v", SimpleLazyObject(lambda: "<b>"), "&lt;b&gt;"),
        ("request/path", None, "/"),
        ("LANGUAGE_CODE", None, "en-us"),
        ("python:url('item', n=2)", None, "/item/2"),
        ("python:static('a.css')", None, "/static/a.css"),
    ],
    ids=lambda value: "",
)
def test_djangos_values_and_names(expression, value, expected):
    page = template(f'<b tal:replace="{expression}"/>')
    assert page.render({"v": value}, RequestFactory().get("/")) == expected


def test_a_safe_or_lazy_string_is_still_escaped_in_an_attribute():
    page = template('<a tal:attributes="title v; href w"/>')
    rendered = page.render({"v": mark_safe('"'), "w": lazystr("javascript:a")})
    assert rendered == '<a title="&quot;" href="about:invalid"/>'


def test_a_form_renders_as_markup():
    class Form(django.forms.Form):
        age = django.forms.IntegerField()

    page = template('<p tal:replace="form/age"/>|<p tal:repeat="f form" tal:replace="f"/>')
    assert page.render({"form": Form()}).split("|") == [str(Form()["age"])] * 2


def test_the_language_of_the_view_holds_to_the_end(fetch):
    source = (
        f'{LATE}<b i18n:translate="">Monday</b><b tal:content="lazy"/>'
        '<b i18n:target="string:fr" i18n:translate="">Monday</b>'
        '<b i18n:context="abbrev. month" i18n:translate="">Oct.</b>'
    )

    def view(request):
        names = {"lazy": translation.gettext_lazy("Friday")}
        with translation.override("de"):
            return StreamingTemplateResponse(request, template(source), names).render()

    assert fetch(view).body == b".<b>Montag</b><b>Freitag</b><b>lundi</b><b>Okt.</b>"


@pytest.mark.parametrize("start", ["", LATE])
def test_a_form_can_be_posted_wherever_its_token_is(start):
    page, client = (
        template(f'{start}<p tal:replace="csrf_input"/>'),
        Client(enforce_csrf_checks=True),
    )
    urls.view = csrf_protect(lambda request: StreamingTemplateResponse(request, page))
    token = re.search(r'value="(\w+)"', client.get("/item/1").getvalue().decode())[1]
    assert client.post("/item/1").status_code == 403
    assert client.post("/item/1", {"csrfmiddlewaretoken": token}).status_code == 200


def test_a_missing_template_says_where_it_was_sought():
    with pytest.raises(TemplateDoesNotExist) as caught:
        engines["talstream"].get_template("missing.pt")
    assert [origin.name.split("/")[-2] for origin, _ in caught.value.tried] == [
        "templates",
        "talstream",
    ]


def test_a_syntax_error_is_djangos():
    with pytest.raises(TemplateSyntaxError, match="did you mean 'tal:content'") as caught:
        template(FILES["templates/wrong.pt"])
    info = caught.value.template_debug
    assert (info["line"], info["before"], info["during"]) == (2, "<b ", 'tal:contnet="n"/>')


@pytest.mark.parametrize(
    ("name", "names"),
    [
        ("wrong.pt", {}),
        ("fails.pt", {}),
        ("fails.pt", {"n": lambda: 1 / 0}),
    ],
)
def test_the_debug_page_shows_the_source(respond, name, names):
    urls.view = lambda request: respond(request, name, names)
    with override_settings(DEBUG=True):
        response = Client(raise_request_exception=False).get("/item/1")
    page = " ".join(response.content.decode().split())
    assert response.status_code == 500
    assert f"{name}</code>, error at line <strong>2</strong>" in page
    assert re.search(r'<span class="specific">[^<]*n&quot;/&gt;</span>', page)


def test_a_wrong_option_is_improper():
    parameters = {"NAME": "a", "DIRS": [], "APP_DIRS": False, "OPTIONS": {"dialet": "tal"}}
    with pytest.raises(ImproperlyConfigured, match="did you mean 'dialect'"):
        Talstream(parameters)


@pytest.fixture
def loaded(monkeypatch):
    """The users that have been made from rows."""
    users = []

    def note(instance, **_):
        users.append(instance)

    monkeypatch.setattr(querysets, "ROWS_PER_FETCH", 1)
    post_init.connect(note, model("User"))
    yield users
    post_init.disconnect(note, model("User"))


@pytest.mark.parametrize(
    "expression",
    [
        "users",
        "users/all",
        "manager/all",
        "nested/0/users",
        "python:users.filter(is_active=True)[:50]",
        "python:users.prefetch_related('groups')",
    ],
)
def test_a_queryset_is_not_loaded_whole(fetch, loaded, expression):
    page = template(
        f'<tal:all define="us {expression}" condition="us"><tal:each repeat="u us">'
        '<i tal:replace="string:${u/groups/first}${repeat/u/length}" tal:flush=""/>'
        "</tal:each></tal:all>"
    )
    manager, counts = model("User").objects, []
    names = {"users": manager.all(), "manager": manager, "nested": [{"users": manager.all()}]}
    response = fetch(
        lambda request: StreamingTemplateResponse(request, page, names),
        lambda: counts.append(len(loaded)),
    )
    assert (response.body, counts) == (b"staff7" * USERS, [*range(1, USERS + 1)])


@pytest.mark.parametrize(
    ("expression", "expected"),
    [
        ("users/count", "7"),
        ("users/first", "u0"),
        ("users/0", "u0"),
        ("python:users.get(pk=2)", "u1"),
        ("python:users.filter(pk__in=users.values('pk')).count()", "7"),
        ("python:users[0] in users", "True"),
        ("python:(users.filter(pk=1) | users.filter(pk=2)).count()", "2"),
        ("python:users.model.objects.count()", "7"),
    ],
)
def test_a_streamed_queryset_is_still_a_queryset(expression, expected):
    page, names = (
        template(f'<b tal:replace="{expression}"/>'),
        {"users": model("User").objects.all()},
    )
    response = StreamingTemplateResponse(RequestFactory().get("/"), page, names).render()
    assert response.getvalue().decode() == expected


def test_a_generic_view_streams(fetch, loaded):
    view = ListView.as_view(
        model=model("User"), template_name="users.pt", response_class=StreamingTemplateResponse
    )
    counts = []
    response = fetch(view, lambda: counts.append(len(loaded)))
    assert (counts[0], response.body.count(b"<b>")) == (1, USERS)


@pytest.mark.parametrize("fetch", ["asgi"], indirect=True)
def test_async_data_works_under_asgi(fetch):
    page = template(
        LATE + '<b tal:repeat="u a" tal:replace="u/pk"/>-<b tal:repeat="u b" tal:replace="u/pk"/>'
    )
    names = {"a": model("User").objects.aiterator(2), "b": model("User").objects.all()}
    response = fetch(lambda request: StreamingTemplateResponse(request, page, names))
    assert response.body == b".1234567-1234567"


def test_length_gzip_and_head(fetch):
    def view(request):
        return StreamingTemplateResponse(request, "page.pt", None, "text/plain", gzip=True)

    packed, head = fetch(view, accept_encoding="gzip"), fetch(view, method="HEAD")
    assert gzip.decompress(packed.body) == b"<main/>"
    assert (packed["Content-Length"], packed["Vary"]) == (str(len(packed.body)), "Accept-Encoding")
    assert (head.body, head["Content-Length"]) == (b"", "7")
    assert head["Content-Type"] == "text/plain; charset=utf-8"


def test_a_def_sees_the_csrf_token(fetch, respond):
    response = fetch(lambda request: respond(request, "form.tatl"))
    assert re.fullmatch(rb'<p><input [^>]* value="\w{64}">\|\w{64}\|/static/a</p>', response.body)
    assert "csrftoken" in response.cookies
    assert get_template("form.tatl").render() == "<p>||/static/a</p>"


@pytest.mark.parametrize("name", ["shown.ibis", "shown.pt", "shown.tatl"])
@pytest.mark.parametrize("wrapped", [lambda rows: rows, lambda rows: [rows]])
def test_a_queryset_prints_the_same_when_it_streams(name, wrapped):
    streamed, whole = (
        respond(RequestFactory().get("/"), name, {"v": wrapped(model("Group").objects.all())})
        for respond in (StreamingTemplateResponse, render)
    )
    assert streamed.render().getvalue() == whole.content and b"staff" in whole.content


def late(expression):
    return template(f'{LATE}<b tal:replace="{expression}"/>')


@pytest.fixture
def sessions():
    middleware = [
        "django.contrib.sessions.middleware.SessionMiddleware",
        "django.contrib.messages.middleware.MessageMiddleware",
    ]
    engine = "django.contrib.sessions.backends.signed_cookies"
    with override_settings(MIDDLEWARE=middleware, SESSION_ENGINE=engine):
        yield


@pytest.mark.filterwarnings("error::talstream.TemplateWarning")
def test_a_long_page_may_read_the_session_anywhere(fetch, sessions):
    page = late("python:request.session.get('user')")
    assert fetch(lambda request: StreamingTemplateResponse(request, page))["Vary"] == "Cookie"


@pytest.mark.parametrize(
    ("expression", "what"),
    [
        ("python:request.session.update({'a': 1})", "session"),
        ("python:[each for each in messages]", "messages"),
        ("python:request.response.set_cookie('a', '1')", "response"),
    ],
)
def test_a_change_that_is_too_late_is_warned_of(fetch, sessions, expression, what):
    def view(request):
        messages.info(request, "Saved")
        names = {"messages": messages.get_messages(request)}
        request.response = StreamingTemplateResponse(request, late(expression), names)
        return request.response

    with pytest.warns(TemplateWarning, match=f"changed the {what} after its first chunk"):
        fetch(view)


@pytest.mark.skipif(django.VERSION < (6,), reason="Django 6 brought the nonce")
def test_a_script_at_the_foot_has_the_nonce_of_the_header(fetch):
    from django.template.context_processors import csp
    from django.utils.csp import CSP

    middleware = ["django.middleware.csp.ContentSecurityPolicyMiddleware"]
    with override_settings(MIDDLEWARE=middleware, SECURE_CSP={"script-src": [CSP.NONCE]}):
        response = fetch(lambda r: StreamingTemplateResponse(r, late("csp_nonce"), csp(r)))
    assert response["Content-Security-Policy"] == f"script-src 'nonce-{response.body[1:].decode()}'"


@pytest.mark.parametrize("fetch", ["asgi"], indirect=True)
@pytest.mark.parametrize("slow", ["source", "page"])
def test_an_async_source_keeps_its_timeout_and_variables_from_item_to_item(fetch, slow):
    async def rows():
        token = name.set("a")
        try:
            async with asyncio.timeout(0.05):
                yield name.get()
                yield await asyncio.sleep(5, "overdue")
        except TimeoutError:
            yield name.get()
        name.reset(token)
        yield await model("User").objects.acount()

    name = ContextVar("name")
    page = template('<tal:each repeat="r rows"><b tal:replace="python:pause(r)"/></tal:each>')
    names = {"rows": rows(), "pause": lambda r: time.sleep(0.1 * (slow == "page")) or r}
    assert fetch(lambda request: StreamingTemplateResponse(request, page, names)).body == b"aa7"


@pytest.mark.parametrize(("chosen", "expected"), [(None, b"/north/"), ("south", b"/south/")])
def test_url_keeps_to_the_current_application(respond, chosen, expected):
    def view(request):
        if chosen:
            request.current_app = chosen
        page = late("python:url('shop:index')")
        return (
            HttpResponse(page.render({}, request)) if respond is render else respond(request, page)
        )

    shop = [path("", view, name="index")], "shop"
    branches = [path(f"{name}/", include(shop, name)) for name in ("north", "south", "west")]
    (branched := types.ModuleType("branched")).urlpatterns = branches
    with override_settings(ROOT_URLCONF=branched):
        assert Client().get("/north/").getvalue() == b"." + expected


@pytest.mark.parametrize(
    ("keywords", "default"),
    [
        ({"content_type": "text/html; charset=windows-1252"}, "utf-8"),
        ({"charset": "cp1252"}, "utf-8"),
        ({"content_type": "text/html"}, "windows-1252"),
        ({}, "windows-1252"),
    ],
)
def test_a_page_is_in_the_charset_that_was_asked_for(fetch, keywords, default):
    with override_settings(DEFAULT_CHARSET=default):
        response = fetch(lambda r: StreamingTemplateResponse(r, late("string:éő"), **keywords))
    assert response["Content-Type"] == "text/html; charset=windows-1252"
    assert response.body == b".\xe9&#337;"


@pytest.mark.parametrize(
    ("dialect", "source"),
    [
        ("tal", '<b tal:repeat="u group/user_set/all">.<i tal:replace="repeat/u/length"/></b>'),
        ("chameleon", '<b tal:repeat="u group.user_set.all()">.7</b>'),
        ("ibis", "{% for u in group.user_set.all() %}<b>.{{ loop.length }}</b>{% endfor %}"),
        ("tatl", '<b for="u in holder.users">.7</b>'),
    ],
)
def test_a_queryset_behind_an_object_is_not_loaded_whole(fetch, loaded, dialect, source):
    options = {"dialect": dialect, "chunk_size": 1}
    backend = Talstream({"NAME": "own", "DIRS": [], "APP_DIRS": False, "OPTIONS": options})
    holder, counts = types.SimpleNamespace(users=model("User").objects.all()), []
    names = {"group": model("Group").objects.get(), "holder": holder}
    response = fetch(
        lambda request: StreamingTemplateResponse(request, backend.from_string(source), names),
        lambda: counts.append(len(loaded)),
    )
    assert b"".join(response.body.split()) == b"<b>.7</b>" * USERS and counts[0] <= 2


@pytest.mark.parametrize(("streams", "prefetches"), [(False, False), (True, True)])
def test_rows_are_fetched_once_if_prefetched_or_not_streamed(loaded, streams, prefetches):
    group = model("Group").objects.prefetch_related(*["user_set"] * prefetches).get()
    page = template('<b tal:repeat="u holder/users" tal:replace="u/pk"/>' * 2)
    names = {"holder": types.SimpleNamespace(users=group.user_set.all())}
    if streams:
        StreamingTemplateResponse(RequestFactory().get("/"), page, names).render().getvalue()
    else:
        page.render(names)
    assert len(loaded) == USERS
