"""The extractor that Babel knows as `talstream`, for the flavours of TAL."""

from collections.abc import Callable, Collection, Iterator, Mapping
from typing import IO, Any

from talstream.dialects.tal.flavour import FLAVOURS
from talstream.options import Options, checked
from talstream.web.messages import messages_in
from talstream.web.settings import option_from

__all__ = ["extract"]


def extract(
    fileobj: IO[bytes],
    keywords: Collection[str],
    comment_tags: Collection[str],
    options: Mapping[str, Any],
) -> Iterator[tuple[int, str | None, tuple[str | None, ...], list[str]]]:
    """The messages of the i18n statements, and of calls to `keywords` in Python expressions.

    The options are a template's, and `domain`, which leaves out the messages of other domains.

    >>> from io import BytesIO
    >>> list(extract(BytesIO(b'<p i18n:translate="">Hi <b i18n:name="who"/></p>'), [], [], {}))
    [(1, None, ('Hi ${who}',), [])]
    """
    filename = str(fileobj.name) if hasattr(fileobj, "name") else None
    wanted = options.get("domain")
    for message in messages_in(fileobj.read(), filename, template_options(options, filename)):
        line, function, arguments = message.line, message.function, message.arguments
        if function == "translate":
            function, arguments = None, arguments[:1]
        if function is not None and function not in keywords:
            continue
        if wanted and message.domain not in (None, "", wanted):
            continue
        if message.plural:
            function, arguments = "ngettext", (*arguments, message.plural)
            if message.context and "npgettext" in keywords:
                function, arguments = "npgettext", (message.context, *arguments)
        elif message.context and len(arguments) == 1 and "pgettext" in keywords:
            function, arguments = "pgettext", (message.context, *arguments)
        comments = [message.comment, message.default and f"Default: {message.default}"]
        yield line, function, arguments, [" ".join(each.split()) for each in comments if each]


def template_options(given: Mapping[str, Any], filename: str | None) -> Options:
    keywords = {name: option_from(name, value) for name, value in given.items() if name != "domain"}
    keywords["source_encoding"] = keywords.pop("encoding", keywords.get("source_encoding"))
    keywords["expression_types"] = dict.fromkeys(keywords.get("expression_types", ()), unevaluated)
    options = checked(keywords | {"trusted": True}).for_file(filename)  # nothing is run
    if options.dialect not in FLAVOURS:
        raise ValueError(f"{filename}: only {', '.join(FLAVOURS)} templates have messages")
    return options


def unevaluated(text: str) -> Callable[[Any], str]:
    return lambda variables: text
