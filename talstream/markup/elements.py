"""What HTML5 says about each element, as tables. Section numbers are those of the standard."""

HTML = "http://www.w3.org/1999/xhtml"
SVG = "http://www.w3.org/2000/svg"
MATHML = "http://www.w3.org/1998/Math/MathML"
XLINK = "http://www.w3.org/1999/xlink"
XML = "http://www.w3.org/XML/1998/namespace"
XMLNS = "http://www.w3.org/2000/xmlns/"
PREFIXES = {XLINK: "xlink", XML: "xml", XMLNS: "xmlns"}


def names(text: str) -> frozenset[str]:
    return frozenset(text.split())


# 13.1.2, with the obsolete elements that parsers still treat so.
VOID = names("""
    area base basefont bgsound br col embed frame hr img input keygen link meta param source
    track wbr""")
RCDATA = names("textarea title")
# <noscript> is read as with scripting off, which is the only time that its content is used.
RAW_TEXT = names("iframe noembed noframes plaintext script style xmp")
TEXTUAL = RCDATA | RAW_TEXT
PREFORMATTED = names("listing pre textarea")  # a line break after the start tag is dropped

# Attributes that mean true by being there: HTML 4's, and with those that HTML5 added.
HTML4_BOOLEANS = names("""
    checked compact declare defer disabled ismap multiple noresize noshade nowrap readonly
    selected""")
BOOLEANS = HTML4_BOOLEANS | names("""
    allowfullscreen async autofocus autoplay controls default formnovalidate hidden inert itemscope
    loop muted nomodule novalidate open playsinline required reversed""")

# 13.1.2.4
OPTIONAL_END = names("""
    body caption colgroup dd dt head html li optgroup option p rb rp rt rtc tbody td tfoot th
    thead tr""")

ENDS_P = names("""
    address article aside blockquote center dd details dialog dir div dl dt fieldset figcaption
    figure footer form h1 h2 h3 h4 h5 h6 header hgroup hr li listing main menu nav ol p plaintext
    pre search section summary table ul xmp""")
TABLE_PARTS = names("caption col colgroup tbody td tfoot th thead tr")
# 13.2.4.2, less the elements that cannot have children.
SPECIAL = ENDS_P | TABLE_PARTS | names("""
    applet body button frameset head html marquee noscript object select template""")  # fmt: skip

# A start tag implies the end of an open element unless one of that scope's fences lies between.
PARAGRAPH_SCOPE, ITEM_SCOPE, TABLE_SCOPE = range(3)
FENCES = {
    PARAGRAPH_SCOPE: names("applet button caption html marquee object table td template th"),
    ITEM_SCOPE: (SPECIAL | names("datalist ruby")) - names("address div p"),
    TABLE_SCOPE: names("html table template"),
}

# 13.2.6.4: these start tags, end these open elements, in this scope.
IMPLIED_ENDS = (
    (ENDS_P | TABLE_PARTS, "p", PARAGRAPH_SCOPE),
    (names("li"), "li", ITEM_SCOPE),
    (names("dd dt"), "dd dt", ITEM_SCOPE),
    (names("option"), "option", ITEM_SCOPE),
    (names("optgroup hr"), "option optgroup", ITEM_SCOPE),
    (names("rp rt"), "rb rp rt", ITEM_SCOPE),
    (names("rb rtc"), "rb rp rt rtc", ITEM_SCOPE),
    (TABLE_PARTS, "caption td th", TABLE_SCOPE),
    (TABLE_PARTS - {"col"}, "colgroup", TABLE_SCOPE),
    (TABLE_PARTS - {"td", "th"}, "tr", TABLE_SCOPE),
    (TABLE_PARTS - {"td", "th", "tr"}, "tbody tfoot thead", TABLE_SCOPE),
    (ENDS_P | names("body frameset"), "head", ITEM_SCOPE),
)
SCOPES = {name: scope for _, ended, scope in IMPLIED_ENDS for name in ended.split()}
ENDED_BY: dict[str, list[str]] = {}
for starts, ended, _ in IMPLIED_ENDS:
    for start in starts:
        ENDED_BY.setdefault(start, []).extend(ended.split())

# 13.2.6.5
FOREIGN_ROOTS = {"svg": SVG, "math": MATHML}
INTEGRATION_POINTS = {SVG: names("desc foreignobject title"), MATHML: names("mi mn mo ms mtext")}
HTML_INSIDE = INTEGRATION_POINTS[SVG] | INTEGRATION_POINTS[MATHML]
HTML_ENCODINGS = names("text/html application/xhtml+xml")
LEAVES_FOREIGN = names("""
    b big blockquote body br center code dd div dl dt em embed h1 h2 h3 h4 h5 h6 head hr i img li
    listing menu meta nobr ol p pre ruby s small span strike strong sub sup table tt u ul var""")
