"""Run work in a fresh process: for peak memory, import time and the interpreted engine."""

import json
import os
import subprocess
import sys
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

ROOT = Path(__file__).parent.parent
CALL = """
import json, sys
from {module} import {name} as probe
print(json.dumps(probe(*json.loads(sys.argv[1]))))
"""


def output_of(*command: str | Path, stdin: str = "", **variables: str) -> str:
    environment = os.environ | variables
    environment.pop("PYTHONDONTWRITEBYTECODE", None)  # an installed package has its bytecode
    done = subprocess.run(
        command, cwd=ROOT, env=environment, input=stdin, capture_output=True, encoding="utf-8"
    )
    if done.returncode:
        raise RuntimeError(f"{command[0]} ended with status {done.returncode}:\n{done.stderr}")
    return done.stdout


def python(code: str, *arguments: str, **variables: str) -> str:
    return output_of(sys.executable, "-c", code, *arguments, **variables)


def probe(function: Callable[..., Any], *arguments: Any, **variables: str) -> Any:
    """Call a function of bench.probes there. Its arguments and result travel as JSON."""
    code = CALL.format(module=function.__module__, name=function.__name__)
    return json.loads(python(code, json.dumps(arguments), **variables))


@cache
def bare_memory() -> int:
    """The peak of an interpreter that does nothing, in bytes."""
    return int(python("from bench.probes.memory import peak; print(peak())"))
