"""The names that views give: `page.pt`, a fragment such as `page.pt#row`, or a list to try."""

from collections.abc import Sequence

from talstream.environment import Environment
from talstream.errors import TemplateNotFound, did_you_mean
from talstream.runtime.renderable import Renderable
from talstream.template import Template

Name = str | Renderable


def fragment(template: Template, macro: str | None) -> Renderable:
    if not macro:
        return template
    if macro not in template.macros:
        hint = did_you_mean(macro, template.macros)
        raise TemplateNotFound(f"{template.name} has no macro {macro!r}{hint}")
    return template.macros[macro]


def find(environment: Environment, name: Name) -> Renderable:
    if isinstance(name, Renderable):
        return name
    file, _, macro = name.partition("#")
    return fragment(environment.get_template(file), macro)


def select(environment: Environment, names: Name | Sequence[Name]) -> Renderable:
    """The first that exists."""
    misses = []
    for name in [names] if isinstance(names, Name) else names:
        try:
            return find(environment, name)
        except TemplateNotFound as error:
            misses.append(error.message)
    raise TemplateNotFound("; ".join(misses) or "the list of templates is empty")
