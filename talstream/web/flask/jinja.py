"""What an application and its extensions have given to Jinja: loaders, globals and filters."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from functools import lru_cache, wraps
from types import FunctionType, MethodType
from typing import Any

import jinja2
from flask import Flask
from jinja2.runtime import Context

from talstream.loaders import FolderLoader, Loaded

# Makes the context that Jinja would have for the page that is rendering.
CONTEXT: ContextVar[Callable[[], Context]] = ContextVar("context")


def added(known: Mapping[str, Any], jinjas: Mapping[str, Any]) -> dict[str, Any]:
    """What is not Jinja's own."""
    return {name: plain(value) for name, value in known.items() if value is not jinjas.get(name)}


def plain(value: Any) -> Any:
    """A function that asks for Jinja's context or environment, as Flask-Babel's `_`, gets it."""
    if type(value) not in (FunctionType, MethodType) or not hasattr(value, "jinja_pass_arg"):
        return value

    def function(*arguments: Any, **keywords: Any) -> Any:
        return CONTEXT.get()().call(value, *arguments, **keywords)

    return wraps(value, updated=())(function)


@contextmanager
def context_of(app: Flask, names: dict[str, Any], markup: str) -> Iterator[None]:
    def context() -> Context:
        made = empty_template(app.jinja_env).new_context(names)
        made.eval_ctx.autoescape = markup != "text"
        return made

    token = CONTEXT.set(context)
    try:
        yield
    finally:
        CONTEXT.reset(token)


@lru_cache(16)
def empty_template(environment: jinja2.Environment) -> jinja2.Template:
    return environment.from_string("")


class JinjaLoader:
    def __init__(self, loader: jinja2.BaseLoader, environment: jinja2.Environment) -> None:
        self.loader = loader
        self.environment = environment

    def load(self, name: str) -> Loaded | None:
        try:
            source, filename, is_current = self.loader.get_source(self.environment, name)
        except jinja2.TemplateNotFound:
            return None
        return Loaded(source, filename or name, is_current)

    def __repr__(self) -> str:
        return f"the {type(self.loader).__name__}"


def loaders_of(app: Flask) -> list[FolderLoader | JinjaLoader]:
    """Folders are read directly, since Jinja would assume UTF-8 and change the line ends."""
    loaders: list[FolderLoader | JinjaLoader] = []
    for loader in [app.jinja_loader, *(each.jinja_loader for each in app.iter_blueprints())]:
        if type(loader) is jinja2.FileSystemLoader:
            loaders += map(FolderLoader, loader.searchpath)
        elif loader is not None:
            loaders.append(JinjaLoader(loader, app.jinja_env))
    return loaders
