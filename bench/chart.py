"""The README's chart, as SVG: the whole page's times, and the lead on each everyday page.

A picture cannot know the colour of the page that shows it, so it has no background, and uses only
middle tones that read on white and on black.
"""

import statistics
from collections.abc import Iterator, Mapping

from bench.engines import TAL
from bench.leads import IN_TAL, Lead
from bench.report import duration, ratio
from bench.timing import Times

INK, AHEAD, BEHIND = "#737d89", "#12917f", "#c9652b"
WIDTH, COLUMN, LINE = 840, 420, 18
LABEL, LONGEST_BAR = 122, 145
HEADING = 'font-size="14" font-weight="600"'


def text(x: float, y: float, words: str, style: str = "") -> str:
    return f'<text x="{x:.0f}" y="{y}" {style}>{words}</text>'


def bar(x: float, y: float, length: float, paint: str) -> str:
    return f'<rect x="{x}" y="{y - 10}" width="{max(length, 2):.1f}" height="12" rx="2" {paint}/>'


def colour(lead: float) -> str:
    return f'fill="{AHEAD if lead >= 1 else BEHIND}"'


def heading(y: int, title: str, lead: float, claim: str) -> str:
    claim = f'<tspan dx="8" {colour(lead)}>{ratio(lead)} {claim}</tspan>'
    return text(0, y, title + claim, HEADING)


def whole_page(top: int, times: Times) -> Iterator[str]:
    lead = IN_TAL.lead(times)
    yield heading(top, "A whole page", lead.times, f"the speed of {lead.peer}, the fastest peer")
    shown = {TAL: lead.ours} | {peer: times[peer] for peer in IN_TAL.peers if peer in times}
    for number, (engine, seconds) in enumerate(sorted(shown.items(), key=lambda item: item[1])):
        y, length = top + 24 + number * LINE, 600 * seconds / max(shown.values())
        style = f'{colour(lead.times)} font-weight="600"' if engine == TAL else ""
        yield text(0, y, engine, style)
        yield bar(LABEL, y, length, style or 'opacity=".5"')
        yield text(LABEL + length + 6, y, duration(seconds), style)


def everyday(top: int, leads: Mapping[str, Lead], rows: int) -> Iterator[str]:
    mean = statistics.geometric_mean(lead.times for lead in leads.values())
    claim = "the speed of each page's fastest peer (geometric mean)"
    yield heading(top, f"{len(leads)} everyday pages", mean, claim)
    unit = LONGEST_BAR / max(1, *(lead.times for lead in leads.values()))
    for number, name in enumerate(sorted(leads, key=lambda name: -leads[name].times)):
        lead, x, y = leads[name], number // rows * COLUMN, top + 24 + number % rows * LINE
        yield text(x, y, name)
        yield bar(x + LABEL, y, lead.times * unit, colour(lead.times))
        label = f'<tspan {colour(lead.times)} font-weight="600">{lead}</tspan> {lead.peer}'
        yield text(x + LABEL + max(lead.times, 1) * unit + 6, y, label)
    for x in range(0, -(-len(leads) // rows) * COLUMN, COLUMN):
        yield f'<path d="M{x + LABEL + unit:.1f} {top + 10}v{rows * LINE + 2}" stroke="{INK}"/>'


def svg(whole: Times, pages: Mapping[str, Times]) -> str:
    peers = [peer for peer in IN_TAL.peers if peer in whole]
    rows, second = -(-len(pages) // 2), 60 + LINE * (len(peers) + 1)
    foot = second + 36 + rows * LINE
    method = [
        f"Each ratio is the time of the fastest peer ({', '.join(peers)}), which is named,",
        "over that of the slower of talstream's tal and chameleon dialects. The line marks 1×.",
        "Every engine escapes, and gives the same page as a string. Its best round counts.",
    ]
    lines = [
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{WIDTH}" height="{foot + 46}" '
        f'viewBox="-4 0 {WIDTH} {foot + 46}" role="img" fill="{INK}" font-size="12" '
        'font-family="system-ui, Helvetica, Arial, sans-serif">',
        "<title>How fast talstream renders, beside the fastest other engine</title>",
        *whole_page(18, whole),
        *everyday(second, {name: IN_TAL.lead(times) for name, times in pages.items()}, rows),
        *(text(0, foot + number * LINE, line) for number, line in enumerate(method)),
    ]
    return "\n".join([*lines, "</svg>\n"])
