"""What primitives may ask of the running machine, and what it asks of them.

These are protocols, so that a dialect and the machine meet without importing one another.
"""

from collections.abc import Iterator, Mapping
from typing import Any, Protocol

from talstream.program.operands import Printer, Traversal
from talstream.program.routine import Place, Routine

# Python that a template holds is compiled under this name, so that its errors are the template's.
EXPRESSION_FILE = "<template expression>"


class LoopState(Protocol):
    """Where a loop stands. Over an async source, what needs later items may give an awaitable."""

    @property
    def name(self) -> Any: ...
    @property
    def index(self) -> int: ...
    @property
    def item(self) -> Any: ...
    @property
    def previous(self) -> Any: ...

    def peek(self, then: Any) -> Any:
        """`then(next item)`, or `then(MISSING)` at the last. Reads one item ahead."""

    def length(self) -> Any:
        """The number of items. Reads all that are left, unless the source knows its length."""


class OutputFilter(Protocol):
    def feed(self, text: str) -> str: ...
    def finish(self) -> str: ...


class Runtime(Protocol):
    @property
    def data(self) -> Mapping[str, Any]:
        """The names given to the template."""

    @property
    def routine(self) -> Routine:
        """The one that is running."""

    @property
    def start(self) -> Routine:
        """The one that the render began with."""

    @property
    def place(self) -> Place:
        """Of the running instruction."""

    @property
    def caught_at(self) -> Place:
        """Where the error arose that a TRY caught last."""

    @property
    def memo(self) -> dict[Any, Any]:
        """For primitives to keep what lasts as long as the render."""

    def get(self, name: str) -> Any:
        """A variable, a given name or a global; else MISSING."""

    def names(self) -> list[str]:
        """All that `get` would find."""

    def loops(self) -> Iterator[LoopState]:
        """The running loops, innermost first."""

    def loop(self, name: Any) -> LoopState | None:
        """The innermost running loop of that name."""

    def step(self, value: Any, key: Any, traversal: Traversal) -> Any:
        """As the instruction STEP."""

    def escape(self, value: Any, escaper: tuple[str, ...], printer: Printer | None) -> str:
        """What the instruction WRITE would write."""

    def call(self, routine: Routine, value: Any = None) -> Any:
        """Run a routine from Python, amid the present variables, and give its last value.

        What it writes is dropped unless it collects it. In an async render, a routine that has to
        wait gives an awaitable.
        """
