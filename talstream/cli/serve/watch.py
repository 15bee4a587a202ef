"""Whether anything that a page used has changed.

Only the files that were asked for are watched, those that were not there among them. So the cost
does not grow with the folder, and a log that is written into it reloads nothing.
"""

import os
import threading


class Watch:
    def __init__(self) -> None:
        self.stamps: dict[str, object] = {}
        self.lock = threading.Lock()
        self.run = os.urandom(4).hex()  # a server that was started anew may have other options
        self.changes = 0

    def add(self, path: str) -> None:
        """Call this before reading the file, so that no change falls between the two."""
        with self.lock:
            self.stamps.setdefault(path, stamp(path))

    def version(self) -> str:
        with self.lock:
            stamps = {path: stamp(path) for path in self.stamps}
            self.changes += stamps != self.stamps
            self.stamps = stamps
            return f"{self.run}-{self.changes}"


def stamp(path: str) -> object:
    try:
        if os.path.isdir(path):
            return visible(path)
        status = os.stat(path)
    except (OSError, ValueError):
        return None
    return status.st_mtime_ns, status.st_ctime_ns, status.st_size, status.st_ino


def visible(folder: str) -> list[str]:
    return sorted((name for name in os.listdir(folder) if name[0] != "."), key=str.casefold)
