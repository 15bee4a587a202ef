"""A doctype's public and system identifiers, which SAX and html5lib keep apart."""

import re

from talstream.markup.events import Event

# 13.2.5.56 to 66. An identifier that lacks its closing quote runs to the end.
IDENTIFIER = r"""[ \t\n\f]*(?:"([^"]*)"?|'([^']*)'?)"""
DOCTYPE = re.compile(
    rf"[^ \t\n\f]+[ \t\n\f]+(?:public{IDENTIFIER}(?:{IDENTIFIER})?|system{IDENTIFIER})", re.I | re.A
)


def doctype_identifiers(text: str) -> tuple[str | None, str | None]:
    match = DOCTYPE.match(text)
    found = match.groups() if match else ()
    public = next((each for each in found[:2] if each is not None), None)
    system = next((each for each in found[2:] if each is not None), None)
    return public, system


def doctype_event(name: str, public: str | None, system: str | None) -> Event:
    words = [name, "PUBLIC" if public else "SYSTEM" if system else ""]
    words += [f"'{each}'" if '"' in each else f'"{each}"' for each in (public, system) if each]
    return Event.doctype(" ".join(filter(None, words)))
