"""Choose between the compiled modules and the sources that they were compiled from.

Python prefers an extension module to the .py beside it. TALSTREAM_PURE=1 turns that round.
"""

import os
import sys
from collections.abc import Sequence
from importlib.machinery import FileFinder, ModuleSpec, SourceFileLoader


class SourcesOnly:
    @staticmethod
    def find_spec(
        name: str, path: Sequence[str] | None, target: object = None
    ) -> ModuleSpec | None:
        if path and name.startswith("talstream."):
            return FileFinder(path[0], (SourceFileLoader, [".py"])).find_spec(name)
        return None


if os.environ.get("TALSTREAM_PURE", "") not in ("", "0"):
    sys.meta_path.insert(0, SourcesOnly())
