"""How far ahead talstream is in a race. Every ratio in the report and the chart is made here."""

from collections.abc import Iterator
from typing import NamedTuple

from bench.engines import OUR_CHAMELEON, OUR_IBIS, OUR_TATL, RUST, TAL
from bench.report import ratio
from bench.timing import Times

RIVALS = (RUST, "MiniJinja", "Chameleon", "Jinja2")


class Lead(NamedTuple):
    ours: float
    theirs: float
    peer: str

    @property
    def times(self) -> float:
        return self.theirs / self.ours

    def __str__(self) -> str:
        return ratio(self.times)


class Match(NamedTuple):
    """The slowest of our engines counts, against the fastest of the peers."""

    ours: tuple[str, ...]
    peers: tuple[str, ...]

    def lead(self, times: Times) -> Lead | None:
        ours = [times[engine] for engine in self.ours if engine in times]
        peers = [(times[peer], peer) for peer in self.peers if peer in times]
        return Lead(max(ours), *min(peers)) if ours and peers else None


IN_TAL = Match((TAL, OUR_CHAMELEON), RIVALS)
MATCHES = {
    "TAL": IN_TAL,
    "Ibis": Match((OUR_IBIS,), ("MiniJinja",)),
    "TATL": Match((OUR_TATL,), ("MiniJinja",)),
}


def contenders(languages: list[str]) -> list[str]:
    matches = [match for name, match in MATCHES.items() if name.lower() in languages]
    ours = [engine for match in matches for engine in match.ours]
    return [*ours, *dict.fromkeys(peer for match in matches for peer in match.peers)]


def leads(times: Times) -> Iterator[tuple[str, Lead]]:
    for language, match in MATCHES.items():
        if lead := match.lead(times):
            yield language, lead
