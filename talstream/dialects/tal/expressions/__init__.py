"""TALES and Python expressions: parsed into nodes, which emit their own instructions."""
