"""Chameleon's template classes. Their settings are attributes, which a subclass or a keyword sets.

`_render`, `_builtins`, `_cooked` and `_v_last_read` are Chameleon's names, which its users'
subclasses set: pyramid_chameleon renders one macro by putting its `include` in `_render`.
"""

import os
from collections.abc import AsyncGenerator, Callable, Collection, Generator, Iterable, Mapping
from datetime import datetime
from functools import partial
from importlib.resources import files
from typing import Any, ClassVar

from talstream.compat import config, errors, expressions, loaders, sniffing
from talstream.compat.hosting import Host, Macros
from talstream.compat.values import Symbol, simple_translate
from talstream.dialects.tal.flavour import CHAMELEON, EXACT_CHAMELEON, Flavour
from talstream.errors import TemplateNotFound
from talstream.limits import Limits
from talstream.loaders import normalized
from talstream.options import Options
from talstream.program.disassembler import disassemble
from talstream.program.operands import DEFAULT, Computed
from talstream.program.routine import alone
from talstream.runtime.renderable import Data, combined
from talstream.runtime.tal import exact, translation
from talstream.template import Template

CHAMELEONS_OPTIONS = Options(
    "chameleon", escape="classic", trusted=True, limits=Limits(macro_depth=1000)
)
NAMES = {"translate": Computed(exact.translator), "target_language": None}
TRUSTED_NAMES = NAMES | {
    "econtext": Computed(exact.SETTABLE, (False,)),
    "rcontext": Computed(exact.SETTABLE, (True,)),
}


class BaseTemplate:
    __talstream_public__ = ("macros", "filename")

    talstream_options = CHAMELEONS_OPTIONS  # what install() was given

    filename: Any = "<string>"
    default_encoding = "utf-8"
    default_content_type: str | None = None
    content_type: str | None = None
    content_encoding: str | None = None
    builtins: Mapping[str, Any] = {}
    extra_builtins: Mapping[str, Any] = {}
    strict = True
    debug = keep_body = keep_source = config.DEBUG_MODE
    value_repr = staticmethod(errors.value_repr)

    _cooked = False

    def __init__(self, body: str | bytes | None = None, **config: Any) -> None:
        vars(self).update(config)
        if body is not None:
            self.write(body)

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self.filename}>"

    def __call__(self, **names: Any) -> Any:
        return self.render(**names)

    def write(self, body: str | bytes) -> None:
        self.cook(decoded(self, body))

    def cook(self, body: str) -> None:
        raise NotImplementedError("BaseTemplate has no language; derive from PageTemplate")

    def cook_check(self) -> bool | None:
        return None

    def render(self, **names: Any) -> Any:
        raise NotImplementedError("BaseTemplate has no language; derive from PageTemplate")


def decoded(template: BaseTemplate, body: str | bytes) -> str:
    text, template.content_encoding, content_type = sniffing.read(body, template.default_encoding)
    template.content_type = content_type or template.default_content_type
    return text


class BaseTemplateFile(BaseTemplate):
    """The file is read when it is first needed."""

    auto_reload = config.AUTO_RELOAD

    def __init__(
        self,
        filename: Any,
        auto_reload: bool | None = None,
        package_name: str | None = None,
        post_init_hook: Callable[[], object] | None = None,
        **keywords: Any,
    ) -> None:
        self.package_name = package_name
        self.filename = filename if package_name else os.path.abspath(os.path.expanduser(filename))
        if auto_reload is not None or self.talstream_options.auto_reload:
            self.auto_reload = auto_reload is None or auto_reload
        super().__init__(**keywords)
        if post_init_hook is not None:
            post_init_hook()
        if config.EAGER_PARSING:
            self.cook_check()

    @property
    def filename(self) -> Any:
        return vars(self).get("filename")

    @filename.setter
    def filename(self, filename: Any) -> None:
        vars(self).update(filename=filename, _cooked=False, _v_last_read=None)

    def cook_check(self) -> bool:
        """Compile the file if that is due, and say whether it was."""
        if self.auto_reload and (changed := self.mtime()) != self._v_last_read:  # type: ignore[has-type]
            self._v_last_read, self._cooked = changed, False
        if self._cooked:
            return False
        self.cook(self.read())
        return True

    def mtime(self) -> float:
        path: Any = files(self.package_name) / self.filename if self.package_name else self.filename
        if hasattr(path, "at"):  # in a zip file
            return datetime(*path.root.getinfo(path.at).date_time).timestamp()
        try:
            return os.path.getmtime(path)
        except OSError:
            return 0

    def read(self) -> str:
        if self.package_name:
            return decoded(self, (files(self.package_name) / self.filename).read_bytes())
        with open(self.filename, "rb") as file:
            return decoded(self, file.read())


class PageTemplate(BaseTemplate):
    """A template from a string. Beside Chameleon's methods, it has talstream's streaming ones."""

    expression_types: ClassVar[dict[str, Any]] = {
        "python": expressions.PythonExpr,
        "string": expressions.StringExpr,
        "not": expressions.NotExpr,
        "exists": expressions.ExistsExpr,
        "import": expressions.ImportExpr,
        "structure": expressions.StructureExpr,
    }
    default_expression = "python"
    default_content_type = "text/html"
    default_marker = Symbol(DEFAULT)
    mode = "xml"
    encoding: str | None = None
    translate: Any = staticmethod(simple_translate)
    on_error_handler: Callable[[BaseException], object] | None = None
    boolean_attributes: Collection[str] | None = None
    implicit_i18n_translate = False
    implicit_i18n_attributes: Collection[str] = frozenset()
    trim_attribute_space = False
    enable_data_attributes = False
    enable_comment_interpolation = True
    restricted_namespace = True  # any prefix is accepted, whatever this says
    tokenizer = None

    def __init__(self, body: Any, **config: Any) -> None:
        self.macros = Macros(self._current)
        super().__init__(body, **config)

    def __getitem__(self, name: str) -> Any:
        return self.macros[name]

    @property
    def builtins(self) -> Mapping[str, Any]:  # type: ignore[override]
        return self._builtins()

    def _builtins(self) -> dict[str, Any]:
        return {"template": self, "macros": self.macros, "nothing": None}

    @property
    def expression_parser(self) -> expressions.ExpressionParser:
        return expressions.ExpressionParser(self.expression_types, self.default_expression)

    @property
    def engine(self) -> Callable[[], expressions.ExpressionEngine]:
        return partial(expressions.ExpressionEngine, self.expression_parser)

    @property
    def include(self) -> Any:
        """What `metal:use-macro` runs."""
        self.cook_check()
        return self._render

    @property
    def source(self) -> str:
        """What the template was compiled to."""
        program = self._current().program
        lines = program.text.splitlines()
        listings = (disassemble(r.name, r.instructions, lines, str) for r in program.routines)
        return "\n".join(line for listing in listings for line in listing)

    def _current(self) -> Template:
        self.cook_check()
        return self._compiled

    def cook(self, body: str) -> None:
        compiled = Host(self).compiled(body, str(self.filename), *settings_of(self))
        compiled.program.find = partial(loaded, self)
        self._compiled = self._render = compiled
        self._cooked = True
        if self.keep_body:
            self.body = body

    def render(self, encoding: str | None = None, **names: Any) -> Any:
        self.cook_check()
        return self._render.render(given(self, names, encoding))

    def stream(self, data: Data = None, /, **names: Any) -> Generator[str, None, None]:
        return self.include.stream(all_given(self, data, names))  # type: ignore[no-any-return]

    def stream_bytes(self, data: Data = None, /, **names: Any) -> Generator[bytes, None, None]:
        return self.include.stream_bytes(all_given(self, data, names))  # type: ignore[no-any-return]

    async def render_async(self, data: Data = None, /, **names: Any) -> str:
        return await self.include.render_async(all_given(self, data, names))  # type: ignore[no-any-return]

    def stream_async(self, data: Data = None, /, **names: Any) -> AsyncGenerator[str, None]:
        return self.include.stream_async(all_given(self, data, names))  # type: ignore[no-any-return]

    def stream_bytes_async(self, data: Data = None, /, **names: Any) -> AsyncGenerator[bytes, None]:
        return self.include.stream_bytes_async(all_given(self, data, names))  # type: ignore[no-any-return]


def given(template: PageTemplate, names: dict[str, Any], encoding: str | None) -> dict[str, Any]:
    """Add to the names what the template's settings, as they are now, mean for a render."""
    translate = names.get("translate") or template.translate or type(template).translate
    if translate is not simple_translate:
        names[translation.PER_RENDER] = translate
    if encoding := encoding or template.encoding:
        names[exact.DECODE] = partial(str, encoding=encoding, errors="ignore")
    return names


def all_given(template: PageTemplate, data: Data, names: dict[str, Any]) -> dict[str, Any]:
    encoding = names.pop("encoding", None)
    return given(template, dict(combined(data, names)), encoding)


def settings_of(template: PageTemplate) -> tuple[Options, Flavour]:
    if template.tokenizer is not None:
        raise TypeError("tokenizer cannot be set; change the text in read() or cook() instead")
    if getattr(template.default_marker, "value", None) is not DEFAULT:
        raise TypeError("default_marker cannot be set; use template.default_marker.value as yours")
    options, booleans = template.talstream_options, template.boolean_attributes
    is_text, is_xml = template.mode != "xml", template.content_type == sniffing.XML
    encoding = template.encoding if is_text else template.content_encoding
    options = options._replace(
        markup="text" if is_text else "xml" if is_xml else "html",
        encoding=options.encoding or (encoding or "utf-8").removesuffix("-sig"),
        implicit_i18n_translate=options.implicit_i18n_translate or template.implicit_i18n_translate,
        implicit_i18n_attributes=(
            *options.implicit_i18n_attributes,
            *(template.implicit_i18n_attributes or ()),
        ),
    )
    literal = set() if template.enable_comment_interpolation else {"comment"}
    names = TRUSTED_NAMES if options.trusted else NAMES
    flavour = EXACT_CHAMELEON._replace(
        booleans=EXACT_CHAMELEON.booleans if booleans is None else frozenset(booleans),
        xml_booleans=frozenset(booleans or ()),
        data_prefixes=CHAMELEON.data_prefixes if template.enable_data_attributes else (),
        literal_kinds=CHAMELEON.literal_kinds | literal,
        trims_attribute_space=template.trim_attribute_space,
        defers_faults=not template.strict,
        names={**names, **template.builtins, **template.extra_builtins},
    )
    return expressions.with_types(*template.expression_parser, options, flavour)


class NotOnThePath(TemplateNotFound, ValueError):
    """To `|` it is a missing template, and to Chameleon's users a ValueError."""


def loaded(template: PageTemplate, name: str) -> Any:
    load = {**template.builtins, **template.extra_builtins}.get("__loader", alone)
    is_inside = ":" not in name and normalized(name.strip()) == name
    if not is_inside and not template.talstream_options.trusted:
        raise NotOnThePath(f"a restricted template loads only from its search path, not {name!r}")
    try:
        return load(name)
    except ValueError as error:
        raise NotOnThePath(str(error)) from None


class PageTemplateFile(PageTemplate, BaseTemplateFile):
    """A template from a file. `load:` looks beside it, and then along `search_path`."""

    expression_types = PageTemplate.expression_types | {"load": expressions.LoadExpr}
    prepend_relative_search_path = True

    def __init__(
        self,
        filename: Any,
        loader_class: Any = loaders.TemplateLoader,
        package_name: str | None = None,
        search_path: Iterable[str] | str | None = None,
        **config: Any,
    ) -> None:
        def make_loader() -> None:
            folders = [search_path] if isinstance(search_path, str) else list(search_path or ())
            if self.prepend_relative_search_path:
                folder = os.path.dirname(self.filename)
                folders.insert(0, f"{package_name}:{folder}" if package_name else folder)
            self._loader = loader_class(search_path=folders, **config).bind(type(self))

        super().__init__(filename, package_name=package_name, post_init_hook=make_loader, **config)

    def _builtins(self) -> dict[str, Any]:
        return super()._builtins() | {"__loader": self._loader}


class PageTextTemplate(PageTemplate):
    """Text with `${...}` in it, and no tags. Nothing is escaped."""

    mode = "text"


class PageTextTemplateFile(PageTemplateFile):
    """The same from a file. It alone renders to bytes."""

    mode = "text"

    def render(self, encoding: str | None = None, **names: Any) -> Any:
        return super().render(encoding, **names).encode(self.encoding or "utf-8")


class PageTemplateLoader(loaders.TemplateLoader):
    formats: Mapping[str, Any] = {"xml": PageTemplateFile, "text": PageTextTemplateFile}
    default_format = "xml"

    def __init__(self, *arguments: Any, formats: Any = None, **keywords: Any) -> None:
        if formats is not None:
            self.formats = formats
        super().__init__(*arguments, **keywords)

    def load(self, filename: str, format: str | None = None) -> Any:
        return super().load(filename, self.formats[format or self.default_format])

    __getitem__ = load
