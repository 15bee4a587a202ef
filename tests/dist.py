"""`make dist`: build the sdist and a manylinux wheel for each Python, and try each as a user would.

Wheels are built from the sdist, so a file that it lacks is noticed. Each package is then installed
in a new environment outside the checkout, with no compiler on the path.
"""

import argparse
import os
import re
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
DIST = ROOT / "dist"
ABI = """
import os, sys, sysconfig
assert sys.version_info >= (3, 11) and sys.implementation.name == "cpython", "not CPython 3.11+"
assert os.path.exists(sysconfig.get_path("include") + "/Python.h"), "it has no Python.h"
print(sysconfig.get_config_var("SOABI"))
"""
PAGES = {
    "page.pt": '<a tal:attributes="href string:?q=$q" tal:content="q"/>',
    "page.ibis": '<a href="?q={{ q }}">{{ q }}</a>',
    "page.tatl": '<a href="?q={q}">{q}</a>',
}
EXPECTED = '<a href="?q=r%26d">r&amp;d</a>'
# Any of these would let the checkout, or a compiler, into the trial.
UNSET = {"PYTHONPATH", "TALSTREAM_PURE", "CC", "CXX", "LDSHARED"}


def run(*command: str | Path, cwd: Path = ROOT, **variables: str) -> str:
    environment = {name: value for name, value in os.environ.items() if name not in UNSET}
    done = subprocess.run(
        command, cwd=cwd, env=environment | variables, capture_output=True, text=True
    )
    if done.returncode:
        sys.exit(f"{' '.join(map(str, command))} failed:\n{done.stdout}{done.stderr}")
    return done.stdout


def candidates() -> Iterator[Path]:
    pyenv = Path(os.environ.get("PYENV_ROOT", "~/.pyenv")).expanduser()
    folders = [*map(Path, os.get_exec_path()), *sorted(pyenv.glob("versions/*/bin"))]
    for folder in folders:
        if folder != pyenv / "shims":  # a shim runs only the version that is selected
            yield from sorted(
                p for p in folder.glob("python3.*") if re.fullmatch(r"\.\d+", p.suffix)
            )


def pythons(wanted: list[str]) -> list[Path]:
    """One for each ABI. A word of `wanted` is a version, such as 3.12, or an interpreter's path."""
    known = [path for path in candidates() if int(path.suffix[1:]) >= 11]
    groups = {
        word: [path for path in known if path.name == f"python{word}"] or [shutil.which(word)]
        for word in wanted
    }
    found: dict[str, Path] = {}
    for word, paths in (groups or {"3.11 or later": known}).items():
        usable = [(abi, Path(path)) for path in paths if path and (abi := abi_of(path))]
        if not usable:
            sys.exit(f"found no Python {word} to build with; give its path in PYTHONS")
        found = dict(reversed(usable)) | found
    return [path for _, path in sorted(found.items())]


def abi_of(python: str | Path) -> str:
    done = subprocess.run([python, "-c", ABI], capture_output=True, text=True)
    if done.returncode:
        print(f"passing over {python}: {done.stderr.rpartition('Error: ')[2].strip()}")
    return done.stdout.strip()


def pip(python: Path, *arguments: str | Path, **variables: str) -> None:
    run(sys.executable, "-m", "pip", "--python", python, *arguments, **variables)


def build_sdist() -> Path:
    shutil.rmtree(DIST, ignore_errors=True)
    run(sys.executable, "-m", "build", "--sdist", "--outdir", DIST)
    (sdist,) = DIST.iterdir()
    return sdist


def build_wheel(sdist: Path, python: Path) -> Path:
    before, compiler = set(DIST.iterdir()), os.environ.get("CC", "cc")
    tools = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    with tempfile.TemporaryDirectory() as folder:
        # The interpreter's own link command may write its folder into each extension.
        linking = {"CC": compiler, "LDSHARED": f"{compiler} -shared"}
        pip(python, "wheel", "--no-deps", "--no-cache-dir", "-w", folder, sdist, **linking)
        (wheel,) = Path(folder).iterdir()
        run(sys.executable, "-m", "auditwheel", "repair", "--strip", "-w", DIST, wheel, PATH=tools)
    (repaired,) = set(DIST.iterdir()) - before
    return repaired


def try_out(package: Path, python: Path, engine: str) -> None:
    with tempfile.TemporaryDirectory() as name:
        folder, commands = Path(name), Path(name, "venv", "bin")
        run(python, "-m", "venv", "--without-pip", commands.parent)
        pip(commands / "python", "install", "--no-cache-dir", package, PATH=str(commands))

        def talstream(*words: str) -> str:
            return run(commands / "talstream", *words, cwd=folder, PATH=str(commands))

        if engine not in (version := talstream("--version")):
            sys.exit(f"{package.name} should run on the {engine} engine, but says: {version}")
        for page, source in PAGES.items():
            (folder / page).write_text(source)
            if (output := talstream("render", page, "--var", "q=r&d")) != EXPECTED:
                sys.exit(f"{package.name} renders {page} as {output!r}, not {EXPECTED!r}")
        talstream("compile", "page.tatl", "--target=js", "-o", "js")  # reads the package's data
    print(f"dist/{package.name} renders on the {engine} engine", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m tests.dist", description=__doc__)
    parser.add_argument("pythons", nargs="*", help="versions or paths; all that are found, if none")
    chosen = pythons(parser.parse_args().pythons)
    print("building for", ", ".join(map(str, chosen)), flush=True)
    sdist = build_sdist()
    try_out(sdist, chosen[0], "python")
    for python in chosen:
        try_out(build_wheel(sdist, python), python, "compiled")


if __name__ == "__main__":
    main()
