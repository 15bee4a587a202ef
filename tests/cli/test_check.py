import json
import re
from pathlib import Path

import pytest

BAD = '<p tal:content="python: 1 +"/>'
MESSAGE = "'1 +' is not a Python expression: invalid syntax"


def test_sound_templates_pass_in_silence(run):
    assert run("check a.pt .", {"a.pt": '<p tal:content="undefined"/>'}) == (0, "", "")


def test_a_folder_stands_for_its_templates(run):
    names = "t/b.pt t/a.HTML t/sub/c.zpt t/.hidden/d.pt t/node_modules/e.pt t/f.py g.any".split()
    status, out, _ = run("check t t/b.pt g.any no.pt", dict.fromkeys(names, BAD))
    assert status == 1
    assert out.splitlines() == [
        *(f"{name}:1:17: {MESSAGE}" for name in ["t/a.HTML", "t/b.pt", "t/sub/c.zpt", "g.any"]),
        "no.pt: No such file or directory",
    ]


def test_a_folder_without_templates_is_told(run):
    assert run("check .") == (0, "", "no templates found\n")


def test_json(run):
    status, out, _ = run("check --json -", stdin=BAD)
    fault = {"file": "<stdin>", "line": 1, "column": 17, "severity": "error", "message": MESSAGE}
    assert (status, json.loads(out)) == (1, [fault])
    assert run("check --json -") == (0, "[]\n", "")


def test_a_warning_is_listed_but_fails_nothing(run):
    status, out, _ = run("check a.pt", {"a.pt": b"caf\xe9"})
    assert status == 0
    assert out.startswith("a.pt:1:4: warning: bytes that are not UTF-8")


def test_what_the_application_supplies_can_be_assumed(run):
    files = {"a.pt": '<p tal:content="provider:menu"/>', "b.ibis": "{{ a|slug }}"}
    assert run("check .", files).out.count("\n") == 2
    assert run("check . --assume provider --assume slug") == (0, "", "")


# Each § stands before a fault.
@pytest.mark.parametrize(
    ("flags", "marked"),
    [
        ("", '<p tal:content="§python:("/>\r\n<p\r §tal:contnet="x" tal:condition="§no:x"/>'),
        ("", '<p tal:define="a §python:1 &lt;; b c; d §no:x" §tal:repeat/>'),
        ("", '<p tal:define="a §no:x;\n b §no:y;"/><title><b tal:content="§no:x"/></title>'),
        ("", '§<p tal:content="a" tal:replace="b" tal:condition="§no:x"/>'),
        ("", '§<div tal:condition="a"><tal:x replace="§no:x"/>'),
        ("", '<p §tal:swich="a"><b tal:case="c" tal:content="§no:x"/></p>'),
        ("", '<p metal:use-macro="§no:x"><b metal:fill-slot="a"/><b metal:fill-slot="b"/></p>'),
        ("", '<p metal:define-macro="a"/><p metal:define-macro="§a"/>§<b tal:case="c"/>'),
        ("--markup xml", '<a><b tal:content="§no:x"/><b tal:content="§no:y"/></a>'),
        ("--dialect chameleon", '<a href="${§1 +}" tal:content="§)">${§2 +} ${ {1: 2} }${§,}</a>'),
        ("--dialect chameleon --markup text", "${§1 +}\n${§2 +}"),
        ("", '<p §tal:swich="a"/>§<b tal:case="c"/>§</tal:x><b tal:define="§a; §b; c d"/>'),
        ("", '<p §i18n:translat=""><b i18n:name="a"/></p>§<b i18n:name="a"/>'),
        ("", '<a i18n:attributes="§a b c; §d e f" tal:content="§no:x"/>'),
        ("", '<p tal:content="§no:x"/>§<p tal:content="a'),
        ("", '<a tal:attributes="b c; §b d; e §no:x"/>§<br tal:content="a">'),
        ("--dialect chameleon", "<!${§a}><p>${§1 +}</p><!${§b}>§<?python ( ?>${§)}"),
        ("--dialect chameleon", '<p metal:define-macro="m"><!${§a}></p><!${§b}><a ${§1 +}>'),
        ("--dialect ibis", "<!§{{ a }}>{% block b %}<!§{{ a }}>{% endblock %}"),
        ("--dialect ibis", "{% if a §b %}{{ a|§no }}{% elif §= %}{% endif %}{# {{ #}{{ §, }}"),
        ("--dialect tatl", '<p if="a §b">{a §"x"}<else>{{ }}<b for="a in §)">{a.b §c}</b></p>'),
        ("--dialect ibis", "{% for a §b c d %}{% endfor %}§{% iff a %}{% endif %}"),
    ],
)
def test_every_fault_is_found_and_none_is_invented(run, flags, marked):
    places = [
        f"{number}:{found.start() - count + 1}"
        for number, line in enumerate(marked.splitlines(), 1)
        for count, found in enumerate(re.finditer("§", line))
    ]
    status, out, _ = run(f"check - {flags}", stdin=marked.replace("§", ""))
    assert (status, re.findall(r"<stdin>:(\d+:\d+)", out)) == (1, places)


def test_the_search_has_an_end(run, monkeypatch):
    monkeypatch.setattr("talstream.cli.check.MOST_FAULTS", 3)
    lines = run("check -", stdin=BAD * 5).out.splitlines()
    assert len(lines) == 4
    assert lines[-1].endswith("note: checking stops after 3 faults")


def test_the_pre_commit_hook_checks_templates(run):
    text = (Path(__file__).parents[2] / ".pre-commit-hooks.yaml").read_text()
    hook = dict(re.findall(r"(\w+): (.*)", text))
    assert re.search(hook["files"], "a.pt") and not re.search(hook["files"], "a.py")
    assert run(hook["entry"].removeprefix("talstream") + " a.pt", {"a.pt": BAD}).status == 1
