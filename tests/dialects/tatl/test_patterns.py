"""Regular expressions mean what they do in JavaScript, or are refused."""

import re

import pytest

from talstream.dialects.tatl.patterns import portable


@pytest.mark.parametrize(
    ("pattern", "flags", "matched", "unmatched"),
    [
        ("^a.$", "", "a😀", "a\r"),
        ("^a.$", "s", "a\n", "a\n\n"),
        ("^b$", "m", "a\rb\u2028c", "ab"),
        (r"^\w+\b", "", "a_1é", "é"),
        (r"[^\S]", "", "\ufeff", "\x1c"),
        ("^[à-þk]+$", "i", "ÉK", "\u212a"),
        ("[^a]", "i", "b", "A"),
        (r"^(['x])a{1,2}?\1$", "", "'aa'", "'ax"),
        (r"(?<!a)b(?=c)", "", "bc", "abc"),
        (r"^[\]\-a-]{x}\/$", "", "-{x}/", "b{x}/"),
        (r"^\B$", "", "", "a"),
    ],
)
def test_a_pattern_matches(pattern, flags, matched, unmatched):
    regex = re.compile(portable(pattern, flags), re.ASCII)
    assert regex.search(matched) and not regex.search(unmatched)


@pytest.mark.parametrize(
    "pattern",
    r"""(?P<n>a) (?<n>a) (?i)a (?>a) (?#a) a++ a{,2} \Aa a\Z \p{L} \u{61} \cA [[:alpha:]] [^] [\d-z]
    [z-a] (?<=a+)b (?=a)* (a)?\1 (a)|\1 \1(a) \ud83d ( ) * a{2,1} a{99999999999}""".split(),
)
def test_a_pattern_is_refused(pattern):
    with pytest.raises(ValueError, match="regular expression"):
        portable(pattern, "")


def test_a_flag_with_state_is_refused():
    with pytest.raises(ValueError, match="the flag g"):
        portable("a", "g")
