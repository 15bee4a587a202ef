"""Strings that Python code vouches for. Outside its own kind of place, each is an ordinary string.

Whatever is made from one, by `+` or a method, is an ordinary string too.
"""


class TrustedURL(str):
    """A URL or a part of one, which is neither checked nor percent-encoded.

    >>> from talstream import Template
    >>> link = Template('<a tal:attributes="href to">Back</a>')
    >>> link.render(to=TrustedURL("javascript:history.back()"))
    '<a href="javascript:history.back()">Back</a>'
    """

    __slots__ = ()


class TrustedScript(str):
    """Code or JSON, which a script takes as it is wherever a literal could stand.

    >>> from talstream import Template
    >>> Template('<script tal:content="code"></script>').render(code=TrustedScript("go(1 < 2)"))
    '<script>go(1 < 2)</script>'
    """

    __slots__ = ()


class TrustedStyle(str):
    """CSS, which a style takes as it is outside its strings, comments and URLs.

    >>> from talstream import Template
    >>> Template('<style tal:content="css"></style>').render(css=TrustedStyle("p{top:0}"))
    '<style>p{top:0}</style>'
    """

    __slots__ = ()
