"""The modules that stand in for Chameleon's, and what each of them holds."""

import sys
import warnings
from collections.abc import Sequence
from functools import partial
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

from talstream.compat import (
    config,
    errors,
    expressions,
    hosting,
    loaders,
    sniffing,
    templates,
    values,
)
from talstream.dialects.tal.element import PREFIXES
from talstream.markup import elements
from talstream.program.operands import DEFAULT
from talstream.runtime.tal.statements import ErrorInfo


def of(module: ModuleType, names: str) -> dict[str, Any]:
    return {name: getattr(module, name) for name in names.split()}


TEMPLATES = of(templates, "PageTemplate PageTemplateFile PageTextTemplate PageTextTemplateFile")
MEMBERS: dict[str, dict[str, Any]] = {
    "": TEMPLATES | of(templates, "PageTemplateLoader") | of(errors, "RenderError TemplateError"),
    ".compiler": of(expressions, "ExpressionEngine ExpressionEvaluator"),
    ".config": of(config, "AUTO_RELOAD CACHE_DIRECTORY DEBUG_MODE EAGER_PARSING TRUE"),
    ".exc": of(errors, "CompilationError ExpressionError LanguageError ParseError RenderError")
    | of(errors, "TemplateError TranslationError"),
    ".i18n": of(values, "fast_translate simple_translate"),
    ".loader": of(loaders, "TemplateLoader"),
    ".namespaces": {f"{prefix.upper()}_NS": uri for prefix, uri in PREFIXES.items()}
    | {"XML_NS": elements.XML, "XMLNS_NS": elements.XMLNS, "XHTML_NS": elements.HTML},
    ".tal": {"ErrorInfo": ErrorInfo},
    ".tales": of(expressions, "ExistsExpr ExpressionParser ImportExpr NotExpr PythonExpr")
    | of(expressions, "ProxyExpr StringExpr StructureExpr TalesExpr")
    | {"DEFAULT_MARKER": DEFAULT, "Markup": values.Markup},
    ".template": of(templates, "BaseTemplate BaseTemplateFile"),
    ".tokenize": of(errors, "Token"),
    ".utils": of(values, "Markup Scope")
    | of(errors, "value_repr")
    | of(sniffing, "detect_encoding read_bytes read_xml_encoding")
    | {"encode_string": str.encode, "xml_prefixes": sniffing.MARKS},
    ".zpt": {},
    ".zpt.loader": {"TemplateLoader": templates.PageTemplateLoader},
    ".zpt.template": TEMPLATES
    | of(hosting, "Macro Macros")
    | {"BOOLEAN_HTML_ATTRIBUTES": sorted(elements.HTML4_BOOLEANS)},
}
PACKAGES = ("", ".zpt")
INSIDES = {
    "chameleon.compiler": ("Compiler", "Interpolator"),
    "chameleon.loader": ("MemoryLoader", "ModuleLoader"),
    "chameleon.tal": ("RepeatDict", "RepeatItem"),
    "chameleon.tales": ("IdentityExpr", "PathExpr", "SimpleEngine", "transform_attribute"),
}

displaced: dict[str, ModuleType] = {}  # Chameleon's own, if it had been imported


def lacking(name: str) -> str:
    return (
        f"{name} is a part of Chameleon's insides, and talstream stands in only for its documented "
        f"interface. If this is for an expression type, {expressions.ADVICE}. If it is Zope, "
        "include talstream's overrides.zcml in place of calling install()"
    )


def missing(module: str, name: str) -> Any:
    """Templates that Chameleon has compiled already go on importing its insides."""
    if module in displaced and not name.startswith("__"):
        return getattr(displaced[module], name)
    if name in INSIDES.get(module, ()):  # `from ... import` would drop an AttributeError's words
        raise ImportError(lacking(f"{module}.{name}"), name=module)
    raise AttributeError(f"talstream's stand-in for {module} has no attribute {name!r}")


class Refuser:
    """The last of the finders: it says why one of Chameleon's modules is not there."""

    @staticmethod
    def find_spec(name: str, path: Sequence[str] | None, target: object = None) -> None:
        if name.startswith("chameleon."):
            raise ImportError(lacking(name), name=name)


def stand_in() -> None:
    if Refuser in sys.meta_path:
        return
    if "chameleon" in sys.modules:
        found = "Chameleon was imported before install(), and what has imported it keeps it"
        warnings.warn(f"{found}; call install() first", RuntimeWarning, stacklevel=3)
    for path, members in MEMBERS.items():
        module = ModuleType(name := f"chameleon{path}", "talstream, in Chameleon's place.")
        vars(module).update(members, __all__=list(members), __getattr__=partial(missing, name))
        module.__spec__ = ModuleSpec(name, None, is_package=path in PACKAGES)
        if path in PACKAGES:
            module.__path__ = []
        if name in sys.modules:
            displaced[name] = sys.modules[name]
        sys.modules[name] = module
        if path:
            parent, _, last = name.rpartition(".")
            setattr(sys.modules[parent], last, module)
    sys.meta_path.append(Refuser)


def withdraw() -> None:
    if Refuser in sys.meta_path:
        sys.meta_path.remove(Refuser)
        for path in MEMBERS:
            sys.modules.pop(f"chameleon{path}", None)
        sys.modules.update(displaced)
        displaced.clear()
