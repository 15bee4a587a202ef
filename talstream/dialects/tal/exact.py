"""What a flavour with `exact` does beyond the common statements, to be Chameleon to the byte."""

import re

from talstream.dialects.tal.element import Argument, Element
from talstream.dialects.tal.statements.compilation import Compilation
from talstream.errors import TemplateSyntaxError, about

RESERVED = re.compile(r"(?:global\s+|local\s+)?(econtext|rcontext|__\w*)\s")


def adapt(compiler: Compilation, element: Element) -> None:
    """Drop the statements that Chameleon passes over, and refuse those that it refuses."""
    found = element.statements
    if "metal:use-macro" in found or "metal:extend-macro" in found:
        for name in ("tal:replace", "tal:content", "tal:attributes", "i18n:translate"):
            found.pop(name, None)
        element.omitted = True
    if "i18n:name" in found and not compiler.reachable:
        del found["i18n:name"]
    if "tal:replace" in found and "i18n:translate" in found:
        if found["i18n:translate"].text.strip():
            del found["i18n:translate"]
    for fault in faults(compiler, element, found):
        compiler.builder.fault(fault)


def handlers_around(compiler: Compilation) -> int:
    """How many `on-error`s of the same routine the latest element's own lets go of."""
    count = 0
    if compiler.exact and not compiler.contextual and not compiler.messages:
        for element in reversed(compiler.open[:-1]):
            if element.statements.keys() & {"metal:define-macro", "metal:fill-slot"}:
                break
            count += "tal:on-error" in element.statements
    return count


def faults(
    compiler: Compilation, element: Element, found: dict[str, Argument]
) -> list[TemplateSyntaxError]:
    faults = []
    if element.family and "tal:attributes" in found:
        message = f"<{element.event.name}> is never written, so it can have no tal:attributes"
        faults.append(found["tal:attributes"].fault(message))
    if "tal:switch" in found and "tal:case" in found:
        message = "tal:case cannot be on the same element as tal:switch; put it on one inside"
        faults.append(found["tal:case"].fault(message))
    if "i18n:attributes" in found and "," in found["i18n:attributes"].text:
        faults.append(found["i18n:attributes"].fault("write ; between attributes, not a comma"))
    for clause in found["tal:define"].clauses() if "tal:define" in found else ():
        if reserved := RESERVED.match(clause.text):
            message = f"the name {reserved[1]!r} is reserved; choose another"
            faults.append(about("name", clause.fault(message)))
    if "i18n:name" in found:
        name = found["i18n:name"]
        if not compiler.messages or name.text.strip() in compiler.messages[-1]:
            message = "i18n:name must be inside i18n:translate, and differ from the others there"
            faults.append(about("name", name.fault(message)))
            del found["i18n:name"]
    return faults
