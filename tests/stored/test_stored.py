"""What released versions stored still opens. The files in these folders are never made again."""

import json
import pickle
import sys
from importlib import import_module
from pathlib import Path

import pytest

from talstream.precompiled import primitive_named
from talstream.program import ops

FORMAT_1 = Path(__file__).with_name("format1")
RECORD = json.loads((FORMAT_1 / "record.json").read_text(encoding="utf-8"))


@pytest.mark.parametrize("name", RECORD["outputs"])
def test_a_stored_module_renders(name, tmp_path, monkeypatch):
    (package := tmp_path / f"stored_{name}").mkdir()
    for stored in FORMAT_1.glob("*.module"):
        (package / f"{stored.stem}.py").write_bytes(stored.read_bytes())
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    module = import_module(f"{package.name}.{name}")
    assert module.render(RECORD["data"]) == RECORD["outputs"][name]


def test_stored_pickles_render():
    templates = pickle.loads((FORMAT_1 / "templates.pickle").read_bytes())
    outputs = {name: template.render(RECORD["data"]) for name, template in templates.items()}
    assert outputs == RECORD["outputs"]


def test_every_name_that_a_stored_module_may_hold_is_still_known():
    assert set(RECORD["instructions"]) <= set(ops.NAMES.values())
    assert [primitive_named(name).name for name in RECORD["primitives"]] == RECORD["primitives"]
