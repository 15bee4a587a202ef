"""The README's chart: a small panel of bars for each workload, as SVG.

A picture cannot know the colour of the page that shows it, so it has no background, and uses only
middle tones that read on white and on black.
"""

from collections.abc import Iterator, Mapping

from bench.engines import TAL
from bench.report import duration

ENGINES = (TAL, "MiniJinja", "Jinja2", "Chameleon", "Mako")
INK, ACCENT = "#737d89", "#12917f"
COLUMNS = 3
PANEL_WIDTH, PANEL_HEIGHT = 280, 132
LABEL, LONGEST_BAR, LINE = 74, 130, 18


def text(x: float, y: float, words: str, style: str = "") -> str:
    return f'<text x="{x:.0f}" y="{y}" {style}>{words}</text>'


def panel(name: str, times: Mapping[str, float]) -> Iterator[str]:
    shown = {engine: times[engine] for engine in ENGINES if engine in times}
    lead = min(seconds for engine, seconds in shown.items() if engine != TAL) / shown[TAL]
    claim = f'<tspan dx="8" font-size="12" fill="{ACCENT}">{lead:.1f}× the fastest peer</tspan>'
    yield text(0, 14, name + claim, 'font-size="14" font-weight="600"')
    for number, (engine, seconds) in enumerate(shown.items()):
        top = 25 + number * LINE
        length = max(LONGEST_BAR * seconds / max(shown.values()), 2)
        style = f'fill="{ACCENT}" font-weight="600"' if engine == TAL else ""
        paint = f'fill="{ACCENT}"' if engine == TAL else 'opacity=".5"'
        yield text(0, top + 10, engine, style)
        yield f'<rect x="{LABEL}" y="{top}" width="{length:.1f}" height="12" rx="2" {paint}/>'
        yield text(LABEL + length + 6, top + 10, duration(seconds), style)


def caption() -> Iterator[str]:
    yield text(0, 53, "Time to render a page to UTF-8 bytes, with escaping on.", 'font-size="14"')
    yield text(0, 75, "Shorter is better. Each panel has its own scale.", 'font-size="14"')


def svg(times: Mapping[str, Mapping[str, float]]) -> str:
    """`times` holds seconds, by workload and engine."""
    cells = [*(panel(name, each) for name, each in times.items()), caption()]
    width, height = COLUMNS * PANEL_WIDTH, -(-len(cells) // COLUMNS) * PANEL_HEIGHT
    lines = [
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" '
        f'viewBox="0 0 {width} {height}" role="img" fill="{INK}" font-size="12" '
        'font-family="system-ui, Helvetica, Arial, sans-serif">',
        "<title>Render times of talstream and other template engines</title>",
    ]
    for number, cell in enumerate(cells):
        row, column = divmod(number, COLUMNS)
        place = f"{column * PANEL_WIDTH + 4} {row * PANEL_HEIGHT + 6}"
        lines += [f'<g transform="translate({place})">', *cell, "</g>"]
    return "\n".join([*lines, "</svg>\n"])
