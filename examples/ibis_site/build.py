"""Write a small site from Ibis templates: python build.py [FOLDER]"""

import sys
from datetime import date
from pathlib import Path

from talstream import Environment

POSTS = [
    {
        "slug": "tea",
        "title": "Tea & <biscuits>",
        "day": date(2024, 3, 1),
        "tags": ["tea", "how to"],
        "paragraphs": ["Warm the pot first.", "Three minutes, no more."],
    },
    {
        "slug": "scones",
        "title": "Scones",
        "day": date(2024, 4, 12),
        "tags": [],
        "paragraphs": ["Cold butter, a hot oven and as little kneading as you dare."],
    },
]

environment = Environment(
    Path(__file__).parent / "templates",
    globals={"site": "Steep"},
    filters={"address": lambda post: f"{post['slug']}.html"},
)


def write(path, template, **names):
    with open(path, "wb") as file:
        file.writelines(environment.get_template(template).stream_bytes(**names))


def build(folder):
    folder.mkdir(parents=True, exist_ok=True)
    write(folder / "index.html", "index.ibis", posts=POSTS)
    for post in POSTS:
        write(folder / f"{post['slug']}.html", "post.ibis", post=post)


if __name__ == "__main__":
    build(Path(sys.argv[1] if len(sys.argv) > 1 else "site"))
