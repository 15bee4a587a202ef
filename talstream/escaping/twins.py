"""What a JavaScript module brings for the escapers' twins, so that its runtime stays small."""

from talstream.escaping.media import LOADS

IDLE = ("data", "inner")  # these concern values that only Python has


def for_javascript(escaper: tuple[str, ...]) -> list[str | list[str]]:
    """Each stage as a name, or as a name and its argument. A loader is given as its pattern.

    >>> for_javascript(("data", "js-name", "unlike:f", "raw"))
    ['js-name', ['unlike', 'f'], 'raw']
    """
    stages: list[str | list[str]] = []
    for name in escaper:
        family, _, argument = name.partition(":")
        if family in ("css", "css-declarations"):
            argument = "style"
        if argument:
            stages.append([family, argument if family == "unlike" else LOADS[argument]])
        elif name not in IDLE:
            stages.append(name)
    return stages
