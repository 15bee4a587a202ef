"""Where the fuzzer starts: a little of each language, in each frame of the harness."""

from tests.fuzz.harness import DIALECTS, FRAMES

TAL = [
    '<p tal:define="global a s; (b, c) python:1, 2" tal:condition="not:exists:d/?s">a</p>',
    '<li tal:repeat="x xs" tal:attributes="href string:/?q=${x}; d" tal:content="repeat/x/end">',
    '<b tal:on-error="error/value" tal:replace="structure g" tal:omit-tag="e"/>',
    '<a tal:replace="structure xs/2" tal:attributes="id n; onclick string:f(\'$s\')"/>',
    '<m metal:define-macro="m"><i metal:define-slot="s"/></m>'
    '<u metal:use-macro="template/macros/m | load: s"><b metal:fill-slot="s" tal:flush=""/></u>',
    '<p i18n:translate="" i18n:attributes="a" a="b">x <b i18n:name="n" tal:switch="n">'
    '<i tal:case="default"/></b></p>',
    "python:[x for x in xs if x][0].upper() + f'{n:>3}' | (if exists) d/s",
    '<!DOCTYPE r [<!ENTITY a "b&#60;">]><svg><![CDATA[${s}]]><!-- ${s} --><?pi ${n}?>&a;&amp</svg>',
    '<meta charset="koi8-r"><style>a{b:${s}}</style><textarea>${s}</textarea><a href=${s}>$$',
    '<m metal:define-macro="m" metal:params="a; b a" tal:content="b/fmt:json"/>\n'
    ' <u tal:repeat="x g" metal:use-macro="template/macros/m" metal:args="a x"/>\n'
    ' <p tal:else="n"/>',
    '<p i18n:translate="" i18n:count="n" i18n:plural="${n} b">a</p>${fmt.number(f)}',
    '<a href="${s}${n}?${d}" class="${xs}" style="${d}" hx-vals="${d}" x-on:a="${s}">',
]
IBIS = [
    "{% for k, v in d.items() %}{{ loop.count }}{% cycle 1, 2 %}{% empty %}{$ s $}{% endfor %}",
    "{% if n > 1 and not s in xs %}{{ s|truncatewords(2)|wrap('b') }}{% elif e %}{% endif %}",
    "{% extends 's' %}{% block a %}{{ super() }}{% include 's' with a = 1 & b = s %}{% endblock %}",
    "{% spaceless %}{% trim %}{% with a = xs.0 %} {{ a ?? n :: f }}{# c #}"
    "{% endwith %}{% endtrim %}{% endspaceless %}",
    "{% raw %}{{ a }}{% endraw %}\n {{ d|json }}{{ s|urlencode }}{{ f|money('EUR') }}",
]
TATL = [
    '<p def="m(a, b=1)|trim" if>{a}<else if="b">{{}}</p>{m(s)}<do use="m" set="x">{# c}</do>',
    '<i for="k, v in forloop(xs, {total: sum})" param>{.value ?: [1...3, *xs]}</i>',
    '{a ?= {k: 1, *d}; a.k lt n le 3 ? s|url : s ~ /^a[b-c]+$/}<!--{"a": 1}-->',
    "{tag('b', d, s)}{attrs({id: n}, contents(s))}{s::html()}{batch(sorted(zip(xs, xs)), 2)}",
]
SOURCES = {"tal": TAL, "chameleon": TAL, "ibis": IBIS, "tatl": TATL}


def cases():
    for number, dialect in enumerate(DIALECTS):
        for source in SOURCES[dialect]:
            for frame in range(len(FRAMES)):
                yield bytes([number | frame << 2, len(source) % 256]) + source.encode()
