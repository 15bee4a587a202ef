"""Chameleon's own test templates, read from ../shared."""

import re
import sys
import types
from pathlib import Path

import pytest

from talstream import Environment, Template
from talstream.runtime.messages import fill

CONTENT = "<div>Hello world!</div>"
INPUTS = Path(__file__).resolve().parents[4] / "shared/data/chameleon/inputs"


def names(pattern):
    return sorted(path.name for path in INPUTS.glob(pattern)) or [pytest.param("", id="none")]


class Literal:
    s = CONTENT

    def __html__(self):
        return CONTENT


class Message:
    pass


def translate(msgid, domain=None, mapping=None, context=None, target_language=None, default=None):
    if isinstance(msgid, dict):
        return msgid
    if isinstance(msgid, Message):
        msgid, default = "message", "Message"
    text = fill(str(msgid if default is None else default), mapping)
    if target_language is None:
        return text
    note = f"'{msgid}' translation into '{target_language}'"
    note += f" with domain '{domain}'" if domain else ""
    note += f", context '{context}'" if context else ""
    return f"{text.rstrip()} ({note}){text[len(text.rstrip()) :]}"


def lines(text):
    """The stored outputs have no space at the ends of their lines."""
    return [line.rstrip() for line in text.replace("<BLANKLINE>", "").rstrip().split("\n")]


@pytest.fixture
def chameleons_test_package(shared, monkeypatch):
    """Some templates name files and a class in it, and the installed package leaves it out."""
    package = types.ModuleType("chameleon.tests.test_templates")
    package.Message = Message
    monkeypatch.setitem(sys.modules, package.__name__, package)

    class Loader:
        def load(self, name):
            path = INPUTS / name.removeprefix("chameleon:tests/inputs/")
            return path.read_bytes() if path.is_file() else None

    return Loader()


def expectations(name):
    number, suffix = re.split(r"[-.]", name)[0], Path(name).suffix
    for path in sorted((INPUTS.parent / "outputs").glob(f"{number}*{suffix}")):
        if found := re.fullmatch(rf"{number}(?:-(\w\w))?", path.stem):
            yield found[1], path.read_bytes()


@pytest.mark.parametrize("name", names("*.pt") + names("*.txt") + names("1*.html"))
def test_a_template_gives_its_expected_output(name, chameleons_test_package):
    implicit = "implicit-i18n" in name
    environment = Environment(
        chameleons_test_package,
        dialect="chameleon",
        escape="classic",
        translate=translate,
        implicit_i18n_translate=implicit,
        implicit_i18n_attributes=("alt", "title") if implicit else (),
    )
    template = environment.get_template(name)
    data = {"content": CONTENT, "literal": Literal(), "message": Message()}
    data["load"] = environment.get_template
    expected = dict(expectations(name))
    assert expected
    for language, output in expected.items():
        got = template.render(data, target_language=language)
        assert lines(got) == lines(output.decode(template.encoding))


@pytest.mark.parametrize("dialect", ["tal", "chameleon"])
@pytest.mark.parametrize("name", names("*.xml"))
def test_a_w3c_document_passes_through_unchanged(name, dialect, shared):
    source = (INPUTS / name).read_bytes()
    template = Template.from_file(INPUTS / name, dialect=dialect, escape="classic")
    if source.startswith(b"\xff\xfe"):  # it declares no encoding, so the output is UTF-8
        source = source.decode("utf-16").encode()
    assert b"".join(template.stream_bytes()) == source
