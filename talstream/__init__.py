"""Streaming templates: TAL, METAL, Chameleon, Ibis and TATL on one VM."""

from talstream import _engine  # noqa: F401  (first: it decides how the rest is imported)
from talstream.catalogues import Catalogues
from talstream.environment import Environment
from talstream.errors import (
    LimitError,
    RenderError,
    TemplateError,
    TemplateNotFound,
    TemplateSyntaxError,
    TemplateWarning,
)
from talstream.escaping.trusted import TrustedScript, TrustedStyle, TrustedURL
from talstream.limits import Limits
from talstream.loaders import Loaded, Loader, PackageLoader
from talstream.markup import Attribute, Event, serialize, tokenize
from talstream.onepass import process
from talstream.runtime.machine import ENGINE
from talstream.tales import evaluate
from talstream.template import Macro, Template

__version__ = "0.2.0"

__all__ = [
    "ENGINE",
    "Attribute",
    "Catalogues",
    "Environment",
    "Event",
    "LimitError",
    "Limits",
    "Loaded",
    "Loader",
    "Macro",
    "PackageLoader",
    "RenderError",
    "Template",
    "TemplateError",
    "TemplateNotFound",
    "TemplateSyntaxError",
    "TemplateWarning",
    "TrustedScript",
    "TrustedStyle",
    "TrustedURL",
    "evaluate",
    "process",
    "serialize",
    "tokenize",
]
