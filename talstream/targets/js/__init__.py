"""Write TATL programs out as ES modules.

modules     a template's imports, defs and exports, and their types
routines    one routine's instructions, as a generator function
blocks      jumps, as nested blocks
bundling    the runtime, from its sources in runtime/
"""

from talstream.targets.js.modules import files, manifest, module_path

__all__ = ["files", "manifest", "module_path"]
