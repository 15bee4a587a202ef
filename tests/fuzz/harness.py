"""What the fuzzer runs: any bytes, as a template of any dialect, with awkward data.

Only a TemplateError may come out, or the one error that the data itself raises.
`make fuzz` runs it under atheris and AddressSanitizer; test_finds.py replays what that has found.
"""

import warnings
from contextlib import suppress

from markupsafe import Markup

import talstream
from talstream import Environment, TemplateError

DIALECTS = ("tal", "chameleon", "ibis", "tatl")
LIMITS = {"steps": 300, "output_size": 20_000, "macro_depth": 20, "entity_expansion": 10_000}
# The rest of the input goes in the middle, so that the expression parsers get their share.
FRAMES = [
    (b"", b""),
    (b'<?xml version="1.0"?><r>', b"</r>"),
    (b'<p tal:content="', b'"/>'),
    (b'<p tal:repeat="x xs" tal:attributes="', b'">a</p>'),
    (b"<script>", b"</script>"),
    (b"<p>${", b"}</p>"),
    (b"<p>{{ ", b" }}</p>"),
    (b'<p for="', b'">{.}</p>'),
]
# Arithmetic can take any amount of time and memory, which the limits do not promise to bound.
TOO_COSTLY = (b"**", b"<<", b"range", b"pow", b"modules", b"import", b"bytes", b"just", b"center")


class Deliberate(Exception):
    pass


class Raises:
    def __str__(self):
        raise Deliberate

    __bool__ = __iter__ = __str__


def data():
    xs, inner = [], talstream.Template('<i tal:repeat="x xs" tal:content="x"/>')

    class Mutates:
        def __str__(self):
            xs.clear()
            return inner.render(xs=["\0", 1.5])

    xs += ["a", Mutates(), Markup("<b>"), None]
    values = {"s": "<\"'&\0\ud800é😀" * 5, "n": 2, "f": 0.5, "b": b"\xff", "e": Raises()}
    return values | {"xs": xs, "d": dict(values), "g": iter(list(xs))}


def tokenizes(source, markup, size):
    pieces = [source[start : start + size] for start in range(0, len(source), size)]
    whole = list(talstream.tokenize(source, markup))
    assert list(talstream.tokenize(pieces, markup)) == whole
    text = "".join(talstream.serialize(whole))
    assert "".join(talstream.serialize(talstream.tokenize(text, markup))) == text
    for event in whole:
        assert isinstance(event.text, str) and isinstance(event.attrs, dict)


def renders(source, size, **options):
    environment = Environment({"page": source, "s": "<p>other</p>"}, limits=LIMITS, **options)
    template = environment.get_template("page")
    if not any(word in source for word in TOO_COSTLY):
        with suppress(TemplateError, Deliberate):
            template.render(data())
        pieces = (source[start : start + size] for start in range(0, len(source), size))
        list(talstream.process(pieces, data(), limits=LIMITS, **options))


def run(case):
    if len(case) < 2:
        return
    how, size = case[0], case[1] % 16 + 1
    before, after = FRAMES[how >> 2 & 7]
    source = before + case[2:] + after
    options = {"dialect": DIALECTS[how & 3], "trusted": False, "strict": bool(how & 32)}
    options["escape"] = "classic" if how & 64 else "context"
    options["whitespace"] = ("keep", "keep", "trim", "collapse")[case[1] >> 6]
    options["front_end"] = ["htmx", "alpine"] if case[1] & 32 else []
    if how & 128 and options["dialect"] == "tal":
        options["dialect"] = "zope"
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        with suppress(TemplateError):
            tokenizes(source, "xml" if source.startswith(b"<?xml") else "html", size)
        with suppress(TemplateError, Deliberate):
            renders(source, size, chunk_size=size, **options)
