"""Three operations of the tokenizers' inner loops. Compiled, they are those of native.pxd."""

from operator import getitem

find = str.find
char_at = getitem


def untrack(acyclic: object) -> None:
    """Tell the cycle collector that it need never look at this object."""
