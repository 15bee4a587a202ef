"""The example, in headless Chromium, under its Content-Security-Policy."""

import re
import runpy
from pathlib import Path

from tests.browser import browser, serving

EXAMPLE = Path(__file__).resolve().parents[3] / "examples" / "tatl_browser"
DRIVER = """
import { list } from "./compiled/page.mjs";
const main = document.querySelector("main");
const keep = (html) => document.body.insertAdjacentHTML("beforeend", `<aside>${html}</aside>`);
keep(main.innerHTML);
for (const by of ["radius", "name"]) {
  document.querySelector(`button[value=${by}]`).click();
  keep(main.innerHTML);
}
const { moons } = JSON.parse(document.body.dataset.moons);
keep(await new Response(list.stream({ moons, by: "planet" }, 1)).text());
"""


def test_the_browser_renders_the_servers_list_again():
    example = runpy.run_path(str(EXAMPLE / "serve.py"))
    page = b"".join(example["application"]({"PATH_INFO": "/"}, lambda *_: None)).decode()
    pages = {url: ("text/javascript", code.decode()) for url, code in example["SCRIPTS"].items()}
    pages["/driver.mjs"] = ("text/javascript", DRIVER)
    pages["/"] = ("text/html", page + '<script type="module" src="driver.mjs"></script>')
    with serving(pages) as address:
        shown = re.findall("<aside>(.*?)</aside>", browser(address), re.DOTALL)

    render = example["page"].macros["list"].render
    assert shown == [
        render(moons=example["MOONS"], by=by).replace("&mdash;", "—")
        for by in ("name", "radius", "name", "planet")
    ]
    assert shown[1].index("Phobos (Mars), 11 km") < shown[1].index("Io")
