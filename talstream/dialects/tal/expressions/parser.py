"""Parse TALES: the type prefix, paths and their modifiers, `string:`, and `|`.

Errors from here have no position; the compiler gives them that of the expression.
"""

import re
from collections.abc import Hashable
from functools import lru_cache
from keyword import kwlist

from talstream.dialects.tal.expressions import braces, nodes
from talstream.dialects.tal.expressions.emitter import Emitter, Expression
from talstream.dialects.tal.expressions.paths import Path, PythonPath
from talstream.dialects.tal.expressions.python import Python
from talstream.errors import TemplateSyntaxError, did_you_mean
from talstream.limits import exceeded
from talstream.runtime.tal.evaluating import custom_evaluator
from talstream.runtime.tal.exact import spelled_out

PREFIX = re.compile(r"\s*([A-Za-z][\w.-]*):")
NAME = re.compile(r"[^\W\d][\w-]*")
PLAIN_PATH = re.compile(r"[^\W\d]\w*(?:/\w+)*")  # most expressions, and quickly told
ATTRIBUTE = rf"(?!(?:{'|'.join(kwlist)})\b)[A-Za-z]\w*"
KEY = r"[\w .:/-]*"
PYTHON_PATH = re.compile(
    rf"""(?a) *(?!repeat\b|fmt\.)({ATTRIBUTE})((?:\.{ATTRIBUTE}|\['{KEY}'\]|\["{KEY}"\])*) *"""
)
PYTHON_STEP = re.compile(rf"\.(\w+)|\[.({KEY}).\]")
KNOWN_MODIFIERS = ("if", "exists", "nocall")
MODIFIERS = re.compile(r"\(([^()]*)\)\s*")
STRICT_SEGMENT = re.compile(r"[\w .,~-]+")  # TALES 1.2, "Path Expressions"
STRICT_SUBSTITUTION = re.compile(r"[^\s:|][^:|]*")  # a path, to its last character
DOTTED = re.compile(r"\w+(\.\w+)*")
BARE_NAME = re.compile(r"[A-Za-z_]\w*", re.ASCII)
BARE_PATH = re.compile(r"(\([a-z ]*\) *)?[A-Za-z_]\w*(/[\w.~-]*\w)*", re.ASCII)
PYTHON_BAR = re.compile(rf"{braces.STRING}|[][(){{}}|]|\\.", re.DOTALL)
MOST_CACHED = 1000
LONGEST_CACHED = 200


@lru_cache(maxsize=8)
def parsed_expressions(kind: Hashable) -> dict[str, Expression]:
    """The templates of a site have most of their expressions in common."""
    return {}


class Parser:
    def __init__(self, emitter: Emitter) -> None:
        self.options = options = emitter.options
        self.program = emitter.builder.program
        self.flavour, self.strict, self.types = emitter.flavour, emitter.strict, emitter.types
        self.python_traversal = emitter.python_traversal
        kind = (self.flavour.name, self.strict, options.trusted, options.limits)
        is_common = not options.expression_types and "flavour" not in self.program.facts
        self.cache = parsed_expressions(kind) if is_common else {}

    def parse(self, text: str) -> Expression:
        expression = self.cache.get(text)
        if expression is None:
            expression = self.expression(text, self.flavour.default_type, 0)
            if len(self.cache) > MOST_CACHED:
                self.cache.clear()
            if len(text) <= LONGEST_CACHED:
                self.cache[text] = expression
        return expression

    def expression(self, text: str, kind: str, depth: int) -> Expression:
        """`kind` is the type to assume if the text names none."""
        if kind not in self.options.expression_types and kind not in self.flavour.aliases:
            if kind == "path" and PLAIN_PATH.fullmatch(text):
                name, *segments = text.split("/")
                return Path(name, segments, True)
            if kind == "python" and (path := self.python_path(text)):
                return path
        if depth > self.options.limits.expression_depth:
            found = "the expression is nested too deeply"
            raise exceeded(self.options.limits, "expression_depth", found)
        if prefix := self.prefix(text, kind):
            kind, text = prefix[1], text[prefix.end() :]
        if kind not in self.types:
            raise TemplateSyntaxError(f"the expression type {kind!r} was removed; name another")
        if kind in self.options.expression_types:
            custom_evaluator(self.program, kind, text, self.options.expression_types)
            return nodes.Custom(kind, text)
        kind = self.flavour.aliases.get(kind, kind)
        if kind == "string":
            return self.string(text, depth)
        if kind == "import":
            if not DOTTED.fullmatch(text.strip()):
                raise TemplateSyntaxError(f"import: needs a dotted name, not {text.strip()!r}")
            return nodes.Import(text.strip())
        if kind in ("path", "nocall", "python", "load"):
            return self.alternatives(text, kind, depth)
        if not text.strip():
            raise TemplateSyntaxError(f"{kind}: needs an expression after it")
        default = self.flavour.default_type
        if kind == "exists":
            return nodes.Exists(self.expression(text, default.replace("path", "nocall"), depth + 1))
        inner = self.expression(text, default, depth + 1)
        if kind == "not":
            return nodes.Not(inner)
        return (
            nodes.Structure(inner) if kind == "structure" else nodes.Deferred(text, kind == "lazy")
        )

    def python_path(self, text: str) -> Expression | None:
        if found := PYTHON_PATH.fullmatch(text):
            steps = PYTHON_STEP.findall(found[2])
            if len(steps) < self.options.limits.expression_depth:
                return PythonPath(found[1], steps)
        return None

    def python(self, text: str) -> Expression:
        return nodes.PythonExpression(Python(text, self.python_traversal, self.options.limits))

    def prefix(self, text: str, kind: str, start: int = 0) -> re.Match[str] | None:
        prefix = PREFIX.match(text, start)
        if prefix is None or prefix[1] in self.types:
            return prefix
        if kind == "load" or (kind == "python" and prefix[1] == "lambda"):  # load: package:file
            return None
        hint = did_you_mean(prefix[1], self.types)
        if self.flavour.exact:  # programs look for these words
            raise TemplateSyntaxError(f"Unknown expression type: {prefix[1]!r}.{hint[1:]}")
        raise TemplateSyntaxError(f"there is no expression type {prefix[1]!r}{hint}")

    def alternatives(self, text: str, kind: str, depth: int) -> Expression:
        choices: list[Expression] = []
        start = 0
        if kind in ("path", "nocall") and self.prefix(text, kind):  # as in path('string:a')
            return self.expression(text, kind, depth + 1)
        while True:
            choice, bar = self.up_to_bar(text, start, kind)
            if kind == "python":
                choices.append(self.python_path(choice) or self.python(choice))
            elif kind == "load":
                choices.append(nodes.Load(self.string(choice.strip(), depth)))
            elif choice.strip() or (bar < 0 and not choices):
                choices.append(self.path(choice.strip(), calls=kind == "path"))
            else:
                raise TemplateSyntaxError("there must be an expression on each side of '|'")
            if bar < 0:
                break
            if self.strict:
                raise TemplateSyntaxError("TALES 1.2 has no '|'; write '(if exists) path'")
            start = bar + 1
            if self.prefix(text, kind, start):
                choices.append(self.expression(text[start:], kind, depth + 1))
                break
        if isinstance(choices[-1], nodes.Alternatives):
            choices[-1:] = choices[-1].choices
        return choices[0] if len(choices) == 1 else nodes.Alternatives(choices)

    def up_to_bar(self, text: str, start: int, kind: str) -> tuple[str, int]:
        """One alternative, and where the `|` after it is, or -1."""
        if kind == "python" and (not self.flavour.catches_in_python or "|" not in text):
            return text[start:], -1
        bar, depth = -1, 0
        if kind in ("path", "nocall"):
            bar = text.find("|", start)
        else:
            for token in PYTHON_BAR.finditer(text, start):
                depth += (token[0] in "([{") - (token[0] in ")]}")
                if token[0] == "|" and depth <= 0:
                    bar = token.start()
                    break
        return text[start : bar if bar >= 0 else None].replace("\\|", "|"), bar

    def path(self, text: str, calls: bool, as_written: bool = False) -> Expression:
        modifiers: list[str] = []
        if found := MODIFIERS.match(text):
            modifiers, text = found[1].split(), text[found.end() :]
        for modifier in modifiers:
            if modifier not in KNOWN_MODIFIERS:
                raise TemplateSyntaxError(
                    f"{modifier!r} is not a path modifier; those are if, exists and nocall"
                )
        if not text and not found:
            return nodes.Constant(None)
        name, *segments = text.split("/")
        name = name.strip()
        if not as_written:  # in TALES 1.2, a space is one of a segment's characters
            segments = [segment.strip() for segment in segments]
        if not name and segments:
            name, segments = "root", [] if segments == [""] else segments
        if not NAME.fullmatch(name):
            advice = "for Python, write python: in front; for text, string:"
            raise TemplateSyntaxError(f"a path must begin with a name, not {name[:60]!r}; {advice}")
        for segment in segments:
            if not segment:
                raise TemplateSyntaxError(f"the path {text[:60]!r} has an empty segment")
            if self.strict and not STRICT_SEGMENT.fullmatch(segment):
                raise TemplateSyntaxError(f"TALES 1.2 does not allow the path segment {segment!r}")
        only_tested = "exists" in modifiers and "if" not in modifiers
        path = Path(name, segments, calls and "nocall" not in modifiers and not only_tested)
        if "if" in modifiers:
            return nodes.If(path, "exists" in modifiers)
        return nodes.Exists(path) if only_tested else path

    def string(self, text: str, depth: int) -> Expression:
        parts: list[str | Expression] = []
        fixed: list[str] = []
        start = 0
        while (dollar := text.find("$", start)) >= 0:
            fixed.append(text[start:dollar])
            inner, start = self.substitution(text, dollar)
            if inner is None:
                fixed.append("$")
                continue
            if self.strict and STRICT_SUBSTITUTION.fullmatch(inner):
                part = self.path(inner, calls=True, as_written=True)
            else:
                part = self.expression(inner, self.flavour.default_type, depth + 1)
            if self.flavour.name == "zope":
                part = nodes.Applied(spelled_out, part)
            parts += ["".join(fixed), part]
            fixed.clear()
        parts.append("".join(fixed) + text[start:])
        return nodes.String([part for part in parts if part != ""])

    def substitution(self, text: str, dollar: int) -> tuple[str | None, int]:
        """The expression that the `$` starts, or None for a plain dollar; and where it ends."""
        in_python = self.flavour.default_type == "python"
        if text.startswith("$$", dollar):
            return None, dollar + 2
        if not text.startswith("${", dollar):
            if bare := (BARE_PATH if self.strict else BARE_NAME).match(text, dollar + 1):
                return bare[0], bare.end()
        else:
            if in_python or text.startswith("${python:", dollar):
                end = braces.end_of(text, dollar, self.options.limits, final=True)
            else:
                end = text.find("}", dollar) + 1
            if end > 0 and text[dollar + 2 : end - 1].strip():
                return text[dollar + 2 : end - 1], end
        if in_python:
            return None, dollar + 1
        raise TemplateSyntaxError(
            "in string:, a $ must start $name or ${path}; write $$ for the character itself"
        )
