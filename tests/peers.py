"""Other engines as oracles, and a way to compare pages as a browser reads them."""

from html.parser import HTMLParser

from chameleon import PageTemplate as ChameleonTemplate
from zope.pagetemplate.pagetemplate import PageTemplate


class ZopeTemplate(PageTemplate):
    def pt_getContext(self, args=(), options=None, **ignored):
        return super().pt_getContext(args, options) | options


def zope(source, data):
    template = ZopeTemplate()
    template.write(source)
    return template(**data)


def chameleon(source, data):
    return ChameleonTemplate(source)(**data)


class Tokens(HTMLParser):
    def __init__(self):
        super().__init__()
        self.found = []

    def handle_starttag(self, tag, attrs):
        self.found.append((tag, sorted((name, value or "") for name, value in attrs)))

    def handle_endtag(self, tag):
        self.found.append(("/", tag))

    def handle_comment(self, data):
        self.found.append(("!", data))

    def handle_data(self, data):
        if self.found and isinstance(self.found[-1], str):
            self.found[-1] += data
        else:
            self.found.append(data)


def tokens(markup):
    """Zope writes each tag afresh, with its own quotes, spacing and order of attributes."""
    parser = Tokens()
    parser.feed(markup)
    parser.close()
    return parser.found
