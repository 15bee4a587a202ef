import pytest

SOURCES = [
    '<a>\n <do for="x in xs">\n  <b if="x > 1">{x}</b>\n </do>\n <!-- note -->\n</a>\n <do/>',
    '<a>\n <do set="v">\n  y\n </do>\n {v} {none}\n {blank}\n {none} {none}\n</a>',
    '<a>\n <do def="f(n)">\n  <i>{n}</i>\n </do>\n {f(1)}\n</a>',
]


@pytest.mark.parametrize("whitespace", ["trim", "collapse"])
def test_modules_treat_whitespace_as_the_machine_does(folder, whitespace):
    sources = {f"page{n}.tatl": source for n, source in enumerate(SOURCES)}
    data = {"xs": [1, 2, 1], "blank": " "}
    found = folder.compile(sources, whitespace=whitespace).render([(n, data) for n in sources])
    assert found == [folder.environment.get_template(name).render(data) for name in sources]
    assert "".join(found[0].split()) == "<a><b>2</b></a>" and "\n\n" not in found[0]
