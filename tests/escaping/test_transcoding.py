import pytest

from talstream import Template

XML = '<?xml version="1.0" encoding="iso-8859-1"?>'


@pytest.mark.parametrize("chunk_size", [1, 1000])
@pytest.mark.parametrize(
    ("source", "expected"),
    {
        '<a title="é€" onclick="f€">😀': '<a title="é&#8364;" onclick="f&#8364;">&#128512;',
        "<script>'€😀'</script>€": r"<script>'\u20ac\ud83d\ude00'</script>&#8364;",
        "<style>a{content:'€'}</style>": r"<style>a{content:'\20ac '}</style>",
        XML + "<a><![CDATA[é€]]></a>": XML + "<a><![CDATA[é]]>&#8364;<![CDATA[]]></a>",
    }.items(),
)
def test_what_an_encoding_lacks_is_spelled_for_its_place(source, expected, chunk_size):
    template = Template(source, encoding="iso-8859-1", chunk_size=chunk_size)
    assert b"".join(template.stream_bytes()) == expected.encode("latin-1")
