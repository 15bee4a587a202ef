"""What `--data` gives: the members of a JSON object, or of a TOML document."""

import re
import tomllib
from typing import Any

from talstream.cli.data.files import DataFile
from talstream.cli.data.jsons import Parser, joined

IS_TOML = {".toml": True, ".json": False}
# After any comments, a key and its "=", or the header of a table. No JSON begins so.
TOML_OPENING = re.compile(
    r"""(?:\s|\#.*+)*+ (?: (?:[\w. \t-]|"[^"\n]*"|'[^'\n]*')++ =
                         | \[\[?[ \t]* (?!(?:true|false|null)\b) [A-Za-z_] )""",
    re.VERBOSE,
)
# Before Python 3.14, tomllib gives the place only in its message.
PLACED = re.compile(r"(.*) \(at (?:line (\d+), column (\d+)|end of document)\)", re.DOTALL)
# The usual ways in which text that was meant as TOML is not, by the line at fault.
ADVICE = {
    r"\s*```": "delete this Markdown fence, and the one at the start",
    r"[^\"'#]*\xa0": "this line has a no-break space; type a plain one",
    r"\s*(//|/\*|;)": "TOML's comments begin with #",
    r"\s*\{": "this looks like JSON, so end the file's name in .json",
    r"[^=]*:(\s|$)": "write name = value",
    r"[^=]*=\s*[“”‘’]": "TOML's strings have straight quotes",
    r"[^=]*=\s*(True|False|TRUE|FALSE)\s*$": "TOML has true and false",
    r"[^=]*=\s*(None|null)?\s*$": "TOML has no empty value; leave the key out",
    r"""[^=]*=\s*(?!(true|false)\b)[^\W\d]""": "put quotes round text",
    r"[^=]*=\s*[-+]?\d[^#]*$": "write a number as 1234.5, a date as 2024-01-31, and text in quotes",
    r"""[^=]*=\s*"[^"]*\\""": "between double quotes, write a backslash as \\\\",
}


def read_names(file: DataFile) -> dict[str, Any]:
    text = joined(file.lines())
    if IS_TOML.get(file.suffix, TOML_OPENING.match(text)):
        return from_toml(file, text)
    if not text.strip():
        raise file.fault("this is empty; for no data, write {}")
    names = Parser(file).parse(text)
    if not isinstance(names, dict):
        advice = 'write {"name": ...} round it, or give a list with --rows NAME=FILE'
        raise file.fault(f"the data must be a JSON object; {advice}", 1)
    return names


def from_toml(file: DataFile, text: str) -> dict[str, Any]:
    if not text.strip():
        file.warn("this is empty", 1)
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        message, line, column = placed(str(error), text)
        shown = text.split("\n")[line - 1]
        if message.startswith("cannot"):
            advice = "; give each key and table once"
        else:
            advice = next((f"; {how}" for sign, how in ADVICE.items() if re.match(sign, shown)), "")
        raise file.fault(f"this is not TOML: {message}{advice}", line, column, shown) from None
    except RecursionError:
        raise file.fault("this TOML is nested too deeply") from None
    except ValueError:
        raise file.fault("a number has too many digits; put it in quotes") from None


def placed(message: str, text: str) -> tuple[str, int, int]:
    message = message[0].lower() + message[1:]
    found = PLACED.fullmatch(message)
    if found and found[2]:
        return found[1], int(found[2]), int(found[3])
    lines = text.rstrip().split("\n")
    return found[1] if found else message, len(lines), len(lines[-1]) + 1
