"""Compile every module that has a .pxd beside it. Without a C compiler, install them as they are.

A module's .py is its only source; the .pxd adds C types. The output buffer alone has a twin, the
.pyx, which is compiled in place of its .py.
"""

import multiprocessing
import os
import sys
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext
from setuptools.errors import CCompilerError, ExecError, PlatformError

# Cython's workers import this file again, unless they are forked.
WORKERS = os.cpu_count() if multiprocessing.get_start_method() == "fork" else 0
# Modules with inner loops. The others mostly call Python's C API: -O2 would only slow the build.
HOT = tuple(
    """kinds markup.scanning escaping.context escaping.encoders escaping.escapers escaping.values
    runtime.buffer runtime.core runtime.loops runtime.machine runtime.operations runtime.state
    runtime.traversal runtime.values runtime.tal.mappings runtime.tal.repeat
    runtime.tal.translation""".split()
)
NO_STUBS = ["-fno-plt"] * (sys.platform == "linux")
DIRECTIVES = {"language_level": 3, "annotation_typing": False, "auto_pickle": False}


def extensions() -> list[Extension]:
    found = []
    for types in sorted(Path("talstream").rglob("*.pxd")):
        sources = [s for s in map(types.with_suffix, (".pyx", ".py")) if s.exists()]
        if sources:
            name = ".".join(types.with_suffix("").parts)
            headers = [str(header) for header in Path("talstream").rglob("*.h")]
            found.append(
                Extension(
                    name, [str(sources[0])], include_dirs=["talstream/runtime"], depends=headers
                )
            )
    return found


class BuildAllOrNothing(build_ext):
    """Compiled modules share C structures, so one cannot run beside another's interpreted form."""

    def run(self) -> None:
        self.parallel = self.parallel or os.cpu_count()
        try:
            super().run()
        except (CCompilerError, ExecError, PlatformError, OSError) as error:
            print(f"talstream: no extension built ({error}); it runs interpreted", file=sys.stderr)
            for extension in self.extensions:
                Path(self.build_lib, self.get_ext_filename(extension.name)).unlink(missing_ok=True)
            self.extensions = []

    def build_extensions(self) -> None:
        for extension in self.extensions if self.compiler.compiler_type == "unix" else ():
            extension.extra_compile_args += ["-include", "talstream/runtime/counting.h"]
            is_hot = extension.name.removeprefix("talstream.").startswith(HOT)
            if "CFLAGS" not in os.environ:
                extension.extra_compile_args += ["-O2" if is_hot else "-O1", "-g0", *NO_STUBS]
        super().build_extensions()


setup(
    ext_modules=cythonize(
        extensions(), build_dir="build", nthreads=WORKERS, compiler_directives=DIRECTIVES
    ),
    cmdclass={"build_ext": BuildAllOrNothing},
)
