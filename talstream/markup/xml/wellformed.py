"""Expat's part in reading XML: it judges well-formedness and reads the internal DTD subset.

It is given whole tokens, and calls back only for declarations, so it runs at its own speed. It
never reads an external entity. References are weighed here before expat gets to expand them.
"""

from pyexpat import ErrorString, ExpatError, ParserCreate, errors

from talstream.markup.references import PREDEFINED, XML_REFERENCE, html_entities
from talstream.markup.scanning.window import Window

STRETCH = 100_000  # each so many characters of source may expand by the limit once more
MAX_NESTED_ENTITIES = 1000  # expat follows entities by recursion, on the C stack
ADVICE = {
    errors.XML_ERROR_INVALID_TOKEN: "write & as &amp; and < as &lt;, and quote attribute values",
    errors.XML_ERROR_JUNK_AFTER_DOC_ELEMENT: "put one element around the whole document",
    errors.XML_ERROR_NO_ELEMENTS: "an XML document needs one element around all the rest",
    errors.XML_ERROR_MISPLACED_XML_PI: "move it to the top",
    errors.XML_ERROR_DUPLICATE_ATTRIBUTE: "remove one of them",
    errors.XML_ERROR_UNDEFINED_ENTITY: "declare it, or write the character itself",
}


class Judge:
    def __init__(self, window: Window) -> None:
        self.window = window
        self.decoder = window.decoder
        self.index = 0  # expat has seen the buffer up to here
        self.bytes_seen = 0
        self.reading = False  # stays true after a fault, when expat can say no more
        self.has_external_part = False
        self.external: set[str] = set()
        self.sizes: dict[str, int] = {}
        self.nested_entities = 0
        self.expanded = 0
        self.parser = parser = ParserCreate("utf-8")
        if hasattr(parser, "SetReparseDeferralEnabled"):  # since expat 2.6
            parser.SetReparseDeferralEnabled(False)
        parser.UseForeignDTD(True)  # makes expat leave undeclared entities to us
        parser.StartDoctypeDeclHandler = self.declare_doctype
        parser.EntityDeclHandler = self.declare_entity
        parser.AttlistDeclHandler = self.declare_attribute
        parser.SetParamEntityParsing(2)  # internal ones: there is no handler to fetch the others

    def declare_doctype(self, name: str, system: str | None, *rest: object) -> None:
        self.has_external_part = system is not None

    def declare_entity(self, name: str, parameter: bool, value: str | None, *rest: object) -> None:
        if value is None:
            self.external.add(name)
            self.has_external_part = self.has_external_part or parameter
            return
        if "%" in value if parameter else "&" in value.replace("&#", ""):
            self.nested_entities += 1
            if self.nested_entities > MAX_NESTED_ENTITIES:
                found = f"over {MAX_NESTED_ENTITIES:,} entities are made of other entities"
                raise self.window.exceeded("entity_expansion", found, self.index)
        if not parameter:
            self.decoder.entities.setdefault(name, value)

    def declare_attribute(
        self, element: str, name: str, kind: str, default: str | None, *rest: object
    ) -> None:
        defaults = self.decoder.defaults.setdefault(element, {})
        self.decoder.types.setdefault((element, name), kind)
        if default is not None:
            defaults.setdefault(name, default)

    def check(self, end: int, final: bool = False) -> None:
        """Have expat read the buffer up to `end`."""
        if not self.reading and (end > self.index or final):
            self.parse(self.window.buffer[self.index : end], final)
            self.index = end

    def parse(self, text: str, final: bool = False) -> None:
        data = text.encode("utf-8", "surrogatepass")
        self.reading = True
        try:
            self.parser.Parse(data, final)
        except ExpatError as error:
            before = data[: max(self.parser.ErrorByteIndex - self.bytes_seen, 0)]
            index = self.index + len(before.decode("utf-8", "ignore"))
            fault = ErrorString(error.code)
            if "amplification" in fault:
                found = "entities expand to too much text"
                raise self.window.exceeded("entity_expansion", found, index) from None
            advice = ADVICE.get(fault, 'for HTML, set markup="html"')
            fault = fault.replace("not well-formed (invalid token)", "a character is out of place")
            raise self.window.error(f"not well-formed XML: {fault}; {advice}", index) from None
        self.reading = False
        self.bytes_seen += len(data)

    def weigh_references(self, start: int, end: int) -> None:
        window = self.window
        for match in XML_REFERENCE.finditer(window.buffer, start, end):
            name = match[2]
            if name is None or name in PREDEFINED:
                continue
            if name in self.decoder.entities:
                size = self.size(name, match.start())
                self.expanded += size
                limit = window.limits.entity_expansion
                stretches = 1 + (window.offset + match.start()) // STRETCH
                if size > limit or self.expanded > limit * stretches:
                    found = f"with &{name}; entities expand to too much text"
                    raise window.exceeded("entity_expansion", found, match.start())
            elif not (
                self.has_external_part or name in self.external or name + ";" in html_entities()
            ):
                message = f"the entity &{name}; is not declared; for a plain & write &amp;"
                raise window.error(message, match.start())

    def size(self, entity: str, index: int) -> int:
        """How much is read to expand an entity: its own text, and that of each entity in it."""
        entities, sizes = self.decoder.entities, self.sizes
        pending, begun = [entity], set()
        while pending:
            name = pending.pop()
            if name in sizes:
                continue
            inner = [each for _, each in XML_REFERENCE.findall(entities[name]) if each in entities]
            unknown = {each for each in inner if each not in sizes and each not in PREDEFINED}
            if not unknown:
                sizes[name] = len(entities[name]) + sum(sizes.get(each, 0) for each in inner)
            elif name in begun:
                raise self.window.error(f"the entity &{name}; contains itself", index)
            else:
                begun.add(name)
                pending += [name, *unknown]
        return sizes[entity]
