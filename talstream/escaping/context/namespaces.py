"""Which elements of an XML document a browser would act on: they are *live*.

A prefix that has once been bound to XHTML, SVG or MathML stays live. The default namespace is
followed to the end of the element that declared it, by counting the elements of that name. Where
that fails, or branches disagree, it is whichever of the namespaces in question is the most live.
"""

import re

from talstream.escaping.context.places import (
    ANY,
    END,
    LIVE,
    NO_NAMESPACE,
    OTHER,
    Document,
    Place,
    Scope,
    Unsafe,
)

# Documents that name an old version of HTML are meant for browsers too.
LIVE_NAMESPACE = re.compile(r"www\.w3\.org/(.*html.*|2000/svg|1998/math/mathml)\Z")
EXPOSED = "Exposed"  # as `Place.script`: an attribute has had a value, as if the tag were not live
ROOTS = ("html", "svg")
MOST_OPEN = 12


def is_live(place: Place) -> bool:
    """Whether the tag that `place` is in may be."""
    document = place.document
    if not document.xml:
        return True
    prefix, colon, _ = place.element.rpartition(":")
    if colon:
        may_be_any = ANY in prefix or any(ANY in each for each in document.prefixes)
        return prefix.lower() in document.prefixes or (may_be_any and bool(document.prefixes))
    if place.element.startswith(ANY) and document.prefixes:
        return True
    if document.default == NO_NAMESPACE:
        return bool(place.foreign) or place.tag in ROOTS
    return document.default == LIVE


def live_tag(place: Place) -> str:
    """The tag's name as a browser would act on it."""
    if not place.document.xml:
        return place.tag
    return place.tag.removeprefix(":") if is_live(place) else OTHER


def declared(place: Place, attribute: str, namespace: str | None) -> Place:
    """The place after an xmlns attribute. Its value is None if only a render knows it."""
    document = place.document
    live = namespace is None or bool(LIVE_NAMESPACE.search(namespace))
    if attribute != "xmlns":
        prefixes = {*document.prefixes, attribute.removeprefix("xmlns:")}
        document = document._replace(prefixes=tuple(sorted(prefixes))) if live else document
    elif (default := LIVE if live else OTHER if namespace else NO_NAMESPACE) != document.default:
        scopes = (*document.scopes, Scope(place.element, 0, document.default))
        document = document._replace(default=default, scopes=scopes)
        if ANY in place.element or len(scopes) > MOST_OPEN:
            document = merged(document)
    place = place._replace(document=document)
    if place.script == EXPOSED and is_live(place):
        raise Unsafe(
            f"{attribute} makes a handler, style or URL of an attribute that already has a value;"
            " write it before the other attributes"
        )
    return place


def after_tag(place: Place, empty: bool) -> Document:
    document = place.document
    if not document.scopes or document.scopes[-1].element != place.element:
        return document
    *scopes, scope = document.scopes
    count = scope.open + (-1 if place.script == END else not empty)
    if count <= 0:
        return document._replace(default=scope.outer, scopes=tuple(scopes))
    document = document._replace(scopes=(*scopes, scope._replace(open=count)))
    return merged(document) if count > MOST_OPEN else document


def merged(*documents: Document) -> Document:
    """What is safe to assume of a place that is in one of them."""
    first = documents[0]
    first = first._replace(prefixes=tuple(sorted({p for each in documents for p in each.prefixes})))
    if len(documents) > 1 and len({(each.default, each.scopes) for each in documents}) == 1:
        return first
    defaults = {each.default for each in documents}
    defaults |= {scope.outer for each in documents for scope in each.scopes}
    default = next(each for each in (LIVE, NO_NAMESPACE, OTHER) if each in defaults)
    return first._replace(default=default, scopes=())
