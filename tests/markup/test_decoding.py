"""Files as people save them, and every kind of source."""

import io
import os

import pytest

from talstream import Environment, Template, process
from talstream.errors import TemplateSyntaxError, TemplateWarning
from talstream.markup import declare_encoding, read_source, serialize, tokenize


def text_of(source, **options):
    return "".join(read_source(source, **options).pieces)


def trickled(data):
    return [data[at : at + 1] for at in range(len(data))]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "text, encoding",
    [
        ("<p>é€", "utf-8"),
        *[("\ufeff<p>é€", f"utf-{n}") for n in ("8", "16-le", "16-be", "32-le", "32-be")],
        *[("<p>é€", f"utf-{n}") for n in ("16-le", "16-be", "32-le", "32-be")],
        ("\ufeff<meta charset=latin1>é", "utf-8"),
        ("<meta charset=utf-16>é", "utf-8"),
        ("<meta charset=latin1>€", "cp1252"),
        ("<title>Привет</title><META CHARSET='KOI8-R'>", "koi8-r"),
        ("<title>猫</title><meta charset=euc-jp>", "euc_jp"),
        ("<meta charset=iso-2022-jp>猫", "iso2022_jp"),
        ('<meta content="text/html; charset=Shift_JIS" http-equiv=Content-Type>猫①', "cp932"),
        ("<!-- <meta charset=koi8-r> -->é", "utf-8"),
        ("\r\n<?xml version='1.0' encoding='ISO-8859-15'?><a>€</a>", "iso8859-15"),
        ("<?xml version='1.0' encoding='UTF-16'?><a>é</a>", "utf-8"),
    ],
)
def test_the_encoding_is_sniffed(text, encoding):
    for source in text.encode(encoding), trickled(text.encode(encoding)):
        document = read_source(source)
        assert "".join(document.pieces) == text.removeprefix("\ufeff")
        assert (document.encoding, document.bom) == (encoding, text.startswith("\ufeff"))


def test_the_option_outranks_a_declaration_but_not_a_bom():
    assert text_of(b"<meta charset=utf-8>\xe9", source_encoding="latin-1").endswith("é")
    assert text_of("é".encode("utf-8-sig"), source_encoding="latin-1") == "é"


@pytest.mark.parametrize(
    "data, text, place",
    [
        (b"<p>\r\n\x80\xe9\x81", "<p>\r\n€é\x81", "2:1"),
        (b"\xa9 " + "café, a日本, și Ελλάδα".encode(), "© café, a日本, și Ελλάδα", "1:1"),
        (b"\xa9" + b" " * 70_000 + "é".encode(), "©" + " " * 70_000 + "é", "1:1"),
        ("„groß“ « café\xa0» CAFÉ…".encode("cp1252"), "„groß“ « café\xa0» CAFÉ…", "1:1"),
        (b"\xc3\xa9 \xe9 \xe8", "é é è", "1:3"),
        (b"<meta charset=utf-8>\xe9", "<meta charset=utf-8>é", "1:21"),
    ],
    ids=lambda value: repr(value[:20]),
)
@pytest.mark.parametrize("markup", ["html", "text"])
def test_bytes_that_are_not_utf8_are_windows_1252_with_one_warning(data, text, place, markup):
    for source in data, trickled(data):
        with pytest.warns(TemplateWarning, match=f"a.pt:{place}: .*source_encoding") as caught:
            assert text_of(source, filename="a.pt", markup=markup) == text
        assert len(caught) == 1


@pytest.mark.parametrize(
    "data, message",
    [
        (b"<?xml version='1.0'?>\r\n<a>\xc3\xa9\xe9</a>", "2:5: these bytes are not UTF-8"),
        (b"<?xml version='1.0' encoding='rot13'?>", "1:1: unknown encoding 'rot13'"),
        (b"\xff\xfea\0b", "1:2: these bytes are not UTF-16LE"),
    ],
)
def test_what_cannot_be_read_is_refused(data, message):
    for source in data, trickled(data):
        with pytest.raises(TemplateSyntaxError, match=f"{message}.*source_encoding"):
            text_of(source)


@pytest.mark.parametrize(
    "text, markup, declared",
    [
        ("", "html", None),
        ("<?xml-stylesheet?>", "html", None),
        ("<?xml version='1.0'?>", "xml", None),
        ("\ufeff\n<?xml\nversion='1.0' encoding = \"Latin1\"?>", "xml", "Latin1"),
    ],
)
def test_the_markup_is_sniffed(text, markup, declared):
    for source in text, list(text), text.encode("utf-16-le"):
        document = read_source(source)
        assert (document.markup, document.declared) == (markup, declared)


def test_every_kind_of_source(tmp_path):
    text = "<p>é\r\n</p>"
    path = tmp_path / "page.html"
    path.write_bytes(data := text.encode())
    for source in text, bytearray(data), path, io.BytesIO(data), io.StringIO(text, ""), list(text):
        assert "".join(serialize(tokenize(source))) == text
    assert text_of(tokenize(text)) == text
    assert read_source(tokenize("<a/>", "xml")).markup == "xml"


@pytest.mark.parametrize("source", [None, [1], ["a", b"b"]])
def test_anything_else_is_a_type_error(source):
    with pytest.raises(TypeError, match="source"):
        text_of(source)


def test_a_str_keeps_its_bom_but_not_as_text():
    events = list(tokenize("\ufeff<?xml version='1.0'?><a/>", "xml"))
    assert "".join(serialize(events)) == "\ufeff<?xml version='1.0'?><a/>"
    assert (events[0].text, events[1].column) == ("", 1)


@pytest.mark.parametrize("mode", ["rb", "r"])
def test_a_pipe_gives_events_before_it_ends(mode):
    reader, writer = os.pipe()
    os.write(writer, "<p>é</p>\n".encode())
    with open(reader, mode, encoding=None if "b" in mode else "utf-8") as pipe, open(writer):
        events = tokenize(pipe)
        assert [next(events).source for _ in range(3)] == ["<p>", "é", "</p>"]


def test_closing_early_closes_the_source():
    source = (piece for piece in ["<a>"] * 3)
    events = tokenize(source)
    next(events)
    events.close()
    assert source.gi_frame is None


@pytest.mark.parametrize(
    "markup, encoding, before, after",
    [
        ("html", "utf8", "<META charset=latin1>é", "<META charset=utf-8>é"),
        ("html", "utf8", "<meta charset='UTF-8'>", None),
        ("html", "cp1252", "<meta charset=ISO-8859-1>", None),
        ("html", "cp1251", "<p><meta charset=utf-8>", "<p><meta charset=windows-1251>"),
        ("html", "utf8", '<meta charset="${c}"><!-- <meta charset=koi8-r> --><me', None),
        (
            "html",
            "utf8",
            "<meta\nhttp-equiv=content-type content='text/html; charset=big5'>",
            "<meta\nhttp-equiv=content-type content='text/html; charset=utf-8'>",
        ),
        ("xml", "latin-1", "<?xml version='1.0' encoding='ISO-8859-1'?>", None),
        ("xml", "utf8", "<?xml encoding='UTF-16'?>", "<?xml encoding='utf-8'?>"),
        ("xml", "koi8_r", "<?xml version='1.0'?>", "<?xml version='1.0' encoding='koi8-r'?>"),
        ("xml", "utf8", "\n\n<?xml version='1.0'?><a/>", "<?xml version='1.0'?>\n\n<a/>"),
        ("xml", "utf8", "<html><meta charset='big5'/>", "<html><meta charset='utf-8'/>"),
        ("xml", "utf8", "<fonts><meta charset='big5'/>", None),
        ("text", "utf8", "<meta charset=latin1>", None),
    ],
)
def test_a_declaration_stays_true(markup, encoding, before, after):
    for pieces in [before], list(before):
        assert "".join(declare_encoding(pieces, markup, encoding)) == (after or before)


@pytest.mark.parametrize(
    "encoding, label",
    [("latin-1", "iso-8859-1"), ("cp1252", "windows-1252"), ("utf-16-le", "utf-16le")],
)
@pytest.mark.parametrize("own", ["", '<?xml version="1.0"?>'])
def test_xml_output_declares_an_encoding_that_needs_it(encoding, label, own):
    source, options = f"{own}<a>é</a>", {"markup": "xml", "encoding": encoding, "chunk_size": 1}
    expected = f'<?xml version="1.0" encoding="{label}"?><a>é</a>'.encode(encoding)
    assert b"".join(Template(source, **options).stream_bytes()) == expected
    assert b"".join(process(source, **options)) == expected
    assert Template(source, **options).render() == source


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "ascii"])
def test_xml_output_gains_no_needless_declaration(encoding):
    chunks = Template("<a/>", markup="xml", encoding=encoding).stream_bytes()
    assert b"".join(chunks).decode(encoding) == "<a/>"


def test_xml_inside_other_xml_gains_no_declaration():
    files = {"a.xml": '<a><b metal:use-macro="load:b.xml"/></a>', "b.xml": "<b>é</b>"}
    chunks = Environment(files, encoding="latin-1").get_template("a.xml").stream_bytes()
    assert b"".join(chunks) == b'<?xml version="1.0" encoding="iso-8859-1"?><a><b>\xe9</b></a>'
