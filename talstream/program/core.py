"""Pickles of 0.1.0 look for Fragment here: a compiled module's macro returns one."""

from talstream.kinds import Fragment

__all__ = ["Fragment"]
