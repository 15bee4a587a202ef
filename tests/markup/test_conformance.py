"""Other projects' test files: html5lib's tokenizer and encoding tests, and W3C XML documents."""

import json
import re
import warnings
from xml.etree import ElementTree

import pytest

from talstream.markup import read_source, serialize, tokenize
from talstream.markup.decoding.charsets import web_codec
from talstream.markup.html.tokenizer import HTMLTokenizer
from talstream.markup.html5 import doctype_token
from talstream.markup.sax import to_sax

FILES = """contentModelFlags domjs entities escapeFlag namedEntities numericEntities
    pendingSpecChanges test1 test2 test3 test4 unicodeChars unicodeCharsProblematic""".split()
# A test may start in any state. These elements lead there, unless it names another.
STATES = {
    "RCDATA state": ("title", "textarea"),
    "RAWTEXT state": ("xmp", "style"),
    "Script data state": ("script",),
    "PLAINTEXT state": ("plaintext",),
}


def unescaped(value):
    if isinstance(value, str):
        return re.sub(r"\\u([0-9A-Fa-f]{4})", lambda match: chr(int(match[1], 16)), value)
    if isinstance(value, dict):
        return {unescaped(key): unescaped(each) for key, each in value.items()}
    return [unescaped(each) for each in value] if isinstance(value, list) else value


def token(event):
    if event.kind == "start":
        return ["StartTag", event.name, event.attrs, *[True] * event.self_closing]
    if event.kind == "end":
        return ["EndTag", event.name]
    if event.kind == "doctype":
        found = doctype_token(event)
        return ["DOCTYPE", found["name"], found["publicId"], found["systemId"]]
    if event.kind == "pi":
        written = event.source[1:].removesuffix(">")
        return ["Comment", re.sub("\r\n?", "\n", written).replace("\0", "\ufffd")]
    return ["Comment" if event.kind == "comment" else "Character", event.text]


def joined(tokens):
    result = []
    for each in tokens:
        if each[0] == "Character" and result and result[-1][0] == "Character":
            result[-1] = ["Character", result[-1][1] + each[1]]
        elif each != ["Character", ""]:
            result.append(each[:4] if each[0] == "DOCTYPE" else each)
    return result


def cases(test):
    """For each initial state: the markup that leads to it, the input and the expected tokens."""
    text, expected = test["input"], test["output"]
    if test.get("doubleEscaped"):
        text, expected = unescaped(text), unescaped(expected)
    for state in test.get("initialStates", ["Data state"]):
        last = test.get("lastStartTag")
        if state in STATES:
            name = last if last in STATES[state] else STATES[state][0]
            if last and name != last and state != "PLAINTEXT state":
                yield f"<{name}>", *renamed([text, expected], last, name)
                continue
            yield f"<{name}>", text, expected
        else:
            yield "<svg><![CDATA[" * (state != "Data state"), text, expected


def renamed(value, old, new):
    if isinstance(value, str):
        return re.sub(old, lambda match: new if match[0] == old else new.upper(), value, flags=re.I)
    return [renamed(each, old, new) for each in value] if isinstance(value, list) else value


@pytest.mark.parametrize("name", FILES)
def test_html5lib_tokenizer_tests(shared, name):
    path = shared / "data/html5lib-tests/tokenizer" / f"{name}.test"
    failures = []
    for test in json.loads(path.read_bytes())["tests"]:
        for prelude, text, expected in cases(test):
            tokenizer = HTMLTokenizer()
            events = tokenizer.feed(prelude + text) + tokenizer.close()
            assert "".join(serialize(events)) == prelude + text
            found = joined(token(event) for event in events[bool(prelude) :] if event.source)
            if found != joined(expected):
                failures.append((prelude, text, expected, found))
    assert failures == []


@pytest.mark.parametrize("name", ["tests1", "tests2", "test-yahoo-jp"])
@pytest.mark.parametrize("size", [7, 100_000])
def test_html5lib_encoding_tests(shared, name, size):
    path = shared / "data/html5lib-tests/encoding" / f"{name}.dat"
    failures = []
    for case in path.read_bytes().split(b"#data\n")[1:]:
        data, _, label = case.partition(b"#encoding\n")
        expected = web_codec(label.decode().strip())
        # One more byte, which is not UTF-8, makes our default the tests' default.
        if expected == "cp1252":
            data += b"\xa3"
        with warnings.catch_warnings(action="ignore"):
            document = read_source(data[at : at + size] for at in range(0, len(data), size))
            list(document.pieces)
        if document.encoding != expected:
            failures.append((data[:300], expected, document.encoding))
    assert failures == []


def test_w3c_documents_come_back_byte_for_byte(shared):
    paths = sorted((shared / "data/chameleon/inputs").glob("*.xml"))
    assert len(paths) > 100
    for path in paths:
        document = read_source(path, markup="xml")
        document.pieces.close()
        text = "\ufeff" * document.bom + "".join(serialize(tokenize(path, "xml")))
        assert text.encode(document.encoding) == path.read_bytes(), path.name


def test_w3c_documents_mean_what_elementtree_says(shared):
    failures = []
    for path in sorted((shared / "data/chameleon/inputs").glob("*.xml")):
        try:
            root = ElementTree.parse(path).getroot()
        except ElementTree.ParseError:
            continue  # it insists on namespaces, and on reading every entity
        builder = ElementTree.TreeBuilder()

        class Handler:
            startDocument = endDocument = processingInstruction = lambda *arguments: None
            characters, endElement = builder.data, builder.end

            def startElement(self, name, attrs, start=builder.start):
                xml = "{http://www.w3.org/XML/1998/namespace}"
                start(name, {key.replace("xml:", xml): value for key, value in attrs.items()})

        to_sax(tokenize(path, "xml"), Handler(), namespaces=False)
        if ElementTree.tostring(builder.close()) != ElementTree.tostring(root):
            failures.append(path.name)
    assert failures == []
