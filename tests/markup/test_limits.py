"""Giant and hostile input: limits, flat memory, linear work."""

import tracemalloc
from itertools import chain, repeat

import pytest

from talstream.errors import LimitError
from talstream.limits import Limits
from talstream.markup import event_batches, serialize, tokenize

LAUGHS = "".join(f"<!ENTITY e{n + 1} '{f'&e{n};' * 10}'>" for n in range(12))
CHAIN = "".join(f"<!ENTITY e{n + 1} '&e{n};'>" for n in range(50_000))


@pytest.mark.parametrize("markup", ["html", "xml"])
@pytest.mark.parametrize(
    "source, limits, message",
    [
        ("<b>" * 100_000, None, "1:30001: .*element_depth"),
        ("<b><b><b>", {"element_depth": 2}, "1:7: .*element_depth"),
        ("<b>\n<a b='" + "c" * 200 + "'>", {"tag_size": 100}, "2:1: .*tag_size"),
        ("<b>\n<a b='" + "c" * 200, {"tag_size": 100}, "2:1: .*tag_size"),
    ],
    ids=["default depth", "depth", "tag", "endless tag"],
)
def test_limits(markup, source, limits, message):
    with pytest.raises(LimitError, match=message):
        list(tokenize(source, markup, limits=limits))


@pytest.mark.parametrize(
    "source",
    [
        f"<!DOCTYPE a [<!ENTITY e0 'ha'>{LAUGHS}]><a>&e12;</a>",
        f"<!DOCTYPE a [<!ENTITY e0 ''>{LAUGHS}]><a b='&e12;'/>",
        f"<!DOCTYPE a [<!ENTITY e0 'ha'>{LAUGHS}<!ATTLIST a b CDATA '&e12;'>]><a/>",
        f"<!DOCTYPE a [<!ENTITY e '{'x' * 10_000}'>]><a>{'&e;' * 10_000}</a>",
        f"<!DOCTYPE a [<!ENTITY e0 'ha'>{CHAIN}]><a>&e50000;</a>",
    ],
    ids=["text", "attribute", "default", "wide", "deep"],
)
def test_entity_expansion_is_limited(source):
    with pytest.raises(LimitError, match="entity_expansion"):
        list(tokenize(source, "xml"))


def test_a_raised_depth_limit_needs_no_recursion():
    for markup in "html", "xml":
        with pytest.raises(LimitError):
            list(tokenize("<b>" * 100_001, markup, limits=Limits(element_depth=100_000)))


@pytest.mark.parametrize(
    "source",
    [
        "<" * 200_000,
        "&" * 10**6,
        "${" * 500_000,
        "<a" + " b=c" * 100_000 + ">",
        "<p tal:x>" * 20_000,
    ],
    ids=["<", "&", "${", "attributes", "unclosed"],
)
def test_floods_come_through_whole(read, source):
    assert "".join(serialize(read(source))) == source


def test_trickled_input_is_not_reread_without_end(read):
    looked_at = []

    def end(text, index):
        looked_at.append(len(text) - index)
        return -2

    source = "${" + "a" * 30_000
    read(list(source), island=("${", end))
    assert sum(looked_at) < 30 * len(source)


@pytest.mark.parametrize(
    "markup, opener, closer",
    [
        ("html", "<script>", "</script>"),
        ("html", "<p tal:x><div>", "</div>"),
        *[(markup, "<a>", "</a>") for markup in ("html", "xml")],
        *[(markup, "<a><!--", "--></a>") for markup in ("html", "xml")],
        *[(markup, "<svg><![CDATA[", "]]></svg>") for markup in ("html", "xml")],
    ],
)
def test_giant_tokens_need_no_more_memory(syntax, markup, opener, closer):
    pieces = chain([opener], repeat("a few words, " * 4000 + "\r\n", 200), [closer])
    tracemalloc.start()
    try:
        batches = event_batches(pieces, markup, syntax)
        size = sum(len(event.source) for batch in batches for event in batch)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert size > 10_000_000 > 5 * peak


@pytest.mark.parametrize("markup", ["html", "xml"])
@pytest.mark.parametrize("unit, text", [("&eacute;", "é"), ("\r\n", "\n"), ("${a b}", "${a b}")])
@pytest.mark.parametrize("shift", range(3))
def test_a_giant_text_is_cut_between_things(read, markup, unit, text, shift):
    _, *parts, _ = read(f"<a>{' ' * shift}{unit * 40_000}</a>", markup)
    assert [part.more for part in parts] == [True] * (len(parts) - 1) + [False] != [False]
    assert all(part.source.endswith(unit) for part in parts)
    assert "".join(part.text for part in parts) == " " * shift + text * 40_000
