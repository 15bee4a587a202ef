"""A real library's templates: a form of deform's, through talstream and through Chameleon."""

import datetime
from functools import partial

import colander
import deform
import pytest
from deform import widget
from deform.template import BOOLEAN_HTML_ATTRS, ZPTTemplateLoader, default_dir
from translationstring import ChameleonTranslate

import talstream
from bench.engines import OUR_CHAMELEON
from bench.report import Table, durations, ratio

TABLE = Table(
    "A deform form",
    "Ten fields through deform's own templates. The times include deform's Python, "
    "which is the same for both.",
)
BRANCHES = [(f"b{n}", f"Branch & annex {n}") for n in range(12)]
FIELDS = {
    "name": (colander.String, widget.TextInputWidget(), "A <new> reader"),
    "about": (colander.String, widget.TextAreaWidget(rows=4), "Maps & charts"),
    "secret": (colander.String, widget.PasswordWidget(), ""),
    "age": (colander.Integer, widget.TextInputWidget(), 40),
    "joined": (colander.Date, widget.DatePartsWidget(), datetime.date(2020, 2, 29)),
    "branch": (colander.String, widget.SelectWidget(values=BRANCHES), "b3"),
    "pickup": (colander.String, widget.RadioChoiceWidget(values=BRANCHES[:4]), "b1"),
    "visited": (colander.Set, widget.CheckboxChoiceWidget(values=BRANCHES[:6]), {"b0", "b2"}),
    "letters": (colander.Boolean, widget.CheckboxWidget(), True),
    "card": (colander.String, widget.HiddenWidget(), "0042"),
}
VALUES = {name: value for name, (_, _, value) in FIELDS.items()}


def our_renderer():
    translate = ChameleonTranslate(None)
    environment = talstream.Environment(default_dir, dialect="chameleon", translate=translate)
    return lambda name, /, **names: environment.get_template(f"{name}.pt").render(names)


def chameleon_renderer():
    # deform's list lacks autofocus, so Chameleon would write autofocus="False" where we write none.
    booleans = BOOLEAN_HTML_ATTRS | {"autofocus"}
    loader = ZPTTemplateLoader(
        [default_dir],
        auto_reload=False,
        translate=ChameleonTranslate(None),
        boolean_attributes=booleans,
    )
    return lambda name, /, **names: loader.load(name).render(**names)


def form(renderer):
    schema = colander.Schema()
    for name, (kind, control, _) in FIELDS.items():
        schema.add(
            colander.SchemaNode(kind(), name=name, widget=control, description=f"The {name}")
        )
    return deform.Form(schema, buttons=("save", "cancel"), renderer=renderer)


@pytest.mark.parametrize("state", ["editable", "read-only"])
def test_deform(state, race, report):
    renderers = {OUR_CHAMELEON: our_renderer(), "Chameleon": chameleon_renderer()}
    times = race(
        {
            name: partial(form(renderer).render, VALUES, readonly=state == "read-only")
            for name, renderer in renderers.items()
        }
    )
    lead = times["Chameleon"] / times[OUR_CHAMELEON]
    report.add(TABLE, {"form": state, **durations(times), "lead": ratio(lead)})
