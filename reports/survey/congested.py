"""The congested cases beside Table VIII of Coffrin et al."""

import math
import tempfile
from pathlib import Path

from acverify import check, congest
from acverify.deadline import Deadline
from acverify.formats.candidate import read_candidate
from acverify.studies.ots_bound import BoundRequest, ots_bound
from acverify.verdict.checker import Checker
from acverify.verdict.options import Options
from acverify.verdict.progress import Progress

PUBLISHED = {  # AC-OPF, NF-OTS
    "case9": (22081, 21359),
    "case14": (47259, 40614),
    "case30": (1979, 1678),
    "case39": (107536, 105490),
    "case57": (137116, 119204),
    "case118": (2530242, 1519930),
    "case300": (14773480, 11886891),
    "case2383wp": (3612209, 3318880),
    "case2736sp": (3681255, 3567490),
}


def nf_ots(path):
    """With the switches relaxed, and no branching."""
    candidate, never = read_candidate(None, path), Deadline(math.inf)
    checker, request = Checker(candidate, Options()), BoundRequest(relaxation="nf")
    return ots_bound(checker, candidate.topology, request, None, never, Progress(), False).value


def main():
    for case, (their_cost, their_bound) in PUBLISHED.items():
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "congested.m")
            made = congest(case=case, output=path, time_limit=300)
            cost, bound = check(case=path, bounds=None).ac.cost, nf_ots(path)
        factor = made.load_mw / made.original_load_mw
        costs = " | ".join(f"{each:,.0f}" for each in (cost, their_cost, bound, their_bound))
        gaps = f"{1 - bound / cost:.2%} | {1 - their_bound / their_cost:.2%}"
        print(f"| {case} | {factor:.2f} | {costs} | {gaps} |", *made.warnings, flush=True)


if __name__ == "__main__":
    main()
