"""Adds up samples as they come, and keeps none."""

import math
from collections import Counter, defaultdict
from collections.abc import Mapping
from statistics import NormalDist

from acverify.formats.survey.samples import Sample
from acverify.model.network import Network
from acverify.studies.survey.result import CLASSES, BlamedLine, Group, Share, StepTotal

STEPS = {  # in the order in which they are tried
    "islands": "an island cannot balance its power",
    "newton": "Newton steps from the unswitched solution reach a point",
    "local-socp": "the SOCP relaxation of the buses near the trouble gives a proof",
    "socp": "the SOCP relaxation gives a proof",
    "ipopt": "IPOPT reaches a point",
    "qc": "the QC relaxation gives a proof",
    "sdp": "the SDP relaxation gives a proof",
    "tightening": "bound tightening gives a proof",
    "branching": "bound tightening with branching gives a proof",
    "undecided": "no step at this effort gives a point or a proof",
    "time-limit": "the time for one sample ran out",
    "crash": "a solver crashed",
    "hang": "a solver hung, and was stopped",
    "error": "a fault in acverify",
}
_Z = NormalDist().inv_cdf(0.975)


class Tally:
    """Rows count from 1. Without `sampled`, the topologies are listed and have no intervals."""

    def __init__(self, sampled: bool) -> None:
        self._sampled = sampled
        self.counts: Counter[str] = Counter()
        self._by_lines: dict[int, Counter[str]] = defaultdict(Counter)
        self._by_row: dict[int, Counter[str]] = defaultdict(Counter)
        self._steps: Counter[tuple[str, str]] = Counter()
        self._seconds: dict[tuple[str, str], float] = defaultdict(float)

    def add(self, sample: Sample) -> None:
        self.counts[sample.category] += 1
        self._by_lines[len(sample.open)][sample.category] += 1
        self._steps[sample.step, sample.ac] += 1
        self._seconds[sample.step, sample.ac] += sample.cpu_seconds
        for row in sample.open:
            self._by_row[row]["opened"] += 1
            self._by_row[row]["infeasible"] += sample.ac == "infeasible"
        for row in sample.blamed:
            self._by_row[row]["blamed"] += 1
            self._by_row[row]["dc_only"] += sample.category == "dc_only"

    def overall(self) -> Group:
        return self._group(0, self.counts)

    def by_lines(self) -> tuple[Group, ...]:
        return tuple(self._group(*each) for each in sorted(self._by_lines.items()))

    def steps(self) -> tuple[StepTotal, ...]:
        place = {step: index for index, step in enumerate(STEPS)}
        order = sorted(self._steps, key=lambda key: (place.get(key[0], len(place)), key))
        return tuple(
            StepTotal(*key, STEPS.get(key[0], ""), self._steps[key], round(self._seconds[key], 3))
            for key in order
        )

    def blamed(self, network: Network) -> tuple[BlamedLine, ...]:
        lines = (
            BlamedLine(row, network.branch_name(row - 1), **counts)
            for row, counts in self._by_row.items()
            if counts["blamed"]
        )
        return tuple(sorted(lines, key=lambda line: (-line.blamed, line.row)))

    def _group(self, lines: int, found: Mapping[str, int]) -> Group:
        counts = {name: found.get(name, 0) for name in CLASSES}
        total = sum(counts.values())
        shares = {name: share(count, total, self._sampled) for name, count in counts.items()}
        return Group(lines, total, counts, shares)


def share(count: int, total: int, sampled: bool = True) -> Share:
    """With Wilson's interval, which stays honest at a count of zero."""
    if not (total and sampled):
        return Share(100 * count / total if total else None, None, None)
    centre = (count + _Z**2 / 2) / (total + _Z**2)
    half = _Z * math.sqrt(count * (total - count) / total + _Z**2 / 4) / (total + _Z**2)
    low, high = centre - half if count else 0.0, centre + half if count < total else 1.0
    return Share(100 * count / total, 100 * low, 100 * high)
