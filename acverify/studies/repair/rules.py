"""Which opened line the repair loop takes out of the switchable set (Barrows, section 5.2)."""

from collections.abc import Sequence

import numpy as np

from acverify.deadline import Deadline
from acverify.model.network import BranchTable
from acverify.model.topology import Topology
from acverify.studies.security.study import SecurityStudy
from acverify.verdict.progress import Progress
from acverify.verdict.security_result import Security

RULES = ("max-r", "min-r", "max-x", "min-x", "random", "cause")


def line_to_remove(
    rule: str, opened: Sequence[int], branches: BranchTable, random: np.random.Generator
) -> int:
    """A tie goes to the earliest row. Where no line is to blame, "cause" comes here as "max-r"."""
    rows = np.sort(opened)
    r, x = branches.r_pu[rows], branches.x_pu[rows]
    scores = {"max-r": r, "min-r": -r, "max-x": x, "min-x": -x, "random": random.random(len(rows))}
    return int(rows[np.argmax(scores.get(rule, r))])


def most_harmful(
    study: SecurityStudy, topology: Topology, opened: list[int], found: Security, deadline: Deadline
) -> list[int]:
    """The lines whose closing alone makes the most of the newly insecure outages secure again."""
    harmed = study.only([each for each in found.outages if each.change == "made_insecure"])
    restored = dict.fromkeys(opened, 0)
    for row in opened if len(opened) > 1 else ():
        closed = topology.with_open(set(topology.open) - {row})
        if study.checker.finding(closed, deadline, Progress(), "probe").solution:
            outages = harmed.assess(closed, deadline, Progress(), "quick").outages
            restored[row] = sum(each.secure for each in outages)
    return [row for row in opened if restored[row] == max(restored.values())]
