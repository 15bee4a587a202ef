"""One process of a Plone site: `FOLDER build` makes it, and `FOLDER ENGINE` serves it.

Nothing listens: the WSGI application is called directly. Serving stores nothing in the database.
"""

import gc
import json
import os
import sys
import time
import warnings
from base64 import b64encode
from io import BytesIO
from pathlib import Path
from wsgiref.util import setup_testing_defaults

ANONYMOUS = """
    / /about /news /news/first /events /events/fair /events/event_listing /library
    /library/summary_view /library/tabular_view /library/full_view /library/album_view /latest
    /library/notes.txt/view /library/dot.gif/view /@@search?SearchableText=fair /sitemap
    /accessibility-info /contact-info /login /mail_password_form /news/RSS /news/atom.xml
    /no-such-page /about?set_language=de /@@search?SearchableText=fair&set_language=de
""".split()
MANAGER = """
    / /about /about/edit /about/@@sharing /events/fair/edit /news/++add++News%20Item
    /library/folder_contents /library/link /about/content_status_history /about/delete_confirmation
    /about/object_rename /@@overview-controlpanel /@@site-controlpanel /@@mail-controlpanel
    /@@navigation-controlpanel /@@security-controlpanel /@@content-controlpanel
    /@@usergroup-userprefs /@@usergroup-groupprefs /@@dexterity-types /prefs_install_products_form
    /@@rules-controlpanel /@@actions-controlpanel /@@manage-portlets /portal_registry
    /@@personal-information /@@new-user /library/manage_main /edited
""".split()
PAGES = [f"anonymous {path}" for path in ANONYMOUS] + [f"manager {path}" for path in MANAGER]
WARM = PAGES[:4] + [f"manager {path}" for path in MANAGER[:3]]

PASSWORD = "only for this test"
GIF = b"GIF89a\1\0\1\0\x80\0\0\0\0\0\xff\xff\xff,\0\0\0\0\1\0\1\0\0\2\2D\1\0;"
EDITED = """<html metal:use-macro="context/main_template/macros/master">
<p metal:fill-slot="main" tal:repeat="id context/contentIds">
${repeat/id/number}: ${id}</p></html>"""


def application(folder: Path, engine: str, read_only: bool):
    import Zope2
    from Zope2.Startup.run import make_wsgi_app

    home = folder / engine
    includes = home / "etc/package-includes"
    includes.mkdir(parents=True, exist_ok=True)
    (home / "var").mkdir(exist_ok=True)
    skeleton = Path(Zope2.__file__).parent / "utilities/skel/etc/site.zcml"
    (home / "etc/site.zcml").write_text(skeleton.read_text())
    if engine == "talstream":
        (includes / "talstream-overrides.zcml").write_text(
            '<include package="talstream" file="overrides.zcml" />'
        )
    storage = f"<filestorage>\npath {folder}/Data.fs\nread-only {read_only}\n</filestorage>"
    storage = f"<blobstorage>\nblob-dir {folder}/blobs\n{storage}\n</blobstorage>"
    storage = f"<demostorage>\n{storage}\n</demostorage>" if read_only else storage
    (home / "zope.conf").write_text(
        f"instancehome {home}\n<zodb_db main>\n{storage}\nmount-point /\n</zodb_db>\n"
    )
    os.environ.update(zope_i18n_compile_mo_files="true", zope_i18n_allowed_languages="en de")
    return make_wsgi_app({}, str(home / "zope.conf"))


def build(folder: Path) -> None:
    application(folder, "stock", read_only=False)
    import transaction
    import Zope2
    from AccessControl.SecurityManagement import newSecurityManager
    from Products.CMFPlone.factory import addPloneSite
    from Testing.makerequest import makerequest
    from zope.globalrequest import setRequest

    root = makerequest(Zope2.app())
    setRequest(root.REQUEST)
    root.acl_users.userFolderAddUser("admin", PASSWORD, ["Manager"], [])
    newSecurityManager(None, root.acl_users.getUser("admin").__of__(root.acl_users))
    profiles = ["plone.app.contenttypes", "plone.app.layout", "plonetheme.barceloneta"]
    fill(addPloneSite(root, "site", extension_ids=[f"{name}:default" for name in profiles]))
    transaction.commit()
    Zope2.DB.close()


def fill(site) -> None:
    from datetime import datetime

    from plone import api
    from plone.app.textfield.value import RichTextValue
    from plone.base.interfaces.syndication import IFeedSettings
    from plone.namedfile.file import NamedBlobFile, NamedBlobImage
    from Products.PageTemplates.ZopePageTemplate import manage_addPageTemplate
    from pytz import UTC

    def add(container, kind, name, **fields):
        title = f'{name.title()} & "more" <é>'
        made = api.content.create(container, kind, name, title, description="A fair", **fields)
        if kind not in ("File", "Image"):
            api.content.transition(made, "publish")
        return made

    text = RichTextValue("<p>Some <b>rich</b> text</p>", "text/html", "text/x-html-safe")
    news, events, library = (add(site, "Folder", name) for name in ("news", "events", "library"))
    add(site, "Document", "about", text=text, subject=("one", "two"))
    for name in ("first", "second", "third"):
        add(news, "News Item", name, text=text)
    start, end = (datetime(2099, 5, day, 10, tzinfo=UTC) for day in (1, 2))
    add(events, "Event", "fair", start=start, end=end, location="The hall")
    add(library, "Link", "link", remoteUrl="/site/about")
    add(library, "File", "notes.txt", file=NamedBlobFile(b"notes", filename="notes.txt"))
    add(library, "Image", "dot.gif", image=NamedBlobImage(GIF, filename="dot.gif"))
    wanted = {"i": "portal_type", "o": "plone.app.querystring.operation.selection.any"}
    add(site, "Collection", "latest", query=[wanted | {"v": ["News Item"]}], sort_on="id")
    IFeedSettings(news).enabled = True
    api.portal.set_registry_record("plone.available_languages", ["en", "de"])
    api.portal.set_registry_record("plone.use_cookie_negotiation", True)
    manage_addPageTemplate(site, "edited", text=EDITED)


def get(app, page: str) -> tuple[str, str]:
    who, address = page.split()
    path, _, query = address.replace("%20", " ").partition("?")
    environ = {"PATH_INFO": f"/site{path}", "QUERY_STRING": query, "wsgi.input": BytesIO()}
    environ["HTTP_ACCEPT"] = "text/html"
    if who == "manager":
        environ["HTTP_AUTHORIZATION"] = "Basic " + b64encode(f"admin:{PASSWORD}".encode()).decode()
    setup_testing_defaults(environ)
    statuses = []
    body = b"".join(app(environ, lambda status, *rest: statuses.append(status)))
    return statuses[0], body.decode()


def serve(folder: Path, engine: str) -> None:
    """For each page named on a line of the input, a line with its response and processor time."""
    app = application(folder, engine, read_only=True)
    from zope.component import getUtility
    from zope.pagetemplate.interfaces import IPageTemplateEngine

    assert getUtility(IPageTemplateEngine).__module__.startswith("talstream") == (engine != "stock")
    gc.collect()  # what the start has left is no cost of the first page
    for page in sys.stdin:
        start = time.process_time()
        response = get(app, page)
        print(json.dumps([*response, time.process_time() - start]), flush=True)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    folder, task = sys.argv[1:]
    build(Path(folder)) if task == "build" else serve(Path(folder), task)
