from io import BytesIO

import pytest
from babel.messages import Catalog, mofile
from zope.i18nmessageid import Message

from talstream import Catalogues, RenderError, Template, TemplateSyntaxError
from talstream.web.babel import extract
from tests.ways import rendered

TAG = '<p i18n:translate="%s" i18n:count="n" i18n:plural="%s">%s</p>'
BOOKS = TAG % ("", "${n} books", '<b i18n:name="n" tal:replace="n"/> book')


def write_catalogue(folder, language):
    catalogue = Catalog(locale="pl")
    forms = ("${n} książka", "${n} książki", "${n} książek")
    catalogue.add(("${n} book", "${n} books"), forms)
    catalogue.add(("${n} book", "${n} books"), ("tom", "tomy", "tomów"), context="shelf")
    catalogue.add("Open", language)
    (folder / language / "LC_MESSAGES").mkdir(parents=True)
    with open(folder / language / "LC_MESSAGES" / "messages.mo", "wb") as file:
        mofile.write_mo(file, catalogue)
    return Catalogues(folder, language=language)


@pytest.mark.parametrize(
    ("source", "n", "expected"),
    [
        (BOOKS, 1, "1 book"),
        (BOOKS, 0, "0 books"),
        (BOOKS, "1", "1 book"),
        (BOOKS, 0.5, "0.5 books"),
        (TAG % ("", "${n} books", "A book"), 3, "3 books"),
        (TAG % ("", "${count} by ${who} &amp; co", "One"), 3, "3 by &lt;A&gt; &amp; co"),
        (TAG % ("an-id", "Books", "A book"), 1, "A book"),
        (TAG % ("an-id", "Books", "A book"), 2, "Books"),
    ],
)
def test_without_a_catalogue_the_forms_are_english(source, n, expected):
    assert rendered(source, {"n": n, "who": "<A>"}) == f"<p>{expected}</p>"


@pytest.mark.parametrize(("n", "word"), [(1, "książka"), (3, "książki"), (5, "książek")])
def test_the_catalogue_chooses(tmp_path, n, word):
    polish = write_catalogue(tmp_path, "pl")
    expected = f"<p>{n} {word}</p>"
    assert rendered(BOOKS, {"n": n}, translate=polish) == expected
    assert rendered(BOOKS, {"n": n}, translate=lambda m, **rest: polish(m, **rest)) == expected
    source = TAG % ("", "${n} books", "${n} book")
    assert rendered(source, {"n": n}, translate=polish, dialect="chameleon") == expected
    message = Message("${n} book", mapping={"n": n}, msgid_plural="${n} books", number=n)
    assert rendered('<p tal:content="m"/>', {"m": message}, translate=polish) == expected
    assert rendered('<p tal:content="m"/>', {"m": message}) == f"<p>{n} book{'s' * (n > 1)}</p>"


def test_a_context_has_its_own_forms(tmp_path):
    source = BOOKS.replace("<p", '<p i18n:context="shelf"')
    assert rendered(source, {"n": 5}, translate=write_catalogue(tmp_path, "pl")) == "<p>tomów</p>"


def test_a_function_gets_zopes_keywords_only_if_it_names_them():
    def zope(msgid, msgid_plural=None, number=None, **rest):
        return f"{msgid}|{msgid_plural}|{number}"

    def plain(msgid, domain, mapping, context, target_language, default):
        return str(msgid)

    assert rendered(BOOKS, {"n": 2}, translate=zope) == "<p>${n} book|${n} books|2</p>"
    assert rendered(BOOKS, {"n": 2}, translate=plain) == "<p>${n} books</p>"


def test_babel_extracts_both_forms():
    source = BOOKS + TAG.replace("<p", '<p i18n:context="c"') % ("", "${n} cups", "A cup")
    found = extract(BytesIO(source.encode()), ["ngettext", "npgettext"], [], {})
    assert [each[1:3] for each in found] == [
        ("ngettext", ("${n} book", "${n} books")),
        ("npgettext", ("c", "A cup", "${n} cups")),
    ]


def test_faults():
    with pytest.raises(RenderError, match="i18n:count needs a number, not None"):
        Template(BOOKS).render(n=None)
    with pytest.raises(TemplateSyntaxError, match="add i18n:plural"):
        Template('<p i18n:translate="" i18n:count="n">a</p>')


@pytest.mark.parametrize(
    ("asked", "folder"),
    [
        ("zh-hant", "zh_Hant"),
        ("ZH_HANT_tw", "zh_Hant"),
        ("pt-br", "pt_BR"),
        ("pt_BR", "pt-br"),
        ("sr-latn-rs", "sr_RS"),
        ("DE-at", "de"),
    ],
)
def test_a_language_finds_its_folder_however_it_is_spelled(tmp_path, asked, folder):
    write_catalogue(tmp_path, asked[:2].lower())
    catalogues = write_catalogue(tmp_path, folder) if len(folder) > 2 else Catalogues(tmp_path)
    assert catalogues("Open", target_language=asked) == folder
