"""`talstream check --escapes`: compile a template both ways, and list what can differ."""

from talstream.cli.faults import Fault
from talstream.dialects import compiling
from talstream.escaping.passes.comparison import Comparison
from talstream.template import Template


def differences(classic: Template) -> list[Fault]:
    """Notes; and an error for each place that escaping by context refuses."""
    options = classic.program.options._replace(escape="context")
    program = compiling.compiled(classic.program.text, classic.filename, options)
    comparison, file = Comparison(classic.program, program), classic.filename
    refusals = comparison.refusals.items()
    return [
        *[Fault(f"escaping by context refuses this: {why}", file, *at) for at, why in refusals],
        *[Fault(note, file, *place, "note") for place, note in comparison.listed()],
    ]
