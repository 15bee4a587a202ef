"""Join the sources in runtime/ into the small files that modules import: the core, and the extras.

Comments and spaces go, and names are shortened. No scopes are worked out: a name is changed
everywhere or nowhere, and nowhere if it is JavaScript's own or ever follows a dot. So in those
sources, a key that is looked up by a string is written in quotes.
"""

import re
from collections import Counter
from collections.abc import Iterator
from functools import cache
from itertools import product
from pathlib import Path

SOURCES = Path(__file__).with_name("runtime")
CORE, EXTRAS = "talstream.mjs", "talstream-extras.mjs"
ORDER = ("values", "encoders", "functions", "calls")  # each needs only those before it
EXPORTS = """Invocation Markup RenderError WRITTEN builtins call callee compare define empty enter
    filters fragment free globals index items list located map markup outcome pairs range receive
    references requireFormat step text truth use variables writer""".split()
OWN = frozenset(
    """Array Error Infinity JSON Map Math NaN Number Object ReadableStream RegExp String Symbol
    TextEncoder encodeURIComponent undefined cancel constructor highWaterMark pull render stream
    as async class const do else extends false finally for function get if instanceof let new
    export from import in null of return this throw true try typeof while yield""".split()
)
# These follow dots too, but are never an object's bare key, so their variables shrink.
NEVER_BARE_KEYS = {"value", "message"}
LETTERS = "etnraislocupfdmhgybvwkxjqzETNRAISLOCUPFDMHGYBVWKXJQZ"  # the commonest compress best
CONSTANTS = {"true": "!0", "false": "!1", "Infinity": "1/0"}
PRIVATE = {"given", "isEmpty", "isMade", "routines"}  # properties that no module names shrink too
IMPORT = re.compile(r"^import \{([^}]*)\} from [^;]*;|^export ", re.MULTILINE)
TOKEN = re.compile(r"""\s+|//.*|(?P<word>[\w$]+)|"(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*'|\.\.\.|=>|.""")
REGEX = re.compile(r"/(?:[^/[\\]|\\.|\[(?:[^]\\]|\\.)*\])+/\w*")
TEMPLATE_TEXT = re.compile(r"[`}](?:[^`\\$]|\\.|\$(?!\{))*(?:`|\$\{)")
WORD = re.compile(r"[\w$]+")


def tokens(source: str) -> Iterator[str]:
    index, last = 0, ";"
    in_template = [False]  # for each open brace, whether it is a `${`
    while index < len(source):
        char, pattern = source[index], TOKEN
        if char == "`" or (char == "}" and in_template.pop()):
            pattern = TEMPLATE_TEXT
        elif char == "/" and source[index + 1] != "/" and last[-1] in "(,=?:>!&|[":
            pattern = REGEX
        found = pattern.match(source, index)
        assert found
        index = found.end()
        if found[0].strip() and not found[0].startswith("//"):
            last = found[0]
            if last == "{" or (pattern is TEMPLATE_TEXT and last.endswith("${")):
                in_template.append(last != "{")
            yield last


def short_names(taken: set[str]) -> Iterator[str]:
    for length in (1, 2):
        for letters in product(LETTERS, repeat=length):
            if (name := "".join(letters)) not in taken:
                yield name


def joined(found: list[str], names: dict[str, str]) -> str:
    written = [""]
    declaring = [False]  # for each open bracket, whether a declaration is under way in it
    for token in found:
        if token == "const":  # declarations in a row become one
            if declaring[-1] and written[-1] == ";":
                written[-1] = ","
                continue
            token, declaring[-1] = "let", True
        elif written[-1] == ";":
            declaring[-1] = False
        if token in (")", "]", "}"):
            declaring.pop()
        elif token in ("(", "[", "{"):
            declaring.append(False)
        elif token == "=>" and written[-3] == "(" and not WORD.fullmatch(written[-4]):
            written[-3:] = [written[-2]]
        if token in ")]}" and written[-1] in (",", ";" if token == "}" else ","):
            written.pop()
        token = token if written[-1] == "." and token not in PRIVATE else names.get(token, token)
        if WORD.fullmatch(written[-1]) and WORD.match(token):
            written.append(" ")
        written.append(token)
    return "".join(written)


def source_of(*names: str) -> str:
    return "".join((SOURCES / f"{name}.mjs").read_text("utf-8") for name in names)


@cache
def bundles() -> dict[str, str]:
    """The text of each file, by its name."""
    core, extras = (list(tokens(IMPORT.sub("", source_of(*part)))) for part in (ORDER, ["extras"]))
    found = core + extras
    kept = {word for dot, word in zip(found, found[1:], strict=False) if dot == "."} | OWN
    kept -= NEVER_BARE_KEYS | PRIVATE
    counts = Counter(each for each in found if each.isidentifier() and each not in kept)
    commonest = [name for name, _ in counts.most_common(len(LETTERS))]
    names = dict(zip(dict.fromkeys([*commonest, *counts]), short_names(kept), strict=False))
    names |= CONSTANTS
    shared = [names.get(n, n) for n in WORD.findall(" ".join(IMPORT.findall(source_of("extras"))))]
    public = [f"{names[name]} as {name}" if name in names else name for name in EXPORTS]
    exports = ",".join(dict.fromkeys(public + shared))
    return {
        CORE: f"{joined(core, names)}export{{{exports}}}\n",
        EXTRAS: f'import{{{",".join(shared)}}}from"./{CORE}";{joined(extras, names)}\n',
    }


@cache
def extra_names() -> frozenset[str]:
    """The encoders and built-ins that only the extras have."""
    return frozenset(re.findall(r'^  "([-\w]+)"[:(]', source_of("extras"), re.MULTILINE))
