"""What released versions stored still opens. The files in these folders are never made again."""

import json
import pickle
import shutil
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import pytest

from talstream import Template, TemplateError, template
from talstream.precompiled import primitive_named
from talstream.program import ops
from talstream.targets.js.bundling import bundles

FOLDERS = sorted(Path(__file__).parent.glob("format*"))
each_format = pytest.mark.parametrize("folder", FOLDERS, ids=lambda folder: folder.name)


def record_in(folder):
    return json.loads((folder / "record.json").read_text(encoding="utf-8"))


@pytest.mark.parametrize(
    "folder, name", [(folder, name) for folder in FOLDERS for name in record_in(folder)["outputs"]]
)
def test_a_stored_module_renders(folder, name, tmp_path, monkeypatch):
    (package := tmp_path / f"stored_{folder.name}_{name}").mkdir()
    for stored in folder.glob("*.module"):
        (package / f"{stored.stem}.py").write_bytes(stored.read_bytes())
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    module, record = import_module(f"{package.name}.{name}"), record_in(folder)
    assert module.render(record["data"]) == record["outputs"][name]


@each_format
def test_stored_pickles_render(folder):
    templates, record = pickle.loads((folder / "templates.pickle").read_bytes()), record_in(folder)
    outputs = {name: each.render(record["data"]) for name, each in templates.items()}
    assert outputs == record["outputs"]


def test_a_pickle_from_the_future_is_refused(monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(template, "PICKLE_FORMAT", template.PICKLE_FORMAT + 1)
        stored = pickle.dumps(Template(""))
    with pytest.raises(TemplateError, match="newer talstream"):
        pickle.loads(stored)


@each_format
@pytest.mark.skipif(not shutil.which("node"), reason="needs node")
def test_a_stored_javascript_module_renders_on_the_present_runtime(folder, tmp_path):
    """Compiling another template into its folder replaces the runtime there."""
    for name, text in bundles().items():
        (tmp_path / name).write_text(text, encoding="utf-8")
    shutil.copy(folder / "page.mjs", tmp_path)
    record = record_in(folder)
    call = f"page.render({json.dumps(record['data'])})"
    script = f'import("./page.mjs").then((page) => process.stdout.write({call}))'
    output = subprocess.check_output(["node", "-e", script], cwd=tmp_path, encoding="utf-8")
    assert output == record["outputs"]["page"]


@each_format
def test_every_name_that_a_stored_module_may_hold_is_still_known(folder):
    record = record_in(folder)
    assert set(record["instructions"]) <= set(ops.NAMES.values())
    assert [primitive_named(name).name for name in record["primitives"]] == record["primitives"]
