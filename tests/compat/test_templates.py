import asyncio
import os
import pickle
from functools import partial

import pytest

from talstream.compat import errors, expressions
from talstream.compat.templates import (
    PageTemplate,
    PageTemplateFile,
    PageTemplateLoader,
    PageTextTemplate,
)


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "parts").mkdir()
    (tmp_path / "parts/layout.pt").write_text('<main metal:define-slot="a"/>${site}')
    (tmp_path / "page.pt").write_text(
        '<p metal:use-macro="load: ${name}"><b metal:fill-slot="a" metal:define-slot="b"/></p>'
    )
    (tmp_path / "mail.txt").write_text("é <${a}>", "utf-8")
    return tmp_path


def test_a_loader_passes_on_its_path_and_its_settings(folder):
    loader = PageTemplateLoader([folder, folder / "parts"], ".pt", extra_builtins={"site": "S"})
    assert loader["page"] is loader["page"]
    assert loader["page"](name="layout.pt") == "<b/>S"
    assert loader.load("mail.txt", "text")(a="&") == "é <&>".encode()
    with pytest.raises(ValueError, match="Template not found: other.pt"):
        loader["other"]
    with pytest.raises(ValueError, match="Template not found: other.pt"):
        loader["page"](name="other.pt")


def test_a_file_is_read_when_it_is_needed_and_again_when_it_changes(tmp_path):
    path = tmp_path / "a.pt"
    fixed, reloading = PageTemplateFile(path), PageTemplateFile(path, auto_reload=True)
    path.write_text('<a metal:define-macro="m">1</a>')
    user = PageTemplate('<p metal:use-macro="lib.macros.m"/>')
    assert fixed() == user(lib=reloading) == "<a>1</a>"
    path.write_text('<a metal:define-macro="m">2</a>')
    os.utime(path, (0, 0))
    assert (fixed(), user(lib=reloading)) == ("<a>1</a>", "<a>2</a>")


def test_a_subclass_may_change_the_text_or_render_one_macro():
    class Row(PageTemplate):
        def cook(self, body):
            super().cook(body.replace("@", "${x}"))
            self._render = self.macros["row"].include

    assert Row('<ul><li metal:define-macro="row">@</li></ul>')(x=1) == "<li>1</li>"


@pytest.mark.parametrize(
    "expression",
    ["load: ../page.pt", "load: {folder}/page.pt", "load: os:a", "template.read()", "econtext"],
)
def test_a_restricted_template_is_kept_to_its_search_path(expression, folder):
    (folder / "parts/a.pt").write_text(f'<p tal:define="a {expression.format(folder=folder)}"/>')
    (folder / "parts/b.pt").write_text('<p metal:use-macro="load: layout.pt"/>')
    options = PageTemplate.talstream_options._replace(trusted=False)
    loader = PageTemplateLoader(folder / "parts", talstream_options=options)
    assert loader["b.pt"](site=1) == "<main/>1"
    with pytest.raises(errors.RenderError, match="restricted|econtext"):
        loader["a.pt"]()


def test_it_streams():
    def rows():
        yield 1
        raise AssertionError("it read ahead")

    template = PageTemplate('<i tal:repeat="x xs" tal:flush="">${x}</i>')
    assert next(template.stream(xs=rows())) == "<i>1</i>"
    assert list(template.stream_bytes({"xs": "é"})) == ["<i>é</i>".encode()]
    assert asyncio.run(template.render_async(xs=asyncio.sleep(0, [2]))) == "<i>2</i>"


def test_bytes_are_in_the_encoding_that_the_page_declares():
    source = '<?xml version="1.0" encoding="latin-1"?><a>é</a>'.encode("latin-1")
    assert b"".join(PageTemplate(source).stream_bytes()) == source


def test_a_text_template_has_no_tags():
    assert PageTextTemplate('<a tal:content="1">${a}')(a="<") == '<a tal:content="1"><'


def test_expression_types_may_be_renamed_removed_and_added():
    class Mine(PageTemplate):
        expression_types = {
            "python": expressions.PythonExpr,
            "text": expressions.StringExpr,
            "upper": lambda text: lambda variables: text.upper() + variables["a"],
            "twice": partial(expressions.ProxyExpr, "twice"),
        }
        extra_builtins = {"twice": lambda text: text * 2}

    assert Mine("${text:$a.} ${upper:b} ${twice:${a}-}")(a="a") == "a. Ba a-a-"
    with pytest.raises(errors.ExpressionError, match="Unknown expression type: 'import'"):
        Mine("${import: os}")


class Building(expressions.PythonExpr):
    def translate(self, expression, target):
        raise AssertionError


@pytest.mark.parametrize("maker", [Building, lambda text: lambda target, engine: []])
def test_a_type_that_builds_syntax_trees_is_refused_at_once(maker):
    types = PageTemplate.expression_types | {"mine": maker}
    with pytest.raises(TypeError, match="'mine' builds syntax trees.*lambda variables"):
        PageTemplate('<p tal:condition="0">${mine: a}</p>', expression_types=types, strict=False)


@pytest.mark.parametrize("setting", ["tokenizer", "default_marker"])
def test_a_setting_that_cannot_work_is_refused(setting):
    with pytest.raises(TypeError, match=f"{setting} cannot be set"):
        PageTemplate("", **{setting: object()})


def test_an_expression_may_be_evaluated_on_its_own():
    evaluate = expressions.ExpressionEvaluator(PageTemplate("").engine, {"a": 1})
    assert evaluate({"b": 2}, {}, "python", "a + b") == 3
    assert evaluate({"b": 2}, {}, "string")("$a$b") == "12"


@pytest.mark.parametrize(
    ("source", "kind", "token", "location"),
    [
        ("\n<p tal:content=' a b'/>", errors.ExpressionError, "a b", (2, 17)),
        ("<p></b>", errors.ParseError, "</b>", (1, 3)),
        ('<p tal:define="__a 1"/>', errors.TranslationError, "__a 1", (1, 15)),
        ('<p tal:define="a"/>', errors.LanguageError, "a", (1, 15)),
    ],
)
def test_a_fault_has_chameleons_class_and_token(source, kind, token, location):
    with pytest.raises(errors.TemplateError) as caught:
        PageTemplate(source, filename="a.pt")
    error = caught.value
    assert (type(error), error.token, error.location) == (kind, token, location)
    assert error.filename == "a.pt" and source[error.offset :].startswith(token)


def test_without_strict_a_fault_is_raised_when_it_runs():
    template = PageTemplate("<p tal:condition='a'>${a b}</p>", strict=False)
    assert template(a=0) == ""
    with pytest.raises(errors.ExpressionError, match="a b"):
        template(a=1)


def test_an_error_keeps_its_class_and_fields_and_lists_the_expressions():
    inner = PageTemplate("\n ${open(path)}", filename="inner.pt")
    with pytest.raises(FileNotFoundError) as caught:
        PageTemplate("${inner(path=path)}")(inner=inner, path="no such file")
    error = caught.value
    assert isinstance(error, errors.RenderError) and error.filename == "no such file"
    assert [line for line in str(error).split("\n") if "Expression" in line or "(line" in line] == [
        ' - Expression: "open(path)"',
        " - Location:   (line 2: col 3)",
        ' - Expression: "inner(path=path)"',
        " - Location:   (line 1: col 2)",
    ]
    assert "path: no such file" in str(error)
    assert type(pickle.loads(pickle.dumps(error))) is FileNotFoundError


def test_an_error_in_a_stream_has_the_same_shape():
    with pytest.raises(NameError) as caught:
        list(PageTemplate("${absent}").stream())
    assert isinstance(caught.value, errors.RenderError) and caught.value.args == ("absent",)


def test_the_handler_hears_of_what_on_error_catches():
    heard = []
    assert PageTemplate("<p tal:on-error='1'>${1 / 0}</p>", on_error_handler=heard.append)()
    assert [type(each) for each in heard] == [ZeroDivisionError]


def test_endless_macros_are_a_recursion_error():
    with pytest.raises(RecursionError):
        PageTemplate('<p metal:define-macro="a" metal:use-macro="macros.a"/>')()
