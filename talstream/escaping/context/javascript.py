"""Enough of JavaScript's lexical grammar to tell code from strings, comments and patterns.

The modes, with ^ at the spot:

    ""        x = ^          an operand is due, so a slash starts a regular expression
    OPERATOR  x = y ^        an operator is due, so a slash divides
    ' " `     x = "a^        in a string or template literal
    /  [      x = /a^  /[^   in a regular expression, in its character class
    //  /*    // a^          in a comment; `inner` is the state to go back to

`memory` lists what is open and matters when it closes: `$` for a template literal's `${`, `{` for a
brace inside one, `c` for the bracket of `if (`, and `(` for a bracket inside that. Like every lexer
without a parser, this one guesses that a slash after `}` starts a regular expression. A line
break in a string or pattern shows a wrong guess or a broken script, and leaves it LOST.
"""

import re

from talstream.escaping.context.attributes import prefixes, suffixes
from talstream.escaping.context.places import LOST, Code, Escaper, Unsafe

OPERATOR = "operator"
CONDITION = "condition"  # if ^   as "", but a statement follows the bracket that comes next
PROPERTY = "property"  # a.^   as "", but a keyword is only a name
WHOLE = "whole"  # onclick="^   as "", but nothing has come yet
CODE_MODES = ("", OPERATOR, CONDITION, PROPERTY)
MAX_DEPTH = 24

BEFORE_OPERAND = "await case delete do else in instanceof new of return throw typeof void yield"
KEYWORDS = {
    **dict.fromkeys(BEFORE_OPERAND.split(), ""),
    **dict.fromkeys(["for", "if", "while", "with"], CONDITION),
}
RESERVED = frozenset(KEYWORDS) | frozenset(
    """break catch class const continue debugger default enum export extends false finally function
    import let null super switch this true try var""".split()
)
KEYWORD_STARTS = prefixes(*RESERVED)
VALUE = "\xaa"  # in a carry, a value that is the rest of a name. It is a letter, to TOKEN
UNFINISHED = frozenset({"/", "+", "-", "<", "<!", "<!-"})

TOKEN = re.compile(r"\s*+(?:([\w$]+)|(//|/\*|<!--|<!-?\Z|\+\+|--|.))", re.DOTALL)
# In each mode but code: all that leaves the mode as it is, then what ends it.
RUNS = {
    "'": re.compile(r"(?:[^'\\\n]++|\\[^\r]|\\\r(?:\n|(?=.)))*+(['\n])?"),
    '"': re.compile(r'(?:[^"\\\n]++|\\[^\r]|\\\r(?:\n|(?=.)))*+(["\n])?'),
    "`": re.compile(r"(?:[^`\\$]++|\\.|\$(?=[^{]))*+(`|\$\{)?", re.DOTALL),
    "/": re.compile(r"(?:[^/\\[\n]++|\\.)*+([/[\n])?", re.DOTALL),
    "[": re.compile(r"(?:[^]\\\n]++|\\.)*+([]\n])?", re.DOTALL),
    "//": re.compile("[^\n\r\u2028\u2029]*+(.)?", re.DOTALL),
    "/*": re.compile(r"(?:[^*]++|\*(?=[^/]))*+(\*/)?"),
}
AFTER_RUN = {"[": "[", "]": "/", "${": "", "\n": LOST}
ENCODERS = {
    **dict.fromkeys(["'", '"', "`", "//"], "js-string"),
    **dict.fromkeys(["[", "/*"], "js-strict"),
    "/": "js-pattern",
}


def after_text(code: Code, text: str) -> Code:
    if not text or (code.mode == WHOLE and text.isspace()):
        return code
    text = code.carry + text
    mode, memory, outside = "" if code.mode == WHOLE else code.mode, code.memory, code.inner
    at, carry = 0, ""
    while at < len(text) and mode != LOST:
        if mode in RUNS:
            run = RUNS[mode].match(text, at)
            assert run
            at, closer = run.end(), run[1]
            if not closer:
                carry = text[at:]
                break
            if closer == "${":
                memory += "$"
            mode, outside = outside.mode if outside else AFTER_RUN.get(closer, OPERATOR), None
        elif token := TOKEN.match(text, at):
            at, word, mark = token.end(), token[1], token[2]
            if at == len(text) and (word or mark in UNFINISHED):
                carry = mark or remembered(word)
            elif word and VALUE in word[:-1] and may_be_keyword(word):
                mode = LOST
            elif word:
                mode = OPERATOR if mode == PROPERTY else KEYWORDS.get(word, OPERATOR)
            elif mark in ("//", "/*", "<!--"):
                mode, outside = "/*" if mark == "/*" else "//", Code(code.language, mode)
            else:
                mode, memory = after_mark(mode, memory, mark)
        else:
            break
        if len(memory) > MAX_DEPTH:
            mode = LOST
    if mode == LOST:
        return Code(code.language, LOST)
    return Code(code.language, mode, carry, memory, outside)


def remembered(word: str) -> str:
    if word in KEYWORD_STARTS or (VALUE in word and may_be_keyword(word + VALUE)):
        return word
    return "0" if word[0].isdigit() else "_"


def may_be_keyword(word: str) -> bool:
    """Whether values could make it a keyword that changes what a slash after it means."""
    return any(re.fullmatch(re.escape(word).replace(VALUE, ".*"), each) for each in KEYWORDS)


def after_mark(mode: str, memory: str, mark: str) -> tuple[str, str]:
    if mark in ("'", '"', "`"):
        return mark, memory
    if mark == "/":
        return "" if mode in (OPERATOR, PROPERTY) else "/", memory
    if mark in ("++", "--"):
        return mode, memory
    if mark == "(" and mode == CONDITION:
        return "", memory + "c"
    if mark in ("(", "{") and memory:
        return "", memory + mark
    if mark == ")":
        return "" if memory.endswith("c") else OPERATOR, memory[:-1]
    if mark == "}":
        return "`" if memory.endswith("$") else "", memory[:-1]
    return {"]": OPERATOR, ".": PROPERTY}.get(mark, ""), memory


def at_value(code: Code) -> tuple[Escaper, list[Code]]:
    """The encoders for a value here, and each state that it may leave."""
    if code.carry.startswith("\\"):
        raise Unsafe("a value follows a backslash in a script; double the backslash or remove it")
    after = after_text(code, "0 ")
    if code.mode == WHOLE:
        return ("json", "statement", "js") if code.language == "js" else ("json-object",), [after]
    is_name = code.mode in CODE_MODES and code.carry not in ("", "0", *UNFINISHED)
    if is_name and code.language == "js" and code.carry not in RESERVED:
        return in_name(code)
    if after.mode in CODE_MODES:
        literal = ("json", "js") if code.language == "js" else ("json",)
        return (*literal, "js-spaced") if code.carry.endswith("-") else literal, [after]
    return (ENCODERS[after.mode],), [after] if after.mode == "/" else [after, code]


def in_name(code: Code) -> tuple[Escaper, list[Code]]:
    start, earlier, _ = code.carry.partition(VALUE)
    endings = [word[len(start) :] for word in KEYWORDS if word.startswith(start)]
    if earlier:
        endings = [end for ending in endings for end in suffixes(ending)]
    refusing = [f"unlike:{'|'.join(sorted(set(endings)))}"] if endings else []
    carry = remembered(code.carry.removesuffix(VALUE) + VALUE)
    return ("js-name", *refusing), [code._replace(carry=carry)]
