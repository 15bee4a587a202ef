"""What a template sees of `--rows`: a sequence that is read anew each time it is repeated over."""

from collections.abc import Iterator
from functools import cached_property
from itertools import islice
from typing import Any

from talstream.cli.data.files import DataFile
from talstream.cli.data.jsons import read_values
from talstream.cli.data.tables import read_records
from talstream.cli.data.trails import Located, Trail

IS_JSON = {".jsonl": True, ".ndjson": True, ".json": True, ".csv": False, ".tsv": False}


class Rows:
    """Only reversing it, and an index other than 0, hold all the rows at once."""

    def __init__(
        self, file: DataFile, separator: str | None = None, trail: Trail | None = None
    ) -> None:
        self._file = file
        self._separator = separator
        self._trail = trail or Trail(file.name)

    def __iter__(self) -> Iterator[Any]:
        return self._trail.follow(self._read())

    def _read(self) -> Iterator[Located]:
        suffix = self._file.suffix
        if suffix == ".toml":
            raise self._file.fault("TOML is not read as rows; give this file with --data")
        if IS_JSON[suffix] if suffix in IS_JSON else self._looks_like_json():
            return read_values(self._file, one_document=suffix == ".json")
        return read_records(self._file, self._separator)

    def _looks_like_json(self) -> bool:
        first = next((text for _, text in self._file.lines() if text.strip()), "")
        return self._separator is None and first.lstrip().startswith(("{", "["))

    def __bool__(self) -> bool:
        return bool(self._first)

    def __len__(self) -> int:
        return self._length

    def __getitem__(self, index: int | slice) -> Any:
        if not isinstance(index, int | slice):
            raise TypeError(f"rows are found by number, not by {index!r}; repeat over them")
        return (self._first if index == 0 else self._all)[index]

    def __repr__(self) -> str:
        return f"<the rows of {self._file.name}>"

    @cached_property
    def _first(self) -> list[Any]:
        return list(islice(self, 1))

    @cached_property
    def _length(self) -> int:
        return sum(1 for _ in self._read())

    @cached_property
    def _all(self) -> list[Any]:
        return list(iter(self))
