"""`talstream compile`: write templates out as modules.

Every module is made before any is written, so a fault leaves the folder as it was. The templates
that those on the command line refer to are compiled with them, since their modules are imported.
"""

import argparse
import json
import os
import posixpath
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, suppress
from pathlib import Path

from talstream.cli import faults, flags, output, paths
from talstream.cli.faults import Fault, WrongCall
from talstream.errors import TemplateError
from talstream.loaders import normalized
from talstream.options import Keywords, checked
from talstream.template import Template

HELP = "write templates out as Python or JavaScript modules"
EXAMPLES = """
talstream compile templates --target python -o app/compiled
talstream compile templates --target python --assume slug -o app/compiled
talstream compile templates --target js -o static/templates
talstream compile page.tatl --target js --module money=../money.js -o static/templates
"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("paths", nargs="+", metavar="PATH", help="templates, or folders of them")
    parser.add_argument("--target", required=True, choices=("python", "js"), help="js is for TATL")
    parser.add_argument("-o", "--output", required=True, metavar="FOLDER", help="made if need be")
    parser.add_argument(
        "--module",
        action="append",
        default=[],
        metavar="NAME[=SPECIFIER]",
        help="for js: let NAME::function import a package, or a file relative to FOLDER",
    )
    flags.add_assume_flag(parser)
    flags.add_template_flags(parser)


def run(arguments: argparse.Namespace) -> int:
    if paths.STANDARD in arguments.paths:
        raise WrongCall("a module is named after its file, so - cannot be compiled; name a file")
    if arguments.module and arguments.target == "python":
        raise WrongCall("--module is for js; a Python module has with_options(modules=...)")
    modules = {}
    for given in arguments.module:
        name, _, specifier = given.partition("=")
        modules[name] = specifier or name
    options = flags.template_options(arguments)
    found = paths.templates_in(arguments.paths)
    if arguments.target == "js":
        found = list(only_tatl(found, arguments.paths, options))
    if not found:
        kind = "TATL templates" if arguments.target == "js" else "templates"
        raise WrongCall(f"there are no {kind} in {', '.join(arguments.paths)}")
    options["modules"] = list(modules)
    templates = compiled(found, options)
    if templates is None:
        return 1
    if arguments.target == "js":
        made = in_js(templates, modules, Path(arguments.output).resolve())
    else:
        made = in_python(templates)
    contents = by_path(arguments.output, made)
    refuse_to_replace(found, contents)
    if arguments.target == "python":
        refuse_hidden_modules(Path(arguments.output), set(map(Path, contents)))
    write(contents)
    return 0


def only_tatl(
    found: list[paths.Found], named: list[str], options: Keywords
) -> Iterator[paths.Found]:
    for each in found:
        if checked(options).for_file(each.name).dialect == "tatl":
            yield each
        elif each.path in named:
            raise WrongCall(
                f"only TATL compiles to JavaScript; if {each.path} is TATL, add --dialect tatl"
            )
        else:
            faults.report(Fault("left out, since it is not TATL", each.path, severity="warning"))


def compiled(found: list[paths.Found], options: Keywords) -> dict[str, Template] | None:
    """By name. None if there were faults, which have all been reported."""
    templates: dict[str, Template] = {}
    origins: dict[str, str] = {}
    for each in found:
        if each.name in origins:
            if not os.path.samefile(origins[each.name], each.path):
                raise WrongCall(f"{origins[each.name]} and {each.path} have one name; rename one")
            continue
        origins[each.name] = each.path
        try:
            templates[each.name] = template = each.load(options)
        except TemplateError as error:
            faults.report(faults.fault_in(error) or Fault(str(error)))
        else:
            found += used_by(each, template)
    return templates if len(templates) == len(origins) else None


def used_by(user: paths.Found, template: Template) -> Iterator[paths.Found]:
    for used in template.program.facts.get("uses", ()):
        for name in map(normalized, (posixpath.join(posixpath.dirname(user.name), used), used)):
            if name and os.path.isfile(path := os.path.normpath(os.path.join(user.folder, name))):
                yield paths.Found(path, user.folder, name)
                break


def in_python(templates: dict[str, Template]) -> Iterator[tuple[str, str]]:
    from talstream.targets.python import module_path, module_source

    dotted = {name: module_path(name).removesuffix(".py").replace("/", ".") for name in templates}
    for name, template in templates.items():
        program, options = template.program, template.program.options
        yield module_path(name), module_source(program, options, name=name, neighbours=dotted)


def in_js(
    templates: dict[str, Template], modules: dict[str, str], folder: Path
) -> Iterator[tuple[str, str]]:
    from talstream.targets.js import files, manifest

    yield from files({name: each.program for name, each in templates.items()}, modules)
    if not os.path.lexists(folder / "package.json"):
        yield "package.json", manifest(folder.name, modules, type_of_scripts(folder))


def type_of_scripts(folder: Path) -> str | None:
    """A new package.json must not change what node takes the folder's own `.js` files for."""
    if not any(folder.rglob("*.js")):
        return "module"
    for above in folder.parents:
        with suppress(OSError, ValueError, AttributeError):
            return json.loads((above / "package.json").read_bytes()).get("type")  # type: ignore[no-any-return]
    return None


def by_path(folder: str, files: Iterable[tuple[str, str]]) -> dict[str, bytes]:
    contents: dict[str, bytes] = {}
    for name, text in files:
        path = os.path.join(folder, *name.split("/"))
        if path in contents:
            raise WrongCall(f"two files would be written to {path}; rename a template")
        contents[path] = text.encode()
    return contents


def refuse_to_replace(templates: list[paths.Found], written: Iterable[str]) -> None:
    targets = set(map(os.path.realpath, written))
    for each in templates:
        if os.path.realpath(each.path) in targets:
            raise WrongCall(f"the output would replace {each.path}, which is an input")


def refuse_hidden_modules(folder: Path, modules: set[Path]) -> None:
    """`import` finds `sub.py` or `sub/a.py`, never both, even if one is from an earlier run."""
    for module in sorted(modules):
        above = [folder / f"{each}.py" for each in module.relative_to(folder).parents[:-1]]
        rivals = [each for each in above if each in modules or each.is_file()]
        if rival := next(iter(rivals or module.with_suffix("").rglob("*.py")), None):
            advice = "rename the template or the folder"
            if rival not in modules:
                advice += f", or remove {rival}"
            raise WrongCall(f"Python cannot import both {module} and {rival}; {advice}")


def write(contents: dict[str, bytes]) -> None:
    with ExitStack() as drafts:
        for path, content in contents.items():
            os.makedirs(os.path.dirname(path) or os.curdir, exist_ok=True)
            draft = drafts.enter_context(output.replacing(path))
            draft.write(content)
            draft.close()  # there may be more modules than a process can have open files
