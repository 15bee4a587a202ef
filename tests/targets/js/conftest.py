import json
import shutil
import subprocess

import pytest

from talstream import Environment
from talstream.targets.js import files

RENDER_ALL = """
const results = [];
for (const [name, data] of input) {
  const page = await import(`./${name.replace(".tatl", ".mjs")}`);
  try {
    const whole = page.render(data);
    results.push([...page.stream(data, 1)].join("") == whole ? whole : "stream differs");
  } catch (error) {
    results.push({ error: error.message, ours: error instanceof rt.RenderError });
  }
}
return results;
"""


class Folder:
    """Compiled templates, and node to run them."""

    def __init__(self, path):
        self.path = path

    def compile(self, sources, **options):
        self.environment = Environment(sources, **options)
        programs = {n: self.environment.get_template(n).program for n in sources}
        for name, text in files(programs, options.get("modules", {})):
            (self.path / name).parent.mkdir(parents=True, exist_ok=True)
            (self.path / name).write_text(text, encoding="utf-8")
        return self

    def run(self, body, given=None):
        """What the body of an async function returns. It has `rt` and `input`."""
        script = self.path / "script.mjs"
        script.write_text(
            'import * as rt from "./talstream.mjs"; import { readFileSync } from "node:fs";'
            'const input = JSON.parse(readFileSync(0, "utf8"));'
            f"console.log(JSON.stringify(await (async () => {{ {body} }})()));",
            encoding="utf-8",
        )
        command = ["node", "--disallow-code-generation-from-strings", script]
        done = subprocess.run(command, input=json.dumps(given).encode(), capture_output=True)
        assert not done.returncode, done.stderr.decode()[-2000:]
        return json.loads(done.stdout)

    def render(self, calls):
        """For each name and data: the output, or a dict for an error."""
        return self.run(RENDER_ALL, calls)


@pytest.fixture
def folder(tmp_path):
    if not shutil.which("node"):
        pytest.skip("needs node on PATH")
    return Folder(tmp_path)
