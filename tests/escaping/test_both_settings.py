"""Other people's templates give a browser the same page under both settings, or a warning."""

import re
import warnings
from ast import literal_eval

import pytest
from translationstring import ChameleonTranslate

from talstream import Environment, PackageLoader, TemplateWarning
from tests.dialects.chameleon import test_deform, test_upstream
from tests.dialects.chameleon.test_upstream import chameleons_test_package  # noqa: F401
from tests.peers import tokens

QUOTED = re.compile("in a script (.*) is a string", re.DOTALL)
# Here a value is a bare word in a script, and an & in a query's value. Both are data, as meant.
ESCAPED = {"058-script.pt": 2, "126-define-escaping.pt": 1}


def under(escape, render):
    with warnings.catch_warnings(record=True, action="always", category=TemplateWarning) as given:
        return tokens(render(escape)), [str(each.message) for each in given]


def unexplained(render):
    """Each token, or line of text, that differs for no reason that a warning gives."""
    (page, said), (classic, _) = under("context", render), under("classic", render)
    quoted = [literal_eval(found[1]) for each in said if (found := QUOTED.search(each))]
    found = []
    for ours, theirs in zip(page, classic, strict=True):
        pairs = [(ours, theirs)]
        if isinstance(ours, str):
            pairs = zip(ours.splitlines(), theirs.splitlines(), strict=True)
        elif isinstance(theirs[1], list):  # classic turns this on, which its author never meant
            pairs = [(ours, (theirs[0], [a for a in theirs[1] if a != ("autofocus", "False")]))]
        found += [b for a, b in pairs if a != b and not any(text in str(b) for text in quoted)]
    return found


@pytest.mark.parametrize("page", ["empty", "filled", "read-only", "errors"])
def test_a_form_of_deform(page, monkeypatch):
    def render(escape):
        options = {"dialect": "chameleon", "translate": ChameleonTranslate(None)}
        templates = Environment(PackageLoader("deform"), escape=escape, **options)
        form, values = test_deform.form(lambda n, **k: templates.get_template(f"{n}.pt").render(k))
        if page == "errors":
            return test_deform.after_errors(form, values)
        return form.render(*[values] * (page != "empty"), readonly=page == "read-only")

    monkeypatch.setattr("random.choice", lambda items: items[0])
    assert unexplained(render) == []


@pytest.mark.parametrize("name", test_upstream.names("*.pt") + test_upstream.names("1*.html"))
def test_a_template_of_chameleon(name, chameleons_test_package):  # noqa: F811
    def render(escape):
        options = {"dialect": "chameleon", "translate": test_upstream.translate}
        if "implicit-i18n" in name:
            options |= {
                "implicit_i18n_translate": True,
                "implicit_i18n_attributes": ("alt", "title"),
            }
        templates = Environment(chameleons_test_package, escape=escape, **options)
        return templates.get_template(name).render(
            content=test_upstream.CONTENT,
            literal=test_upstream.Literal(),
            message=test_upstream.Message(),
            load=templates.get_template,
        )

    assert len(unexplained(render)) == ESCAPED.get(name, 0)
