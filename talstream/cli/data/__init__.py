"""The command line's data files, as people save them.

files       bytes to numbered lines, from the start as often as is wanted
jsons       JSON and JSON Lines
names       what `--data` gives, from JSON or TOML
cells       lines of CSV to rows of cells
tables      which separator a table has, which row is its header, and its records
rows        what a template sees of `--rows`
trails      which row it read last, for messages
"""

from talstream.cli.data.files import DataError, DataFile, Incoming
from talstream.cli.data.names import read_names
from talstream.cli.data.rows import Rows
from talstream.cli.data.trails import Trail

__all__ = ["DataError", "DataFile", "Incoming", "Rows", "Trail", "read_names"]
