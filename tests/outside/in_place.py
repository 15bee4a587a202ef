"""`in_place.py ENGINE MODULE ARGS` runs a test runner with "stock", "compat" or "zope" in place."""

import os
import runpy
import sys
from importlib.util import spec_from_file_location
from pathlib import Path
from types import SimpleNamespace

_, engine, *sys.argv = sys.argv

if engine == "compat":
    from talstream.compat import install

    install()
if engine == "zope":
    from Products.PageTemplates.engine import Program

    from talstream.web.zope import Engine

    Program.cook = Engine.cook  # the suite registers Program itself, in many places
if folder := os.environ.get("OUTSIDE_PACKAGE"):
    # Chameleon's tests are a part of its package, and name their files as its resources.
    import chameleon

    chameleon.__path__.append(folder)
    chameleon.__spec__ = spec_from_file_location("chameleon", Path(folder, "__init__.py"))

# pyramid_chameleon's tests import this from Pyramid 1.
sys.modules["pyramid.compat"] = SimpleNamespace(binary_type=bytes, text_type=str)

runpy.run_module(sys.argv[0], run_name="__main__", alter_sys=True)
