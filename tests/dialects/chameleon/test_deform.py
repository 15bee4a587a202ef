"""deform's own templates, through talstream and through Chameleon."""

import datetime
import inspect

import colander
import deform
import pytest
from deform import widget
from translationstring import ChameleonTranslate

from talstream import Environment, PackageLoader

CHOICES = [("a", "A & a"), ("b", '<B> "b"'), ("c", "C")]
GROUPED = [("", "-"), widget.OptGroup("Group <1>", *CHOICES)]
TEXT = "it's <b>&\"é"


class Store(dict):
    def preview_url(self, name):
        return f"/preview/{name}"


class Pair(colander.Schema):
    name = colander.SchemaNode(colander.String(), description="A <name>")
    age = colander.SchemaNode(colander.Integer(), validator=colander.Range(0, 9))


def fields():
    """For each widget: its type, itself, and a value."""
    text, choices = colander.String, {"values": CHOICES}
    day = datetime.date(2020, 2, 3)
    return [
        (text(), widget.TextInputWidget(attributes={"placeholder": TEXT}), TEXT),
        (text(), widget.TextInputWidget(mask="999-999", css_class="wide"), "123-456"),
        (text(), widget.TextAreaWidget(rows=3), TEXT),
        (text(), widget.RichTextWidget(), TEXT),
        (text(), widget.PasswordWidget(redisplay=True), TEXT),
        (text(), widget.HiddenWidget(), TEXT),
        (text(), widget.CheckedInputWidget(mask="999"), "123"),
        (text(), widget.CheckedPasswordWidget(), TEXT),
        (text(), widget.AutocompleteInputWidget(values=["x", "y"]), "x"),
        (text(), widget.SelectWidget(values=GROUPED), "b"),
        (text(), widget.Select2Widget(**choices), "b"),
        (text(), widget.SelectizeWidget(**choices), "b"),
        (text(), widget.RadioChoiceWidget(inline=True, **choices), "b"),
        (colander.Set(), widget.SelectWidget(multiple=True, **choices), {"a", "c"}),
        (colander.Set(), widget.CheckboxChoiceWidget(**choices), {"a"}),
        (colander.Boolean(), widget.CheckboxWidget(), True),
        (colander.Decimal(), widget.MoneyInputWidget(), 12),
        (colander.Date(), widget.DateInputWidget(), day),
        (colander.Date(), widget.DatePartsWidget(), day),
        (colander.Time(), widget.TimeInputWidget(), datetime.time(4, 5)),
        (colander.DateTime(), widget.DateTimeInputWidget(), datetime.datetime(2020, 2, 3, 4, 5)),
        (deform.FileData(), widget.FileUploadWidget(Store()), {"uid": "u", "filename": "a<.txt"}),
    ]


def form(renderer):
    schema, values = colander.Schema(), {}
    for number, (kind, shown, value) in enumerate(fields()):
        schema.add(colander.SchemaNode(kind, name=f"field{number}", widget=shown))
        values[f"field{number}"] = value
    pair = {"name": TEXT, "age": 3}
    rows = colander.Sequence()
    schema.add(Pair(name="pair"))
    schema.add(
        Pair(name="folded", widget=widget.MappingWidget(template="mapping_accordion", open=True))
    )
    schema.add(
        colander.SchemaNode(
            rows, Pair(name="one"), name="pairs", widget=widget.SequenceWidget(orderable=True)
        )
    )
    line = colander.SchemaNode(colander.Tuple(), *Pair().children, name="line")
    line.widget = widget.TextInputCSVWidget()
    schema.add(line)
    # The read-only template that this widget names is not in deform's package.
    table = widget.TextAreaCSVWidget(readonly_template="readonly/textinput")
    schema.add(colander.SchemaNode(rows, line.clone(), name="lines", widget=table))
    values |= {
        "pair": pair,
        "folded": pair,
        "pairs": [pair, pair],
        "line": ("a", 1),
        "lines": [("a", 1)],
    }
    buttons = ["save", deform.Button("stop", disabled=True, icon="x")]
    return deform.Form(schema, buttons=buttons, use_ajax=True, renderer=renderer), values


def talstream_renderer():
    environment = Environment(
        PackageLoader("deform"),
        dialect="chameleon",
        escape="classic",
        translate=ChameleonTranslate(None),
    )
    return lambda name, **names: environment.get_template(f"{name}.pt").render(names)


def after_errors(form, values):
    posted = [("field0", ""), ("__start__", "pair:mapping"), ("age", "99"), ("__end__", "")]
    with pytest.raises(deform.ValidationFailure) as caught:
        form.validate(posted)
    assert "Required" in caught.value.render()
    return caught.value.render()


@pytest.mark.parametrize(
    "page",
    [
        lambda form, values: form.render(),
        lambda form, values: form.render(values),
        lambda form, values: form.render(values, readonly=True),
        after_errors,
    ],
    ids=["empty", "filled", "read-only", "errors"],
)
def test_a_form_with_every_widget_is_the_same_html(page, monkeypatch):
    monkeypatch.setattr("random.choice", lambda items: items[0])
    ours, theirs = (page(*form(each)) for each in (talstream_renderer(), None))
    assert ours.splitlines() == theirs.splitlines()


def test_the_form_does_have_every_widget():
    def widgets(field):
        return {type(field.widget)}.union(*map(widgets, field.children))

    every = {
        each
        for _, each in inspect.getmembers(widget, inspect.isclass)
        if issubclass(each, widget.Widget)
    }
    assert every - widgets(form(None)[0]) == {widget.Widget}
