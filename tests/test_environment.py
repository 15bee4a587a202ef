import os
import pickle
import zipfile

import pytest

from talstream import (
    Environment,
    Loaded,
    PackageLoader,
    Template,
    TemplateNotFound,
    TemplateWarning,
)


@pytest.fixture
def site(tmp_path):
    (tmp_path / "site/sub").mkdir(parents=True)
    (tmp_path / "site-private").mkdir()
    for name in ("secret.pt", "site-private/secret.pt", "site/a.pt", "site/sub/b.pt"):
        (tmp_path / name).write_text(name)
    (tmp_path / "site/out.pt").symlink_to(tmp_path / "secret.pt")
    (tmp_path / "site/away").symlink_to(tmp_path / "site-private")
    (tmp_path / "site/in.pt").symlink_to(tmp_path / "site/a.pt")
    (tmp_path / "site/use.pt").write_text('<p metal:use-macro="load: ${name}"/>')
    return tmp_path / "site"


@pytest.mark.parametrize("name", ["a.pt", "./a.pt", "sub/../a.pt", "sub\\..\\a.pt", "in.pt"])
def test_a_name_inside_the_folder_is_found(site, name):
    assert Environment(site).get_template(name).render() == "site/a.pt"


@pytest.mark.parametrize(
    "name",
    [
        "../secret.pt",
        "sub/../../secret.pt",
        "..\\secret.pt",
        "../site-private/secret.pt",
        "{outside}/secret.pt",
        "out.pt",
        "away/secret.pt",
        "a.pt\0",
        "\ud800",
        "x" * 5000,
        "sub",
        "",
    ],
    ids=lambda name: ascii(name[:30]),
)
def test_no_name_escapes_the_folder(site, name):
    name = name.format(outside=site.parent)
    with pytest.raises(TemplateNotFound):
        Environment(site).get_template(name)
    users = [Environment(site, trusted=each).get_template("use.pt") for each in (False, True)]
    for user in [*users, Template.from_file(site / "use.pt")]:
        with pytest.raises(TemplateNotFound):
            user.render(name=name)


def test_a_trusted_file_loads_by_any_path_or_from_a_package(site):
    trusted = Template.from_file(site / "use.pt", trusted=True)
    assert trusted.render(name="../secret.pt") == "secret.pt"
    assert trusted.render(name="talstream:py.typed") == ""
    with pytest.raises(TemplateNotFound):
        Template.from_file(site / "use.pt").render(name="talstream:py.typed")


def test_places_are_searched_in_order(site):
    class Loader:
        def load(self, name):
            return Loaded('<p tal:content="no"/>', f"db:{name}")

    environment = Environment([{"a.pt": "first"}, site, Loader()])
    assert [environment.get_template(n).render() for n in ("a.pt", "sub/b.pt")] == [
        "first",
        "site/sub/b.pt",
    ]
    assert environment.get_template("other").filename == "db:other"


def test_a_zipped_package_has_templates(tmp_path, monkeypatch):
    with zipfile.ZipFile(tmp_path / "shop.zip", "w") as archive:
        archive.writestr("zipped_shop/__init__.py", "")
        archive.writestr("zipped_shop/templates/a.pt", "zipped")
    monkeypatch.syspath_prepend(tmp_path / "shop.zip")
    assert Environment(PackageLoader("zipped_shop")).get_template("a.pt").render() == "zipped"


@pytest.mark.parametrize(("auto_reload", "expected"), [(False, "site/a.pt"), (True, "changed")])
def test_templates_are_cached_and_reloaded_on_request(site, auto_reload, expected):
    environment = Environment(site, auto_reload=auto_reload)
    user, alone = (
        environment.get_template("use.pt"),
        Template.from_file(site / "a.pt", auto_reload=auto_reload),
    )
    assert user.render(name="a.pt") == alone.render() == "site/a.pt"
    (site / "a.pt").write_text("changed")
    assert environment.get_template("use.pt") is user
    assert (
        user.render(name="a.pt")
        == alone.render()
        == pickle.loads(pickle.dumps(alone)).render()
        == expected
    )


@pytest.mark.parametrize(
    ("name", "markup"), [("a.pt", "html"), ("a.XML", "xml"), ("a.svg.pt", "xml"), ("a.txt", "text")]
)
def test_the_suffix_decides_the_markup(name, markup):
    assert Environment({name: "<a/>"}).get_template(name).markup == markup


def test_a_missing_template_says_where_it_was_looked_for(site):
    with pytest.raises(TemplateNotFound, match="did you mean 'sub/b.pt'") as caught:
        Environment(site).get_template("sub/bb.pt")
    assert os.fspath(site) in str(caught.value)
    with pytest.raises(TemplateNotFound, match="from_file or an Environment"):
        Template('<p metal:use-macro="load: a.pt"/>').render()


def test_auto_reload_notices_a_change_that_keeps_the_size(tmp_path):
    (file := tmp_path / "page.pt").write_text("one")
    environment = Environment(tmp_path, auto_reload=True)
    assert environment.get_template("page.pt").render() == "one"
    written = file.stat().st_mtime_ns
    file.write_text("two")
    os.utime(file, ns=(written, written + 10**9))
    assert environment.get_template("page.pt").render() == "two"


def test_a_suffix_that_names_another_dialect_gets_a_warning():
    environment = Environment({"a.ibis": "{{ 1 }}"}, dialect="chameleon")
    with pytest.warns(TemplateWarning, match="dialect='chameleon'"):
        environment.get_template("a.ibis")
