import sqlite3
import warnings
from collections import Counter, defaultdict, namedtuple
from itertools import count
from types import SimpleNamespace

import pytest

from talstream import RenderError, Template, TemplateSyntaxError, TemplateWarning, evaluate
from tests.ways import rendered


def sql_row():
    database = sqlite3.connect(":memory:")
    database.row_factory = sqlite3.Row
    return database.execute("select 1 as _id, 'x' as name").fetchone()


DATA = {
    "n": 3,
    "s": "abc",
    "xs": [5, 6],
    "d": {"items": 1, "k": {"j": 2}, 4: "four", "f": lambda: "called"},
    "o": SimpleNamespace(a=1, f=lambda n=2: n * 2),
    "key": "k",
    "keys": ["k", "j"],
    "root": {"a": 1},
    "lazy": defaultdict(list),
    "tally": Counter("aa"),
    "point": namedtuple("Point", "x y")(1, 2),
    "row": sql_row(),
}


@pytest.mark.parametrize(
    ("expression", "value"),
    {
        "d/items": 1,
        "d/k/j": 2,
        "d/4": "four",
        "d/f": "called",
        " d / k / j ": 2,
        "d/?key/j": 2,
        "d/?keys": 2,
        "xs/-1": 6,
        "s/upper": "ABC",
        "point/y": 2,
        "point/0": 1,
        "row/name": "x",
        "row/_id": 1,
        "tally/b": 0,
        "python:list(path('lazy/items'))": [],
        "/a": 1,
        "/": {"a": 1},
        "": None,
        "no | d/no | xs/9 | n/no | o/a": 1,
        "no | d/?no | python:1 | 2": 3,
        "no | string:a | b": "a | b",
        "no | not:n": 0,
        "nothing | n": None,
        "exists:no | o/f": 1,
        "(exists nocall) no": 0,
        "(if) n": 3,
        "(if exists) no": None,
        "not:(exists) no": 1,
        "string:$n$$ ${o/f}-$s.${no | nothing}": "3$ 4-abc.",
        "string:${python:{'}': n}['}']}": "3",
        "options/n": 3,
        "template/title | n": 3,
        "CONTEXTS/options/n": 3,
        "standard/root/a": 1,
        "modules/math/pi": 3.141592653589793,
        "python:-n ** 2 % 5 + (n > 2 and 1 or 0) - (not n)": 2,
        "python:1 < n < 3": False,
        "python:xs[1:], s[::-1], d['k']['j'], {'a': [n]}": ([6], "cba", 2, {"a": [3]}),
        "python:o.f(n=5) if 5 in xs else no": 10,
        "python:f'{n:>{n}}{s!r}'": "  3'abc'",
        "python:[x + n for x in xs if x or no]": [8, 9],
        "python:sorted(xs, key=lambda x: n - x)": [6, 5],
        "python:{k: v for k, v in zip(s, xs)}": {"a": 5, "b": 6},
        "python:max(*xs, **{'key': str})": 6,
        "python:(\n  n +\n  1)": 4,
        "python:n +\n  1": 4,
        "python:'{:.1f} {x}'.format(n, x=s)": "3.0 abc",
        "python:getattr(o, 'b', 7), hasattr(o, 'a')": (7, True),
        "python:path('no | o/f'), nocall('o/f')(1), exists('no'), string('$n')": (4, 2, 0, "3"),
        "python:[path('n') for x in xs]": [3, 3],
        "python:modules['datetime'].date(2020, 1, 2).strftime('%d')": "02",
    }.items(),
)
@pytest.mark.parametrize("trusted", [False, True])
def test_value(expression, value, trusted):
    assert evaluate(expression, DATA, trusted=trusted) == value


@pytest.mark.parametrize(
    ("expression", "message"),
    {
        "a//b": "empty segment",
        "a |": "each side",
        "1 + 2": "python:",
        "(maybe) a": "modifier",
        "exists:": "needs an expression",
        "string:${a": r"\$\$",
        "python:": "not a Python expression",
        "python:a = 1": "not a Python expression",
        "python:(yield)": "yield",
        "python:f(a=1, a=2)": "repeated",
        "python:\0": "not a Python expression",
    }.items(),
)
def test_a_bad_expression_is_refused_before_it_runs(expression, message):
    with pytest.raises(TemplateSyntaxError, match=message):
        evaluate(expression)


def test_a_failing_call_is_not_taken_for_a_missing_path():
    def fails():
        raise KeyError("inside")

    with pytest.raises(KeyError, match="inside"):
        evaluate("f | nothing", {"f": fails})


def test_djangos_marks_are_honoured():
    def method():
        raise AssertionError("called")

    method.do_not_call_in_templates = True
    assert evaluate("f", {"f": method}) is method
    method.do_not_call_in_templates, method.alters_data = False, True
    with pytest.raises(RenderError, match="alters_data"):
        evaluate("f", {"f": method})


def test_a_property_runs_once_and_its_own_error_comes_through():
    calls = []

    class Thing:
        @property
        def broken(self):
            calls.append(1)
            return self.typo

    with pytest.raises(AttributeError, match="typo") as caught:
        evaluate("t/broken", {"t": Thing()})
    assert (type(caught.value), calls) == (AttributeError, [1])


def test_a_users_expression_type_is_compiled_once_and_sees_the_variables():
    compiled = []

    def upper(text):
        compiled.append(text)
        return lambda variables: variables[text].upper()

    source = '<i tal:repeat="x xs" tal:content="no | upper:x"/>'
    template = Template(source, expression_types={"upper": upper})
    assert (template.render(xs="a<"), compiled) == ("<i>A</i><i>&lt;</i>", ["x"])


@pytest.mark.parametrize(("kind", "expected"), [("defer", "01"), ("lazy", "00")])
def test_an_expression_can_be_put_off(kind, expected):
    source = f'<tal:x define="a {kind}:next; b {kind}:no" content="string:$a$a"/>'
    assert Template(source).render(next=count().__next__) == expected


def test_strict_warns_once_of_each_place_where_not_coerces():
    source = (
        '<p tal:repeat="x xs"><i tal:condition="not:x"/><b tal:condition="not:python:x > 1"/></p>'
    )
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        Template(source).render(xs=[1, 2])
        Template(source, strict=True).render(xs=[1, 2])
    assert [each.category for each in caught] == [TemplateWarning]


@pytest.mark.parametrize(
    ("field", "values"),
    {
        "index": "0 1 2 3",
        "number": "1 2 3 4",
        "even": "True False True False",
        "odd": "False True False True",
        "parity": "odd even odd even",
        "start": "True False False False",
        "end": "False False False True",
        "length": "4 4 4 4",
        "letter": "a b c d",
        "Letter": "A B C D",
        "roman": "i ii iii iv",
        "Roman": "I II III IV",
        "first": "True False True True",
        "last": "False True True True",
    }.items(),
)
@pytest.mark.parametrize(
    "form",
    [
        "repeat/x/{}",
        "python:repeat['x'].{}",
        "python:repeat.x.{}()",
        "python:[repeat['x'].{} for _ in 'a'][0]",
        "python:[repeat['x'].{}() for _ in 'a'][0]",
        "standard/repeat/x/{}",
    ],
)
@pytest.mark.parametrize("source", [list, iter])
def test_a_repeat_field_works_in_every_form(field, values, form, source):
    template = Template(f'<tal:x repeat="x xs" content="{form.format(field)}"/>')
    assert template.render(xs=source("aabc")) == values.replace(" ", "")


def test_first_and_last_group_by_a_part_of_the_item():
    source = (
        '<tal:x repeat="x xs"'
        " content=\"string:${repeat/x/first/a}/${python:repeat.x.last('a')} \"/>"
    )
    rows = [{"a": 1, "b": 1}, {"a": 1, "b": 2}, {"a": 2, "b": 3}]
    assert rendered(source, {"xs": rows}) == "True/False False/True True/True "


def test_repeat_can_be_hidden_and_names_only_running_loops():
    source = '<tal:x repeat="x xs" content="repeat/x/index"/>'
    assert Template(source).render(xs=[1], repeat={"x": {"index": "mine"}}) == "mine"
    with pytest.raises(RenderError, match="no key 'y'"):
        Template(source.replace("/x/", "/y/")).render(xs=[1])


@pytest.mark.parametrize("expression", ["(exists) act", "exists:act", "string:${(exists) act}"])
def test_asking_whether_a_path_exists_calls_nothing(expression):
    assert evaluate(expression, {"act": lambda: pytest.fail("it was called")}) in (1, "1")


@pytest.mark.parametrize("character", "!?@+*=:'()&")
def test_strict_refuses_other_characters_in_a_segment(character):
    data = {"a": {f"b{character}c": 1}}
    assert evaluate(f"a/b{character}c", data) == 1
    with pytest.raises(TemplateSyntaxError, match="does not allow the path segment"):
        evaluate(f"a/b{character}c", data, strict=True)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("${a/ b}", "before"),
        ("${a/b }", "after"),
        ("${ a/b }", "bare"),
        ("${a/x, y-z.~}", "marks"),
        ("$(exists)a $(exists) a/no.", "1 0."),
        ("$(nocall)a/b, c", "bare, c"),
        ("$a/b c", "bare c"),
    ],
)
def test_under_strict_a_path_in_a_string_follows_the_grammar(text, expected):
    data = {"a": {" b": "before", "b ": "after", "b": "bare", "x, y-z.~": "marks"}}
    assert evaluate(f"string:{text}", data, strict=True) == expected


@pytest.mark.parametrize(
    ("statement", "advised"),
    [
        ("""tal:attributes="style string:color: red; font-size: 2em\"""", True),
        ("""tal:attributes="onclick string:a(); b()\"""", True),
        ("""tal:define="a python:'x;y'\"""", True),
        ("""tal:define="a string:x;y\"""", True),
        ("""tal:define="a no:x; b string:y\"""", False),
        ("""tal:define="a b; c python:'\"""", False),
    ],
)
def test_the_error_for_a_lone_semicolon_says_to_double_it(statement, advised):
    with pytest.raises(TemplateSyntaxError) as caught:
        Template(f"<p {statement}/>")
    assert ("write ;;" in caught.value.message) is advised


def test_standard_has_the_optional_names_from_the_data_and_from_globals():
    source = '<p tal:define="root nothing" tal:replace="string:${standard/root}${standard/here}"/>'
    assert Template(source, globals={"root": 1, "here": 2}).render(here=3) == "13"


def test_what_a_template_lacks_is_not_only_called_a_macro():
    with pytest.raises(RenderError, match="the template has no attribute or macro 'title'"):
        Template('<p tal:content="template/title"/>').render()
    with pytest.raises(RenderError, match="has no macro 'title'"):
        Template('<p tal:content="template/macros/title"/>').render()
