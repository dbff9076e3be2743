"""Runs every proof step, with no AC search, on feasible topologies. Prints a row a case.

Each is tried as it is, and at a load within 0.1% of the highest at which IPOPT finds a point.
"""

import json
from collections import defaultdict
from dataclasses import replace
from pathlib import Path

from acverify.ac.residual import TOLERANCE
from acverify.deadline import Deadline
from acverify.formats.candidate import read_candidate
from acverify.model.energised import energise
from acverify.verdict.islands import imbalances
from acverify.verdict.ladder import Ladder
from acverify.verdict.progress import Progress
from relaxations import least_mismatch
from relaxations.tightening.bounds import tightened_mismatch

REFERENCE = Path(__file__).parents[2] / "tests" / "data" / "reference_topologies.jsonl"
EACH_CASE, SECONDS, MOST_BUSES = 3, 8, 120


def loaded(candidate, scale):
    topology = replace(candidate.topology, load_scale=(scale, scale))
    return energise(topology.applied_to(candidate.network))


def highest_load(candidate):
    low, high = 1.0, 2.0
    while high / low > 1.001:
        middle = (low + high) / 2
        ladder = Ladder(loaded(candidate, middle), "clarabel")
        found = ladder.climb("probe", Deadline.after(60), Progress()).solution
        low, high = (middle, high) if found else (low, middle)
    return low


def proved_mismatch(energised):
    sizes = [each.size for each in imbalances(energised)]
    sizes += [least_mismatch(energised.grid, name).at_least for name in ("socp", "qc", "sdp")]
    found = tightened_mismatch(energised.grid, TOLERANCE, None, solver="clarabel", seconds=SECONDS)
    return max(*sizes, found.at_least), len(found.evidence.root.steps)


def main():
    by_case = defaultdict(list)
    for entry in map(json.loads, REFERENCE.read_text().splitlines()):
        if entry["verdict"] == "feasible":
            by_case[entry["case"]].append(entry["open"])
    for case, topologies in by_case.items():
        candidates = [read_candidate(None, case, opened) for opened in topologies[:EACH_CASE]]
        if len(candidates[0].network.buses) <= MOST_BUSES:
            runs = [
                proved_mismatch(loaded(c, s)) for c in candidates for s in (1.0, highest_load(c))
            ]
            false, steps = sum(size > TOLERANCE for size, _ in runs), sum(n for _, n in runs)
            print(f"| {case} | {len(runs)} | {steps} | {false} |", flush=True)


if __name__ == "__main__":
    main()
