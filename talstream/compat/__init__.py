"""Take Chameleon's place: after `install()`, `import chameleon` gives talstream.

modules.py lists what each of Chameleon's modules holds. The classes behind them turn Chameleon's
settings into a flavour of TAL (hosting.py), and talstream's errors into Chameleon's (errors.py).
"""

from typing import Unpack

from talstream.options import Keywords, checked

__all__ = ["install"]

NOT_FOR_INSTALL = {
    "dialect": "it is Chameleon's",
    "markup": "each template's class and text decide it",
    "strict": "give it to the templates, as for Chameleon",
    "source_encoding": "give the templates a default_encoding, as for Chameleon",
    "repair": "it would change Chameleon's output",
}


def install(*, compare: bool = False, **options: Unpack[Keywords]) -> None:
    """Call it before anything imports Chameleon. The options are for every template.

    With `compare`, Chameleon still serves each page. talstream renders it a second time, and the
    differences go to the logger `talstream.compat`.
    """
    from talstream.compat import comparing, modules, templates

    for name in options.keys() & NOT_FOR_INSTALL:
        raise TypeError(f"install() takes no {name}: {NOT_FOR_INSTALL[name]}")
    settled = checked(options, templates.CHAMELEONS_OPTIONS)
    if compare:
        modules.withdraw()
        comparing.begin()
    else:
        comparing.end()
        modules.stand_in()
    templates.BaseTemplate.talstream_options = settled
