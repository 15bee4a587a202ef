"""The sections and options, which `python -m bench` and `python -m pytest bench` both take."""

from pathlib import Path
from typing import Any

SHARED = Path(__file__).parent.parent.parent / "shared" / "tools" / "workloads.py"

SECTIONS = {
    "everyday": "what ordinary templates do, one construct a page, in every dialect",
    "application": "a whole page, with a layout, macros, translations and rows from SQLite",
    "formats": "a column of money or dates, beside Jinja2 calling Babel",
    "calls": "talstream's interpreted calls for each row of the everyday pages",
    "render": "the seven workloads beside the peers, and a tiny page as bytes",
    "compile": "compiling a new page",
    "varied": "one pass over markup where every element differs",
    "install": "installing from source, which takes a minute or two",
    "deform": "a form through deform's own templates",
    "modes": "streaming and async beside render",
    "tokenize": "tokenizing real HTML",
    "startup": "the import and a first render",
    "interpreted": "the engine without its C extension",
    "scaling": "time and memory at ten times the size",
    "javascript": "a compiled module in node",
    "rows": "first chunk and peak memory for generated rows",
    "process": "20 MB templates in one pass",
    "clients": "200 slow clients on one uvicorn worker",
    "gigabyte": "1 GB templates in one pass (only when named)",
}
USUAL = [name for name in SECTIONS if name != "gigabyte"]

OPTIONS: dict[str, dict[str, Any]] = {
    "quick": {
        "action": "store_true",
        "help": "small sizes and two rounds: checks the outputs, but the times mean little",
    },
    "languages": {
        "metavar": "NAMES",
        "help": "of tal,ibis,tatl: race only these on the everyday pages, and only their rivals",
    },
    "shared": {
        "action": "store_true",
        "help": "take the seven workloads from ../shared/tools/workloads.py, if it is there",
    },
    "workloads": {"metavar": "FILE", "help": "the same, with that file somewhere else"},
    "release": {
        "metavar": "FOLDER",
        "help": "a built checkout of the last release, whose leads on the workloads are to be kept",
    },
    "markdown": {"metavar": "FILE", "help": "write the tables there too"},
    "chart": {
        "metavar": "FILE",
        "help": "draw the everyday pages and the whole page there, as SVG",
    },
}
