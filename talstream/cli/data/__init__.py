"""The command line's data files, as people save them.

files       bytes to numbered lines, from the start as often as is wanted
jsons       JSON and JSON Lines
cells       lines of CSV to rows of cells
tables      which separator a table has, which row is its header, and its records
rows        what a template sees of `--rows`
"""

from talstream.cli.data.files import DataFile, Incoming
from talstream.cli.data.jsons import read_names
from talstream.cli.data.rows import Rows

__all__ = ["DataFile", "Incoming", "Rows", "read_names"]
