"""talstream as the page template engine of Zope and Plone. overrides.zcml registers it."""

from talstream.web.zope.engine import Engine

__all__ = ["Engine"]
