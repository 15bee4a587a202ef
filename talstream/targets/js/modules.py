"""Write TATL programs as ES modules, with their types and the runtime.

Escapers are chosen now, by the same pass as for the machine. Which def a call will enter is not
known, so each def is bound for every context in which any of the templates makes a call. Nearly
always that gives one routine. A def has more only if it must escape differently, as in a <title>.
"""

import html
import json
import posixpath
import re
from collections.abc import Iterator, Mapping
from hashlib import sha256
from typing import Any
from urllib.parse import quote

from talstream.errors import LimitError, TemplateError, TemplateNotFound, did_you_mean
from talstream.escaping.context import Context
from talstream.escaping.passes import flow, twins
from talstream.program import ops
from talstream.program.operands import IN_ELEMENT
from talstream.program.routine import Instruction, Place, Program, Routine
from talstream.targets.js import bundling
from talstream.targets.js.routines import LINE, Function, string

FORMAT = 2  # what modules ask of the runtime; `requireFormat` in runtime/calls.mjs checks it
MOST_CONTEXTS = 100
HEADER = "// A template, compiled by talstream. Change the template, not this file."
RESERVED = ("render", "stream", "frontMatter", "then")  # `import()` would call a `then`
REFERENCE = re.compile(r"&#?\w+;?", re.ASCII)
PACKAGE = re.compile(r"(?:@[-\w.]+/)?\w[-\w.]*+(?!:)", re.ASCII)  # the start of a bare specifier
KNOWN_REFERENCES = ("&amp;", "&lt;", "&gt;", "&quot;")

# A routine's instructions for each calling context, or why it cannot be called there.
Variants = dict[Context | None, list[Instruction] | TemplateError]


def module_path(name: str) -> str:
    """
    >>> module_path("mail/sign-up.txt.tatl")
    'mail/sign-up.txt.mjs'
    """
    return posixpath.splitext(name)[0] + ".mjs"


def files(programs: Mapping[str, Program], modules: Mapping[str, str]) -> Iterator[tuple[str, str]]:
    """The path and text of each file, for templates by their names.

    `modules` has the import specifier of each module that `module::name` may reach.
    """
    variants = bound(programs)
    needs_extras = False
    for name, program in programs.items():
        module = Module(name, programs, modules)
        try:
            source = module.source(variants)
        except TemplateError as error:
            raise program.source.blame(error) from None
        needs_extras |= module.needs_extras
        yield module_path(name), source
        yield from declarations(module_path(name), module.types())
    yield bundling.CORE, bundling.bundles()[bundling.CORE]
    yield from declarations(
        bundling.CORE, (bundling.SOURCES / "talstream.d.mts").read_text("utf-8")
    )
    if needs_extras:
        yield bundling.EXTRAS, bundling.bundles()[bundling.EXTRAS]


def manifest(folder: str, modules: Mapping[str, str], type: str | None) -> str:
    """A package.json that stays true when templates are added. `type` is that of `.js` files."""
    name = re.sub(r"[^a-z0-9_.]+", "-", folder.lower()).strip("-_.")[:200]
    packages = [found[0] for each in modules.values() if (found := PACKAGE.match(each))]
    fields = {
        "name": name if name not in ("", "node_modules") else "templates",
        "version": "1.0.0",
        "type": type,
        "exports": {
            "./package.json": "./package.json",
            "./*.mjs": "./*.mjs",
            "./*.js": "./*.js",
            "./*": {"types": "./*.d.mts", "default": "./*.mjs"},
        },
        # The application brings them, so installing this one fetches nothing.
        "peerDependencies": dict.fromkeys(packages, "*"),
        "peerDependenciesMeta": dict.fromkeys(packages, {"optional": True}),
    }
    return json.dumps({key: value for key, value in fields.items() if value}, indent=2) + "\n"


def declarations(path: str, text: str) -> list[tuple[str, str]]:
    """TypeScript looks for one of these after `import "./page.mjs"`, and one after `"./page"`."""
    return [(path.removesuffix(".mjs") + suffix, text) for suffix in (".d.mts", ".d.ts")]


def bound(programs: Mapping[str, Program]) -> dict[Routine, Variants]:
    found: dict[Routine, Variants] = {
        routine: {} for program in programs.values() for routine in program.routines
    }
    calling: list[Context | None] = [None]
    for context in calling:
        for routine, variants in found.items():
            try:
                variants[context] = instructions = flow.bound(routine, context)
            except TemplateError as error:
                variants[context] = error
                continue
            for each in instructions:
                if each.op == ops.ENTER and each.context not in calling:
                    calling.append(each.context)
                    if len(calling) > MOST_CONTEXTS:
                        deep = LimitError("defs are called in too many kinds of place")
                        raise routine.program.source.blame(deep, each.place)
    return found


class Module:
    def __init__(self, name: str, programs: Mapping[str, Program], allowed: Mapping[str, str]):
        self.name = name
        self.program = programs[name]
        self.programs = programs
        self.allowed = allowed
        self.imports: dict[str, str] = {}  # by specifier
        self.constants: dict[str, str] = {}  # by expression
        self.needs_extras = self.names_attributes = False

    # For routines

    def constant(self, expression: str) -> str:
        return self.constants.setdefault(expression, f"c{len(self.constants)}")

    def mention(self, *names: str) -> None:
        self.names_attributes |= "tag" in names or "attrs" in names
        self.needs_extras |= not bundling.extra_names().isdisjoint(names)

    def external(self, module: str, name: str, place: Place) -> str:
        """A def of the template of that name; or else an export of the module, if it is allowed."""
        specifier, wanted = self.allowed.get(module), f"{module}.tatl"
        near = posixpath.normpath(posixpath.join(posixpath.dirname(self.name), wanted))
        other = next((each for each in (near, wanted) if each in self.programs), None)
        if other is not None and name in self.programs[other].macros:
            specifier = self.relative(module_path(other))
        elif specifier is not None:
            specifier = self.relative(specifier) if specifier.startswith(".") else specifier
        elif other is not None:
            advice = did_you_mean(name, self.programs[other].macros)
            raise TemplateError(f"{other} has no def {name!r}{advice}", None, *place)
        else:
            advice = f"if {module} is a package, allow it with --module {module}"
            advice += f", or a file with --module {module}=./{module}.js"
            raise TemplateNotFound(f"there is no template {near!r}; {advice}", None, *place)
        namespace = self.imports.setdefault(specifier, f"m{len(self.imports)}")
        return f"{namespace}[{string(name)}]"

    def context(self, context: Any) -> str:
        """A name for it that is the same in every module."""
        if context is None:
            return ""
        described = repr((context.markup, sorted(map(repr, context.places)), context.quoted))
        return sha256(described.encode()).hexdigest()[:8]

    def relative(self, path: str) -> str:
        found = quote("../" * self.name.count("/") + posixpath.normpath(path), errors="replace")
        return found if found.startswith("../") else f"./{found}"

    # The module

    def source(self, variants: dict[Routine, Variants]) -> str:
        program, definitions, exports = self.program, [], []
        for number, (name, routine) in enumerate(program.facts["defs"].items()):
            if name in RESERVED:
                message = f"a def called {name} cannot be exported to JavaScript; rename it"
                raise TemplateError(message, None, *routine.instructions[0].place)
            routines = [routine, *filter(None, [routine.facts.get("decorating")])]
            bodies = ", ".join(self.bodies(each, variants[each]) for each in routines)
            named = f"{string(name)}, {json.dumps(routine.facts['parameters'])}"
            definitions += ["", f"const d{number} = rt.define(here, {named}, {bodies});"]
            exports += [f"d{number} as {exported(name)}"] * (name in program.macros)
        front_matter = json.dumps(program.facts.get("front_matter", {}))
        lines = [
            HEADER,
            f"import * as rt from {string(self.relative(bundling.CORE))};",
            *[f"import {string(self.relative(bundling.EXTRAS))};"] * self.needs_extras,
            *[f"import * as {name} from {string(path)};" for path, name in self.imports.items()],
            "",
            *[LINE] * (program.options.whitespace == "trim"),
            f"rt.requireFormat({FORMAT});",
            *self.references(),
            f"const here = {{ defs: new Map(), table: {string(IN_ELEMENT[program.markup])} }};",
            *self.attribute_rules(),
            *[f"const {name} = {expression};" for expression, name in self.constants.items()],
            *definitions,
            "",
            "export const { render, stream } = d0;",
            f"export const frontMatter = JSON.parse({string(front_matter)});",
            f"export {{ {', '.join(exports)} }};",
        ]
        return "\n".join(lines) + "\n"

    def bodies(self, routine: Routine, variants: Variants) -> str:
        written: dict[str, list[str]] = {}
        for context, variant in variants.items():
            if isinstance(variant, TemplateError):
                message = string(f"{self.name}:{variant.line}:{variant.column}: {variant.message}")
                lines = [f"() => {{ throw new rt.RenderError({message}); }}"]
            else:
                lines = Function(self, routine, context).source(variant, self.name)
            if lines != written.get(""):
                written[self.context(context)] = lines
        entries = [
            f"  {string(key)}: " + "\n  ".join(lines) + "," for key, lines in written.items()
        ]
        return "\n".join(["{", *entries, "}"])

    def attribute_rules(self) -> list[str]:
        if not self.names_attributes:
            return []
        return [f"here.attributes = {json.dumps(twins.attribute_rules(self.program.options))};"]

    def references(self) -> list[str]:
        """The runtime has no table of entities, so a module brings those that its text has."""
        found = {
            reference: html.unescape(reference)
            for routine in self.program.routines
            for each in routine.instructions
            if each.op == ops.TEXT
            for reference in REFERENCE.findall(each.text)
            if reference not in KNOWN_REFERENCES and len(reference) < 40
        }
        found = {reference: text for reference, text in found.items() if text != reference}
        return [f"Object.assign(rt.references, {json.dumps(found)});"] * bool(found)

    def types(self) -> str:
        program = self.program
        names = program.main.facts["parameters"]
        lines = [
            HEADER,
            f"import type {{ Def, Markup, Stream }} from {string(self.relative(bundling.CORE))};",
            "",
            "export interface Data {",
            *[f"  {string(name)}?: unknown;" for name in names],
            "}",
            "export function render(data?: Data | object): string;",
            "export function stream(data?: Data | object, chunkSize?: number): Stream;",
            "export const frontMatter: Record<string, any>;",
        ]
        for number, (name, routine) in enumerate(program.macros.items()):
            labels = [
                each if each.isascii() and each != "." else f"${position}"
                for position, each in enumerate(routine.facts["parameters"])
            ]
            arguments = ", ".join(f"{label}?: unknown" for label in labels)
            result = "string" if program.markup == "text" else "Markup"
            result = result if routine is program.facts["defs"][name] else "any"
            lines.append(f"declare const d{number}: Def<[{arguments}], {result}>;")
            lines.append(f"export {{ d{number} as {exported(name)} }};")
        return "\n".join(lines) + "\n"


def exported(name: str) -> str:
    return name if name.isidentifier() else string(name)
