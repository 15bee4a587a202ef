"""JSON, read whole, and JSON Lines, read a line at a time."""

import json
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import chain, islice
from typing import Any

from talstream.cli.data.files import DataFile, Line
from talstream.cli.data.trails import Located

# The usual ways in which text that was meant as JSON is not, by what stands at the fault.
ADVICE = {
    r"//|/\*|#": "JSON has no comments",
    r"'": "JSON's strings have double quotes",
    r"[“”]": "JSON's strings have straight quotes",
    r"True|False|None": "JSON has true, false and null",
}
TRAILING_COMMA = re.compile(r",\s*[]}]")


class Parser:
    def __init__(self, file: DataFile) -> None:
        self.file = file
        self.decode = json.JSONDecoder(object_pairs_hook=self.as_object).decode
        self.line = 1  # where the value that is being parsed begins

    def parse(self, text: str, line: int = 1) -> Any:
        self.line = line
        try:
            return self.decode(text)
        except json.JSONDecodeError as error:
            message, at = explained(error)
            start = text.rfind("\n", 0, at) + 1
            line += text.count("\n", 0, at)
            shown = text[start:].partition("\n")[0]
            raise self.file.fault(message, line, at - start + 1, shown) from None
        except RecursionError:
            raise self.file.fault("this JSON is nested too deeply", line) from None
        except ValueError:
            raise self.file.fault("a number has too many digits; put it in quotes", line) from None

    def as_object(self, pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        found = dict(pairs)
        if len(found) < len(pairs):
            key = Counter(key for key, _ in pairs).most_common(1)[0][0]
            self.file.warn(f"an object has the key {key!r} twice; the last one counts", self.line)
        return found


def explained(error: json.JSONDecodeError) -> tuple[str, int]:
    """The message, and the index in the text that it is about."""
    text, at = error.doc, error.pos
    comma = text.rfind(",", 0, at + 1)
    if (trailing := TRAILING_COMMA.match(text, max(comma, 0))) and trailing.end() > at:
        return "this is not JSON: no comma may follow the last item", comma
    message = re.sub("( starting)? at$", "", error.msg[0].lower() + error.msg[1:])
    if not text[at:].strip():
        message, at = "it ends too early", len(text.rstrip())
    advice = [f"; {words}" for sign, words in ADVICE.items() if re.compile(sign).match(text, at)]
    return f"this is not JSON: {message}{''.join(advice)}", at


def read_values(file: DataFile, one_document: bool) -> Iterator[Located]:
    """The value on each line; or the items of an array, if that is all that the file holds.

    A lone line such as `[1, 2]` could be either, so there the file's suffix decides.
    """
    parser = Parser(file)
    lines: Iterator[Line] = (line for line in file.lines() if line[1].strip())
    head = list(islice(lines, 1))
    if head and head[0][1].lstrip().startswith("["):
        head += islice(lines, 1)
        if is_one_array([text.strip() for _, text in head], one_document):
            yield from ((None, item) for item in parser.parse(joined(file.lines())))
            return
    for number, text in chain(head, lines):
        yield number, parser.parse(text, number)


def is_one_array(head: list[str], one_document: bool) -> bool:
    if len(head) > 1:
        return not (head[0].endswith("]") and head[1][0] not in ",]")
    return one_document or head[0][1:].lstrip().startswith("{")


def joined(lines: Iterable[Line]) -> str:
    return "".join([text for _, text in lines])
