"""The life of a request whose page outlives its view. docs/servers.md has the contract.

A framework cleans up when its view has returned, but a page renders for as long as the server
reads it. So an integration tells a `Life` what happens, and the life decides when to clean up:

    hold      a page has more to render after its first chunk
    answered  the hooks have run, and there is a response
    sending   that response streams: clean-up is for whoever reads it
    defer     the framework would clean up now
    end       close the pages' sources, then clean up, once

Until `sending`, whatever fails or replaces the response leaves clean-up where the framework has it.
Nothing here has a finalizer, since the collector may run in the middle of another request.
"""

import logging
import sys
import threading
import warnings
import weakref
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from contextvars import Context
from functools import partial
from typing import Any, Self, TypeVar

from talstream.errors import TemplateWarning
from talstream.runtime.renderable import Renderable
from talstream.web.bodies import ViewBody

T = TypeVar("T")

CleanUp = Callable[[BaseException | None], object]


class Head:
    """What the headers were made from. A page that changes any of it later is told so."""

    def __init__(self, page: Renderable, **probes: Callable[[], object]) -> None:
        self.page = page
        self.probes = probes
        self.sent: dict[str, str] = {}

    def send(self) -> None:
        self.sent = {name: repr(probe()) for name, probe in self.probes.items()}

    def compare(self) -> None:
        changed = [name for name, sent in self.sent.items() if repr(self.probes[name]()) != sent]
        if changed:
            warnings.warn(
                f"{self.page.filename or 'a template'} changed the {' and the '.join(changed)} "
                "after its first chunk, when the headers had been sent, so the change is lost; "
                "make it in the view, or before the first flush",
                TemplateWarning,
                stacklevel=1,
            )


class OfThisThread(threading.local):
    def __init__(self) -> None:
        self.lives: set[Life] = set()  # that wait for a reader, and so are kept from the collector
        self.is_in_request = False


THREAD = OfThisThread()


class Life:
    def __init__(self) -> None:
        self.bodies: list[ViewBody] = []
        self.head: Head | None = None
        self.clean_ups: list[CleanUp] = []
        self.is_answered = False
        self.is_over = False
        self.handling: BaseException | None = None
        self.reader: weakref.ref[Sending] | None = None
        self.among: set[Life] = set()

    def hold(self, body: ViewBody, head: Head) -> None:
        self.bodies.append(body)
        self.head = head

    def answered(self) -> None:
        self.is_answered, self.handling, self.reader = True, sys.exception(), None

    def has_failed(self) -> bool:
        """Whether an exception is leaving the framework, whose `finally` this is called from."""
        return sys.exception() not in (None, self.handling)

    def sending(self, chunks: Iterable[bytes]) -> "Sending":
        """What to give the server in place of `chunks`, which may be made from the pages."""
        sending = Sending(self, chunks)
        self.reader, self.among = weakref.ref(sending), THREAD.lives
        self.among.add(self)
        return sending

    def defer(self, clean_up: CleanUp) -> None:
        """Call it when the pages are closed, with the error that ended them: now, if not sent."""
        if self.is_over:
            clean_up(None)
            return
        self.clean_ups.append(clean_up)
        if self.reader is None or self.has_failed():
            self.end()

    def begin(self) -> None:
        if self.head is not None:
            self.bodies[-1].run(self.head.send)

    def end(self, error: BaseException | None = None) -> None:
        """Each step is taken, even if one before it fails."""
        steps: list[Callable[[], object]] = [body.close for body in self.bodies]
        if self.head is not None:
            steps.append(partial(self.bodies[-1].run, self.head.compare))
        steps += [partial(clean_up, error) for clean_up in self.clean_ups]
        self.is_over, self.bodies, self.clean_ups = True, [], []
        self.head = self.handling = None
        self.among.discard(self)
        with ExitStack() as stack:
            for step in reversed(steps):
                stack.callback(step)


class Sending:
    """A response's body. Its life ends when it is exhausted, fails or is closed."""

    def __init__(self, life: Life, source: Iterable[bytes]) -> None:
        self.life = life
        self.source = source
        self.chunks: Iterator[bytes] | None = None

    def __iter__(self) -> Self:
        return self

    def __next__(self) -> bytes:
        try:
            if self.chunks is None:
                self.life.begin()
                self.chunks = iter(self.source)
            return next(self.chunks)
        except BaseException as error:
            self.close(None if isinstance(error, StopIteration) else error)
            raise

    def close(self, error: BaseException | None = None) -> None:
        source, self.source, self.chunks = self.source, (), iter(())
        try:
            if hasattr(source, "close"):
                source.close()
        finally:
            self.life.end(error)


def end_strays(all_of_them: bool = False) -> None:
    """End the lives whose response was thrown away unclosed, against PEP 3333.

    Between two requests is the one safe time, and their thread the one safe place.
    """
    for life in list(THREAD.lives):
        if all_of_them or life.reader is None or life.reader() is None:
            try:
                life.end()
            except Exception:  # it is no fault of the request that is about to begin
                logging.getLogger("talstream.web").exception("an earlier request's clean-up failed")


def ending_strays(handle: Callable[..., T]) -> Callable[..., T]:
    """A handler of requests that first calls `end_strays`, unless for a request within another."""

    def handler(*arguments: Any) -> T:
        if THREAD.is_in_request:
            return handle(*arguments)
        end_strays()
        THREAD.is_in_request = True
        try:
            return handle(*arguments)
        finally:
            THREAD.is_in_request = False

    return handler


@contextmanager
def borrowed(context: Context) -> Iterator[None]:
    """Have another context's values. Unlike with `Context.run`, this one's tokens still work."""
    absent = object()
    tokens = [name.set(value) for name, value in context.items() if name.get(absent) is not value]
    try:
        yield
    finally:
        for token in tokens:
            token.var.reset(token)
