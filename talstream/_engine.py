"""Choose between the compiled modules and the sources that they were compiled from.

Python prefers an extension module to the .py beside it. TALSTREAM_PURE=1 turns that round.
"""

import os
import sys
import warnings
from collections.abc import Sequence
from importlib import import_module
from importlib.machinery import FileFinder, ModuleSpec, SourceFileLoader


class SourcesOnly:
    @staticmethod
    def find_spec(
        name: str, path: Sequence[str] | None, target: object = None
    ) -> ModuleSpec | None:
        if path and name.startswith("talstream."):
            return FileFinder(path[0], (SourceFileLoader, [".py"])).find_spec(name)
        return None


def is_taken() -> bool:
    """Whether another interpreter of this process has the compiled modules, which serve one."""
    try:
        import_module("talstream.kinds")
    except ImportError as error:
        if "interpreter" not in str(error).lower():
            raise
        advice = "for full speed, give each application a process of its own"
        warnings.warn(
            f"talstream runs interpreted in a second subinterpreter; {advice}", stacklevel=2
        )
        return True
    return False


if os.environ.get("TALSTREAM_PURE", "") not in ("", "0") or is_taken():
    sys.meta_path.insert(0, SourcesOnly())
