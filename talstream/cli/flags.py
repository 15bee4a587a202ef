"""The flags that say how templates are compiled. They mean the same in every command."""

import argparse
from typing import Any, cast

from talstream.options import (
    ATTRIBUTE_TYPES,
    CHOICES,
    FRONT_ENDS,
    Keywords,
    attribute_types_from,
    check_encoding,
)


def encoding(name: str) -> str:
    try:
        check_encoding("encoding", name)
    except ValueError:
        raise argparse.ArgumentTypeError(f"{name!r} is not a known text encoding") from None
    return name


def attribute_types(text: str) -> dict[str, str]:
    pairs = [entry.strip().rpartition("=")[::2] for entry in text.split(",")]
    try:
        return attribute_types_from(dict(pairs))
    except ValueError:
        kinds = ", ".join(ATTRIBUTE_TYPES)
        raise argparse.ArgumentTypeError(f"write NAME=TYPE, where TYPE is one of {kinds}") from None


# By the name of the option that each sets.
FLAGS: dict[str, dict[str, Any]] = {
    "dialect": {
        "choices": CHOICES["dialect"],
        "help": "default: tal, or by suffix for .ibis and .tatl",
    },
    "markup": {
        "choices": CHOICES["markup"],
        "help": "default: by XML declaration or suffix, else html",
    },
    "escape": {
        "choices": CHOICES["escape"],
        "help": "by where a value lands (default), or as the dialect's original engine does",
    },
    "whitespace": {
        "choices": CHOICES["whitespace"],
        "help": "drop lines that write nothing, or make each run one space (default: keep)",
    },
    "front_end": {
        "choices": FRONT_ENDS,
        "action": "append",
        "help": "escape values for this library's attributes; may be repeated",
    },
    "attribute_types": {
        "type": attribute_types,
        "metavar": "NAME=TYPE,...",
        "help": "more attributes that hold a url, script or style",
    },
    "trusted": {"action": "store_true", "help": "allow full Python in expressions"},
    "strict": {"action": "store_true", "help": "refuse what the dialect's specification forbids"},
    "repair": {"action": "store_true", "help": "rebuild tag soup first, as a browser would"},
    "encoding": {
        "type": encoding,
        "metavar": "NAME",
        "help": "of the output (default: UTF-8, or what an XML template declares)",
    },
    "source_encoding": {
        "type": encoding,
        "metavar": "NAME",
        "help": "of the templates (default: what each declares, else UTF-8)",
    },
}


def add_template_flags(parser: argparse.ArgumentParser, *, without: tuple[str, ...] = ()) -> None:
    group = parser.add_argument_group("template options")
    for option, settings in FLAGS.items():
        if option not in without:
            group.add_argument(f"--{option.replace('_', '-')}", default=None, **settings)


def add_assume_flag(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--assume",
        metavar="NAME",
        action="append",
        help="a filter or expression type that the application supplies",
    )


def assumed(*arguments: object) -> Any:
    """Stands for any filter or expression type. Nothing is rendered, so it need do nothing."""
    return assumed


def template_options(arguments: argparse.Namespace) -> Keywords:
    """Keywords for `Template` and its kin: only those that were given."""
    given = {name: getattr(arguments, name, None) for name in FLAGS}
    if names := getattr(arguments, "assume", None):
        given["filters"] = given["expression_types"] = dict.fromkeys(names, assumed)
    return cast(Keywords, {name: value for name, value in given.items() if value is not None})
