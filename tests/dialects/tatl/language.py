"""The language, as templates and their output. Python and JavaScript are both held to it."""

DATA = {
    "n": 2,
    "s": "R&D",
    "xs": [3, 1, 2],
    "m": {"b": 1, "a": 2},
    "years": {"2024": "x", "name": "y", "7": "z"},
    "people": [{"name": "Bo", "age": 9}, {"name": "Al", "age": 30}, {"name": "Cy", "age": 9}],
    "bad": "javascript:go()",
    "odd": {"constructor": "c", "__proto__": "p", "length": 0, "_id": 1},
}
OTHERS = {
    "layout.tatl": "<!DOCTYPE html><html><h1>{title}</h1>{body}{n}</html>",
    "fixed.tatl": '<!DOCTYPE html><html def="html(a, b=5)">{a}{b}{n}</html>',
    "parts/ui.tatl": '<b def="bold(x)">{x}{icons::dot()}</b><a def="link(to)" href="{to}"></a>',
    "parts/icons.tatl": '<do def="dot()">.</do>',
}

BEHAVIOURS = {
    "paths": [
        ("{people[0].name}{people[-1]['name']}{people[n].age}", "BoCy9"),
        ("{nope}{nope.x[0]}{xs[3]}{xs[true]}{xs['0']}{n.x}{nope.f()}", ""),
        ("{xs.length}{xs.count}{m.items}{s.title}{s.length}", ""),
        ("{years[7]}{{1: 'a'}['1']}{'a😀b'[1]}{(1...5)[-1]}", "za😀5"),
        ("{odd.constructor}{odd.__proto__}{odd._id}{odd ? 'y'}", "cp1y"),
        ("{m.constructor}{m.__proto__}{m['__proto__']}{xs.constructor}{len.name}", ""),
        ("{é = 1; class = 2; [é, class]}", "1 2"),
    ],
    "printing": [
        ("{1.0} {-0.0} {1e21} {1.5e-7} {0.00001} {1e20}", f"1 0 1e+21 1.5e-7 0.00001 {10**20}"),
        ("{[1, [2, true], 'a<']}", "1 2 true a&lt;"),
        ("{['<', '<br>'|safe]}", "&lt; <br>"),
        ("{{b: [1.0, null, false], 2: 'é\\n'}}", '{"b":[1,null,false],"2":"é\\n"}'),
        ("{years}", '{"7":"z","2024":"x","name":"y"}'),
        ('<i def="f()"></i>{f}{[len]}', ""),
    ],
    "keys that find each other are one key": [
        ("{{1: 'a', '1': 'b'}}{{'1.5': 'a', 1.5: 'b'}}", '{"1":"a"}{"1.5":"a"}'),
        ("{len({7: 0, *years})}{{1.5: 'a'}['1.5']}{len({1: 0, '01': 0})}", "3a2"),
        ("{groupby([1, '1', '2', 2])}", '{"1":[1,"1"],"2":["2",2]}'),
    ],
    "options has the given names": [
        ("{options.n}{options['s']}{options = 1; options}", "2R&amp;D1"),
        ('<do def="f">{options.n}</do><do def="g()">{options}</do><do use="f"/>{f()}{g()}', "2"),
    ],
    "url encodes once": [
        (
            '<a href="?a={s|url}&amp;b={s}&c={n ? (s|url)}&d={nope|url}#{s|url}">',
            '<a href="?a=R%26D&amp;b=R%26D&c=R%26D&d=#R%26D">',
        ),
        ("<a href=\"{'http'}://a?q={s|url}\">", '<a href="http://a?q=R%26D">'),
        ("<a href=\"javascript:f('?q={s|url}')\">", "<a href=\"javascript:f('?q=R%2526D')\">"),
        ('<a onclick="q={s|url}">', '<a onclick="q=&quot;R%26D&quot;">'),
        ('<do def="u(q)">/s?q={q|url}</do><a href="{u(s)}">', '<a href="/s?q=R%26D">'),
    ],
    "statements in text elements": [
        (
            '<title if="n">a<else>b</title><title if="0">a<else>b</title>',
            "<title>a</title><title>b</title>",
        ),
        ('<title>a<do if="n"> - {s}</do></title>', "<title>a - R&amp;D</title>"),
        ('<textarea><do for="xs">{.}<b></do></textarea>', "<textarea>3<b>1<b>2<b></textarea>"),
    ],
    "calls in branches": [
        ('<b def="f(x)">{x}</b>{n ? f(1) : s}{0 ? f(2) : s}{0 ? f(3)}', "<b>1</b>R&amp;D"),
        ('<b def="f(x)">{x}</b>{nope ?: (f(1))}{s ?: f(2)}', "<b>1</b>R&amp;D"),
        ("<p if>{0 ? len(s)}</p><p if>{nope ?: len(s)}</p>", "<p>3</p>"),
    ],
    "braces": [
        ("{{n}} {{{n}}} }} } {} { } {<i> {-", "{n} {2} } } {} { } {<i> {-"),
        ("{'}'}{\"</p>\"}{{a: {b: n}}.a.b}", "}&lt;/p&gt;2"),
        ('<p title="{n ? "a" : "b"}" id="{{x}}" lang="{">', '<p title="a" id="{x}" lang="{">'),
        ("<i if=\"s != '{'\">a</i><i if=\"s != '}'\">b</i>", "<i>a</i><i>b</i>"),
        ("{# a {nested} one\n}{a = 1; # first\n b = 2; [a, b] # it's last}", "1 2"),
        ("{n &lt; 3 ? &quot;&copy;&quot;}{n<xs[0] ?}", "©true"),
    ],
    "tests": [
        (
            "{1 eq 1.0 ?}|{1 eq true ?}|{1 eq '1' ?}|{null eq nope ?}|{0 ne false ?}",
            "true|||true|true",
        ),
        ("{[1, 2] == 1...2 ?}|{m == {a: 2, b: 1} ?}|{[1] lt [1, 0] ?}", "true|true|true"),
        ("{nope lt 1 ?}{nope ge 1 ?}{'2' gt 1 ?}|{'\uffff' lt '😀' ?}", "|true"),
        ("{3 > n >= 2 > 1 ?}|{1 le n le 1 ?}", "true|"),
        ("{s !~ /^r/ ?}|{s ~ /^r&d$/i ?}|{'a\\n' ~ /a$/ ?}|{'٣' ~ /\\d/ ?}", "true|true||"),
        ("{n eq 1 ? 'a' : n eq 2 ? 'b' : 'c'}{xs|len gt 2 ? 'd'}{0 ? : 'e'}", "bde"),
        ("{s ?: 'x' |url} {n ? s : 'x' |url} {n ? s : (s|safe)}", "R%26D R%26D R&amp;D"),
        ("{false ?: nope ?: 1}{url ?: 2}{max ? 3 : 4}{html ?: 5}", "1245"),
    ],
    "lists and maps": [
        ("{4..1}|{1..1}|{-1...1}|{1...nope}|{0..len(xs)}", "3 2 1||-1 0 1||0 1 2"),
        ("{[*nope, *m, *s, *xs,]}", "a b R&amp;D 3 1 2"),
        ("{{a: 0, *m, *nope, b: 0}}", '{"a":0,"b":1}'),
    ],
    "for": [
        ('<do for="k in m">{k}</do><do for="m #unsorted">{.}</do>', "abba"),
        ('<do for="k, v in {b: 1, 10: 2, 9: 3}">{k},</do>', "9,10,b,"),
        ('<do for="s">({.})</do><do for="nope">x</do><do for="n">{.}</do>', "(R&amp;D)2"),
        ('<do for="n in xs">{n}{last = n}</do>|{n}{last}', "312|22"),
        ('<do for="a = xs; b = 7; x in a">{b}</do>', "777"),
        ('<ul><li for="xs">{.}</ul><br FOR="1..3">', "<ul><li>3<li>1<li>2</ul><br><br>"),
        ('<do for="k in m; #unsorted" if="k;">{k}</do>', "ba"),
        ('<label for="{n}" if="n">a</label>', '<label for="2">a</label>'),
    ],
    "if": [
        ('<p if="0">a<else if="0">b</p>.', "."),
        ('<p if id="{n}">{nope}<else if>{false}<else if>{0}<else>c</p>', '<p id="2">0</p>'),
        ('<ul if="0"><li>a<li><b>b</li><br><else><li>c</ul>', "<ul><li>c</ul>"),
        (
            '<p if="0"><a id="<b>"></A><svg><g/></svg><textarea><i></textarea><else>c</p>',
            "<p>c</p>",
        ),
        ('<p if="0"><script>a<b</script><b id="{n}">{n}</b><else>c</p>', "<p>c</p>"),
        ("<p if>a<b if>{nope}</b></p>", "<p>a</p>"),
        ('<p if><i for="[1, null]">{.}</i></p>.', "."),
        ("<p if>{nope|trim}</p><p if>{nope|safe}</p><p if>{x = nope}</p>", "<p></p>"),
        (
            '<p if>{f()}</p><p if>{g()}</p><i def="f()">{x}</i><i def="g() = null"></i>',
            "<p><i></i></p>",
        ),
    ],
    "a branch of a do may open an element": [
        ('<do if="n"><a href="{s}"><else/><a></do>x</a>', '<a href="R&amp;D">x</a>'),
        ('<do if="0"><b><else><i></do>x<do if="0"></b><else></i></do>', "<i>x</i>"),
        (
            '<ul><li><do if="0"></li><li><else></li><li id=a></do></ul>',
            "<ul><li></li><li id=a></ul>",
        ),
    ],
    "with": [
        ('<p with="people[0]" id="{.age}">{.name}</p>{.}', '<p id="9">Bo</p>'),
        ('<do for="xs"><do with="a = m; a">{.b}</do>{.}</do>', "131112"),
        ('<i for="p in people" with="p.age" if=". gt 9">{.}</i>', "<i>30</i>"),
        ('<p with="nope">a{.x}</p>', "<p>a</p>"),
    ],
    "json and urlencode": [
        ("{years|json}{nope|json}", '{"7":"z","2024":"x","name":"y"}null'),
        (r"""{['"<é', '\\u0022', 1.0]|json}""", r'["\"\u003c\u00e9","\\u0022",1]'),
        (
            "{'a b/&'|urlencode} {{a: xs, b: null, c: true}|urlencode}",
            "a%20b/%26 a=3&amp;a=1&amp;a=2&amp;c=true",
        ),
        ('<a href="?q={s|urlencode}">', '<a href="?q=R%26D">'),
    ],
    "noquote": [
        ("{'<br>'|noquote}{'<br>'|nq}{nope|nq ?: 1}", "<br><br>1"),
        ("""<a href="{bad|nq}" title="{'"'|nq}">""", '<a href="about:invalid" title="&quot;">'),
        ('<do def="nq(x)">mine</do>{s|nq}', "mine"),
    ],
    "def": [
        ('<do def="f(a, b=a, c=[])">{a}{b}{c ?: 0}{n}</do>{f(1)}{f(1, 2, null)}', "11120"),
        ('<do def="f()">{x}{x = 2}</do>{x = 1; f()}{f()}{x}', "1"),
        ("<li def>{b}{a}{c = 1; c}</li>{li(1, 2)}", "<li>121</li>"),
        ('<do def="f(x, *)">{y}{x}</do>{f(1, 2)}', "21"),
        ('<ul def="t(x)"><li for="x">{t(.)}</li></ul>{t([[]])}', "<ul><li><ul></ul></li></ul>"),
        ('<do def="two(x) = [x, x]"></do>{len(two(1))} {n|two}', "2 2 2"),
        ('<do def="f()|url|trim"> a b </do>{f()}', "a%20b"),
        ('<do def="same(g) = g"></do><do def="f(x)|trim|same"> {x} </do>[{f(1)}]', "[1]"),
        ('<do def="f(x)">{x} &mdash;</do><p title="{f(s)}">', '<p title="R&amp;D —">'),
        ('<b def="f()">{1}</b>{x = f(); [x, x]}{{g: f}.g()}', "<b>1</b> <b>1</b><b>1</b>"),
        ('<do def="len(x)">mine</do>{len(xs)}', "mine"),
        ("{url = s; url|url}", "R%26D"),
    ],
    "set, param and use": [
        ("<do set>{s}</do>{inner}{len(inner)}{inner eq s ?}", "R&amp;D3true"),
        ('<ul set><li for="xs">{.}</ul><p set for="0..1">a</p>{ul}{p}', "<li>3<li>1<li>2a"),
        ('<p set="x|contents|trim"> a </p>[{x}]', "[a]"),
        ('<do def="f()">{a}<i if="0" param="b, a"></i></do>{f(1, 2)}', "2"),
        ('<p def="f(a, inner)">{a}{inner}</p><b use="a = 1; f">{a}</b>{inner}', "<p>1<b>1</b></p>"),
        ('<p def="f(a)">{a}</p><do use="a = inner; f">x</do>', "<p>x</p>"),
        ('<p def="f(x, n)">{x}{n}</p><do for="x in 0..1"><do use="f"/></do>', "<p>02</p>"),
        (
            '<do def="g">{a}{b}</do><do def="f"><do for="a in 0..1">{a}</do><do use="g"/></do>'
            '{a = 1; b = 2}<do use="f"/>',
            "012",
        ),
        ('<do use="trim"> a </do>', "a"),
    ],
    "other templates": [
        (
            '<html use="layout::html"><title set>{s}</title><body set>b</body></html>',
            "<!DOCTYPE html><html><h1>R&amp;D</h1>b2</html>",
        ),
        ("{layout::html(1)}", "<!DOCTYPE html><html><h1>1</h1></html>"),
        ("{fixed::html(1)}", "<!DOCTYPE html><html>15</html>"),
        ("{parts/ui::bold(s)}{s|parts/ui::bold}", "<b>R&amp;D.</b>" * 2),
        ('<html def="html(n)">{n}{s}</html>', "<html>2</html>"),
    ],
    "what is left alone": [
        ("<SCRIPT>{n}</SCRIPT><svg><style>a{b:c}</style></svg>", None),
        ("<!DOCTYPE html>\r\n<P  CLASS=a>&nbsp;<br/><!--[if IE]>{n}<![endif]--><![endif]>", None),
        ("<title>{s}</title><iframe>{n}</iframe>", "<title>R&amp;D</title><iframe>2</iframe>"),
    ],
    "quoting": [
        ("{t = 'h2'}<{t}>a</{t}>", "<h2>a</h2>"),
        (
            '<a href="{bad}" title={s} id=\'{"\'"}\'>',
            '<a href="about:invalid" title="R&amp;D" id=\'&#39;\'>',
        ),
        ('<a href="?q={s}" onclick="f({xs})">', '<a href="?q=R%26D" onclick="f([3,1,2])">'),
        ('<a title="{s|safe}" id="{safe(s)}">', '<a title="R&D" id="R&amp;D">'),
        ('<input checked="{0}" required={s}>', '<input required="required">'),
        ("{parts/ui::link(bad)}", '<a href="about:invalid"></a>'),
        (
            "<textarea>{parts/ui::link(bad)}</textarea>",
            '<textarea><a href="javascript:go()"></a></textarea>',
        ),
    ],
    "built-ins": [
        ("{len('a😀')}{len(m)}{len(nope)}{len(0..1e10)}", f"220{10**10}"),
        ("{sum([0.1, 0.2, 0.3])}|{sum([true])}|{sum([])}", "0.6000000000000001||0"),
        ("{min(xs)}{max(xs)}{max(1, 5)}{min([])}", "135"),
        ("{sorted(xs)}|{reversed(xs)}|{sorted(['a', 10, 9, true])}", "1 2 3|2 1 3|true 9 10 a"),
        ("<do for=\"sorted(people, 'age')\">{.name}</do>", "BoCyAl"),
        ("{sorted(['ccc', 'a', 'bb'], len)}", "a bb ccc"),
        ("{any([0, ''])}|{any([0, 1])}|{all([])}|{all([1, []])}", "|true|true|"),
        ('<p for="zip(xs, 0..2)">{.}</p>', "<p>3 0</p><p>1 1</p>"),
        ('<p for="xs|batch(2)">{.}</p>', "<p>3 1</p><p>2</p>"),
        ("<p for=\"k, g in groupby(people, 'age')\">{k}:{len(g)}</p>", "<p>9:2</p><p>30:1</p>"),
        ("{url('a/b ~é!')}[{trim('\xa0 a\\n')}]", "a/b%20~%C3%A9%21[a]"),
    ],
    "forloop": [
        ("{a = forloop([10, 9]); a[0] eq a[0] ?}|{a[0] eq a[1] ?}|{sorted(a)}", "true||9 10"),
        (
            '<do for="forloop(xs, {total: 0})">{.prev.counter}{.prev.next}{.prev.last},</do>',
            ",11,22,3true,",
        ),
        ('<do for="forloop(m)">{.key}{.value}{.counter}/{.length} </do>', "a21/2 b12/2 "),
        ('<do for="forloop(xs)">{.prev.value}-{.next.next.value},</do>', "-2,3-,1-,"),
        (
            "<do for=\"forloop(xs, {preclass: 'p', firstclass: null, lastclass: 'z', total: max,"
            " totalkey: 't'})\">{.classes()}:{.key}:{.value} </do>",
            "p:: :0:3 :1:1 z:2:2 :t:3 ",
        ),
        (
            '<do def="f(x)">{x}!</do>'
            '<do for="forloop(people, {total: {age: sum, name: f, n: 1}})" if=".post">'
            "{.value}</do>",
            '{"age":48,"name":"Bo Al Cy!","n":1}',
        ),
    ],
    "tag, attrs and contents": [
        ("{tag('a', {href: bad, id: null}, s)}", '<a href="about:invalid">R&amp;D</a>'),
        ("{tag('b', tag('input', {checked: 1}))}", '<b><input checked="checked"></b>'),
        (
            '<p set="p" ID=a class="b>" hidden>c</p>{attrs({id: s, hidden: 0, onclick: s}, p)}',
            '<p id="R&amp;D" class="b>" onclick="&quot;R\\u0026D&quot;">c</p>',
        ),
        (
            "{tag('svg', {viewBox: '0 1'}, tag('a', {'xlink:href': bad}, s))}{tag('math', n)}",
            '<svg viewBox="0 1"><a xlink:href="about:invalid">R&amp;D</a></svg><math>2</math>',
        ),
        ("{contents('<b>x</b>')}{attrs({a: 1}, nope)}", "&lt;b&gt;x&lt;/b&gt;"),
        (
            '<textarea set="t"><a href="{bad}"></textarea>{contents(t)}',
            '&lt;a href="javascript:go()">',
        ),
    ],
}

CASES = [
    (f"{behaviour} {number}", source, source if output is None else output)
    for behaviour, cases in BEHAVIOURS.items()
    for number, (source, output) in enumerate(cases, 1)
]

# Templates that both languages refuse to render, and what Python says.
FAILURES = [
    ("{nope()}", "there is no def or function 'nope'"),
    ("{s|trimm}", "did you mean 'trim'"),
    ("{m.a()}", "only a def or a function can be called"),
    ('<i def="f(a)"></i>{f(1, 2)}', "f(a) is given 2 arguments"),
    ("{1...s}", "a range needs whole numbers"),
    ("{{*xs}}", "only a map can be spliced"),
    ("{len()}", "len takes 1 argument, not 0"),
    ("{len(1, 2)}", "len takes 1 argument, not 2"),
    ("{trim()}", "trim takes 1 argument, not 0"),
    ("{sorted(xs, 1, 2)}", "sorted takes 1 or 2 arguments, not 3"),
    ("{tag()}", "tag takes 1 or 2 or 3 arguments, not 0"),
    ("{x = forloop(xs, {totl: 1})}", "did you mean 'total'"),
    ("{tag('br', 'x')}", "<br> cannot have content"),
    ("{batch(xs, 0)}", "batch needs a size"),
    ("{tag('a b', 1)}", "cannot be a tag's name"),
    ("{tag('script', s)}", "would change how"),
    ("{tag('a', {'x=y': 1}, s)}", "cannot be an attribute's name"),
    ("{attrs({id: 1}, '<b>')}", "attrs needs an element"),
    ("{s.constructor('x')}", "constructor"),
]
