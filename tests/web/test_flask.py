import gzip
import io
import sqlite3
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from contextvars import ContextVar

import flask
import jinja2
import pytest
from flask_babel import Babel
from flask_wtf import CSRFProtect
from werkzeug.local import LocalProxy

from talstream import Template, TemplateNotFound, TemplateWarning
from talstream.web.flask import Talstream, render_template, stream_template

LATE = '<i tal:replace="string:." tal:flush=""/>'
ROWS = Template('<p tal:repeat="r rows" tal:replace="r/0"/>', chunk_size=1)


@pytest.fixture
def app(tmp_path):
    for name, source in {
        "templates/layout.pt": '<main><p metal:define-slot="body"/></main>',
        "templates/list.pt": '<ul><li metal:define-macro="row" tal:content="n"/></ul>',
        "templates/list.ibis": "<ul>{% block row %}<li>{{ n|half }}</li>{% endblock %}</ul>",
        "templates/list.tatl": '<ul><li def="row(n)">{n}</li></ul>',
        "templates/feed.atom": '<?xml version="1.0" encoding="latin1"?>\r\n<feed>é</feed>',
        "shop/list.pt": "the application's own comes first",
        "shop/cart.pt": '<p metal:use-macro="load: layout.pt"><b metal:fill-slot="body">1</b></p>',
    }.items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_bytes(source.encode("latin-1"))
    app = flask.Flask("site", root_path=str(tmp_path))
    app.secret_key, app.testing = "for tests", True
    shop = flask.Blueprint("shop", "shop", template_folder="shop", root_path=str(tmp_path))
    shop.context_processor(lambda: {"section": "shop"})
    shop.add_url_rule("/shop/<int:n>", "item", lambda n: app.view())
    app.register_blueprint(shop)
    app.context_processor(lambda: {"site": "Acme", "n": "hidden by the view's"})
    app.add_template_global(lambda: "global", "extra")
    app.add_template_filter(lambda n: n / 2, "half")
    return app


def get(app, view, **options):
    app.view = view
    return app.test_client().open("/shop/1?q=a", **options)


@pytest.fixture(params=[render_template, stream_template])
def render(request):
    return request.param


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("list.pt", "<ul><li>1</li></ul>"),
        ("list.pt#row", "<li>1</li>"),
        ("list.ibis#row", "<li>0.5</li>"),
        ("list.tatl#row", "<li>1</li>"),
        (["missing.pt", "list.pt#row"], "<li>1</li>"),
        ("cart.pt", "<main><b>1</b></main>"),
    ],
)
def test_templates_come_from_the_application_and_its_blueprints(app, render, name, expected):
    assert get(app, lambda: render(name, n=1)).text == expected


@pytest.mark.parametrize(
    ("expression", "expected"),
    [
        ("site", "Acme"),
        ("section", "shop"),
        ("extra", "global"),
        ("request/args/q", "a"),
        ("g/user", "ann"),
        ("session/basket", "3"),
        ("session/missing | string:none", "none"),
        ("python:'yes' if session else 'no'", "yes"),
        ("config/TESTING", "True"),
        ("python:url_for('.item', n=2, _anchor='x')", "/shop/2#x"),
        ("proxy/path", "/shop/1"),
        ("proxied_text", "&lt;"),
    ],
)
def test_flasks_names_work_to_the_end_of_a_page(app, render, expression, expected):
    def view():
        flask.g.user, flask.session["basket"] = "ann", 3
        page = app.extensions["talstream"].environment(app).from_string(source)
        return render(page, proxy=flask.request, proxied_text=LocalProxy(lambda: "<"))

    Talstream(app)
    source = f'{LATE}<b tal:replace="{expression}"/>'
    assert get(app, view).text == f".{expected}"


def test_a_custom_jinja_loader_is_used(app):
    app.jinja_loader = jinja2.DictLoader({"a.pt": "<hr>"})
    assert get(app, lambda: render_template("a.pt")).text == "<hr>"


@pytest.mark.parametrize(("name", "hint"), [("lisst.pt", "list.pt"), ("list.pt#rwo", "row")])
def test_a_missing_name_gets_a_hint(app, render, name, hint):
    with pytest.raises(TemplateNotFound, match=f"did you mean '{hint}'"):
        get(app, lambda: render(name))


def test_a_response_has_the_pages_type_and_length(app):
    response = get(app, lambda: (stream_template("feed.atom"), 201))
    assert response.data.endswith(b"\r\n<feed>\xe9</feed>")
    assert response.content_type == "application/atom+xml; charset=iso-8859-1"
    assert (response.status_code, response.content_length) == (201, len(response.data))


def test_a_stream_may_be_wrapped_as_flasks_own_is(app):
    view = lambda: flask.Response(stream_template(ROWS, rows=["a", "b"]), mimetype="text/csv")  # noqa: E731
    assert get(app, view).text == "ab"


def test_the_extension_takes_options(app):
    Talstream(dialect="chameleon", gzip=True).init_app(app)
    app.jinja_loader = jinja2.DictLoader({"a.pt": LATE + "${1 + 1}"})
    response = get(app, lambda: stream_template("a.pt"), headers={"Accept-Encoding": "gzip"})
    assert gzip.decompress(response.data) == b".2" and "Accept-Encoding" in response.vary


def test_an_early_error_reaches_the_error_handlers(app):
    app.register_error_handler(ZeroDivisionError, lambda error: ("sorry", 503))
    response = get(app, lambda: stream_template(ROWS, rows=lambda: 1 / 0))
    assert (response.status_code, response.text) == (503, "sorry")


@pytest.fixture
def teardowns(app):
    """The database of Flask's tutorial: opened in `g`, and closed at teardown."""
    log = []

    @app.before_request
    def connect():
        flask.g.db = sqlite3.connect(":memory:", check_same_thread=False)

    @app.teardown_appcontext
    def close(error):
        if "db" in flask.g:  # Flask 2.2's test client pushes a context of its own
            flask.g.db.close()
            log.append(error)

    return log


def three_rows():
    return stream_template(ROWS, rows=flask.g.db.execute("values (1), (2), (3)"))


def test_teardown_waits_for_the_end_of_the_stream(app, teardowns):
    response = get(app, three_rows)
    assert not teardowns and not flask.has_app_context()
    assert (response.text, teardowns) == ("123", [None])


def test_an_async_view_streams_too(app, teardowns):
    @app.get("/async")
    async def view():
        return three_rows()

    assert (app.test_client().get("/async").text, teardowns) == ("123", [None])


def read_in_the_view():
    return three_rows().get_data()


def dropped():
    three_rows()
    return "something else"


@pytest.mark.parametrize("method", ["GET", "HEAD"])
@pytest.mark.parametrize("view", [three_rows, read_in_the_view, dropped])
def test_teardown_runs_once_however_the_stream_ends(app, teardowns, view, method):
    get(app, view, method=method).close()
    assert teardowns == [None]


def test_teardown_is_told_of_a_late_error(app, teardowns):
    response = get(app, lambda: stream_template(ROWS, rows=([1 / n] for n in (1, 0))))
    with pytest.raises(ZeroDivisionError) as caught:
        response.get_data()
    assert teardowns == [caught.value]


def test_streams_that_interleave_keep_their_own_requests(app):
    page = Template(LATE + '<b tal:replace="read"/>')
    read = lambda: flask.request.files["file"].read()  # noqa: E731
    app.add_url_rule("/", "up", lambda: stream_template(page, read=read), methods=["POST"])
    with app.test_client() as client:
        both = [client.post("/", data={"file": (io.BytesIO(b), "f")}) for b in (b"1", b"2")]
        assert [each.text for each in both] == [".1", ".2"]


def test_the_signals_are_sent(app, render):
    seen = []

    def note(sender, template, context):
        seen.append((template.name, context["n"]))

    with (
        flask.before_render_template.connected_to(note),
        flask.template_rendered.connected_to(note),
    ):
        get(app, lambda: render("list.pt", n=1))
    assert seen == [("list.pt", 1)] * 2


def test_templates_reload_in_debug_mode(app, tmp_path):
    app.debug = True
    with app.app_context():
        render_template("list.pt", n=1)
        (tmp_path / "templates/list.pt").write_text("new")
        assert render_template("list.pt") == "new"


def test_teardown_can_reset_a_variable_that_a_hook_set(app):
    tenant = ContextVar("tenant", default=None)
    app.before_request(lambda: setattr(flask.g, "token", tenant.set("acme")))
    app.teardown_request(lambda error: tenant.reset(flask.g.token))
    assert get(app, lambda: stream_template(ROWS, rows=["a", "b"])).text == "ab"
    assert tenant.get() is None


@pytest.mark.parametrize("testing", [False, True])
@pytest.mark.parametrize("where", ["view", "signal"])
def test_a_request_that_fails_after_its_page_began_is_torn_down_at_once(
    app, teardowns, where, testing
):
    def fail(*arguments, **keywords):
        raise error

    def view():
        response = three_rows()
        return fail() if where == "view" else response

    app.testing, error = testing, LookupError()
    with flask.request_finished.connected_to(fail), suppress(LookupError):
        assert get(app, view).status_code == 500
    assert teardowns == [error]


def test_an_error_page_may_stream(app, teardowns):
    app.testing = False
    app.register_error_handler(500, lambda error: (three_rows(), 500))
    response = get(app, lambda: 1 / 0)
    assert (teardowns[:], response.text) == ([], "123")
    assert list(map(type, teardowns)) == [ZeroDivisionError]


def test_other_contexts_are_torn_down_at_their_own_ends(app):
    def inner():
        with app.app_context():
            flask.g.name = "inner"
        in_a_thread = flask.copy_current_request_context(lambda: setattr(flask.g, "name", "copy"))
        with ThreadPoolExecutor() as pool:
            pool.submit(in_a_thread).result()
        return "!"

    def view():
        flask.g.name = "request"
        response = stream_template(Template(LATE + '<b tal:replace="inner"/>'), inner=inner)
        inner()
        return response

    log = []
    app.teardown_appcontext(lambda error: log.append(flask.g.name))
    assert get(app, view).text == ".!"
    assert log == ["inner", "copy", "inner", "copy", "request"]


def test_an_applications_own_response_class_streams(app, teardowns):
    app.response_class = type("Own", (flask.Response,), {})
    assert (get(app, three_rows).text, teardowns) == ("123", [None])


def test_a_client_that_keeps_the_context_leaves_the_page_its_database(app, teardowns):
    app.view = three_rows
    with app.test_client() as client:
        response = client.get("/shop/1")
    assert response.text == "123"


def test_a_page_from_a_context_that_was_pushed_by_hand_can_be_read_after_it(app):
    with app.test_request_context():
        response = stream_template(ROWS, rows=["a", "b"])
    assert response.get_data() == b"ab"


def test_a_page_that_its_request_has_closed_does_not_seem_to_end(app):
    def view():
        chunks = stream_template(ROWS, rows=["a", "b"]).response
        return flask.Response(map(bytes, chunks), headers={"Content-Length": "2"})

    with pytest.raises(ValueError, match="closed before its end"):
        get(app, view)


def late(expression):
    return Template(f"{LATE}${{{expression}}}", dialect="chameleon")


def test_a_form_at_the_foot_can_be_posted(app):
    CSRFProtect(app)
    app.add_url_rule("/", "form", lambda: stream_template(late("csrf_token()")))
    app.add_url_rule("/", "save", lambda: "saved", methods=["POST"])
    token = (client := app.test_client()).get("/").text[1:]
    assert client.post("/").status_code == 400
    assert client.post("/", data={"csrf_token": token}).text == "saved"


def test_a_public_page_is_given_no_cookie(app):
    CSRFProtect(app)
    view = lambda: (stream_template(late("1")), {"Cache-Control": "public"})  # noqa: E731
    assert "Set-Cookie" not in get(app, view, buffered=True).headers


@pytest.mark.parametrize(("key", "varies"), [("for tests", True), (None, False)])
def test_a_long_page_varies_by_cookie_if_there_are_sessions(app, key, varies):
    app.secret_key = key
    response = get(app, lambda: stream_template(late("session.get('user')")), buffered=True)
    assert ("Cookie" in response.vary) == varies


@pytest.mark.parametrize(
    ("expression", "what"),
    [
        ("session.update(a=1)", "session"),
        ("get_flashed_messages()", "session"),
        ("g.response.set_cookie('a', '1')", "response"),
    ],
)
def test_a_change_that_is_too_late_is_warned_of(app, expression, what):
    def view():
        flask.flash("Saved")
        flask.g.response = stream_template(late(expression))
        return flask.g.response

    with pytest.warns(TemplateWarning, match=f"changed the {what} after its first chunk"):
        get(app, view, buffered=True)


@pytest.mark.filterwarnings("error::talstream.TemplateWarning")
def test_a_change_before_the_headers_leave_is_not(app):
    app.after_request(lambda response: flask.session.update(b=1) or response)
    page = Template("${session.update(a=1)}" + LATE + "${session['b']}", dialect="chameleon")
    assert get(app, lambda: stream_template(page)).text == ".1"


@pytest.mark.parametrize(
    ("markup", "expected"), [("html", "<i>R&amp;D</i>"), ("text", "<i>R&D</i>")]
)
def test_flask_babels_functions_work_as_in_jinja(app, render, markup, expected):
    Babel(app)
    source = "${_('<i>%(who)s</i>', who='R&D')} ${ngettext('%(num)d hat', '%(num)d hats', 2)}"
    page = Template(source, dialect="chameleon", markup=markup, chunk_size=1)
    assert get(app, lambda: render(page)).text == f"{expected} 2 hats"


def test_a_filter_may_ask_for_jinjas_context(app, render):
    app.add_template_filter(jinja2.pass_context(lambda context, n: f"{context['site']}{n}"), "half")
    assert get(app, lambda: render("list.ibis#row", n=1)).text == "<li>Acme1</li>"


def test_a_templates_own_globals_come_before_flasks(app, render):
    page = Template("${config} ${extra()}", dialect="chameleon", globals={"config": "own"})
    assert get(app, lambda: render(page)).text == "own global"


def test_a_receiver_may_be_async(app):
    async def note(sender, template, context):
        seen.append(sender)

    seen = []
    with flask.template_rendered.connected_to(note, app), app.app_context():
        render_template("list.pt", n=1)
    assert seen == [app]


def test_an_upload_is_closed_after_the_page_that_reads_it(app):
    def view():
        files.append(flask.request.files["file"])
        return stream_template(late("file.read().decode()"), file=files[0])

    files = []
    app.add_url_rule("/", "upload", view, methods=["POST"])
    assert app.test_client().post("/", data={"file": (io.BytesIO(b"1"), "f")}).text == ".1"
    assert files[0].closed
