"""Streaming templates: TAL, METAL, Chameleon, Ibis and TATL on one VM."""

from talstream import _engine  # noqa: F401  (first: it decides how the rest is imported)

__version__ = "0.1.0"
