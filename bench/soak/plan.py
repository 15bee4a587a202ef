"""The page, and what befalls each request."""

import random
from typing import NamedTuple

SOURCE = '<ul><li tal:repeat="n rows">A row of the stock, number <b tal:replace="n"/></li></ul>'
PAGE_ROWS = 200
STOCK_ROWS = 20_000  # for a client that leaves, so that its page is still rendering
COUNTS = ("began", "committed", "opened", "exhausted", "closed", "cleaned", "untimely")
WAYS = {
    "gunicorn": ["wsgi", "flask", "django", "pyramid"],
    "uvicorn": ["asgi", "django", "django-async", "starlette", "starlette-async"],
}
# The view fails before its commit, the page at a row, a hook after the view; or the client leaves.
FATES = {"ends": 90, "view": 1, "page": 3, "hook": 2, "leaves": 4}


class Request(NamedTuple):
    way: str
    number: int
    fate: str
    row: int  # at which the page fails, or after about which the client leaves

    @property
    def path(self) -> str:
        return "/" + "/".join(map(str, self))


def planned(server: str, count: int, seed: int) -> list[Request]:
    chance = random.Random(seed)
    fates = chance.choices(list(FATES), list(FATES.values()), k=count)
    return [
        Request(chance.choice(WAYS[server]), number, fate, chance.randrange(PAGE_ROWS))
        for number, fate in enumerate(fates)
    ]
