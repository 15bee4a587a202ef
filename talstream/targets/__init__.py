"""Programs written out as modules, for Python and for JavaScript."""
