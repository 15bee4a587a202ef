import asyncio
from itertools import count


class Rows:
    """A source of numbers that notes how far it was read, and whether it was closed."""

    def __init__(self, size=None):
        self.numbers = count() if size is None else range(size)
        self.pulled = 0
        self.closed = False

    def read(self):
        try:
            for number in self.numbers:
                self.pulled += 1
                yield number
        finally:
            self.closed = True

    async def read_async(self, pause=None):
        try:
            for number in self.numbers:
                if pause is not None:
                    await asyncio.sleep(pause)
                self.pulled += 1
                yield number
        finally:
            await asyncio.sleep(0)
            self.closed = True
