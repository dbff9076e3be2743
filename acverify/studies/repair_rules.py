"""Which opened line the repair loop takes out of the switchable set (Barrows, section 5.2)."""

from collections.abc import Sequence

import numpy as np

from acverify.model.network import BranchTable

RULES = ("max-r", "min-r", "max-x", "min-x", "random", "cause")


def line_to_remove(
    rule: str, opened: Sequence[int], branches: BranchTable, random: np.random.Generator
) -> int:
    """A tie goes to the earliest row. Where no line is to blame, "cause" comes here as "max-r"."""
    rows = np.sort(opened)
    r, x = branches.r_pu[rows], branches.x_pu[rows]
    scores = {"max-r": r, "min-r": -r, "max-x": x, "min-x": -x, "random": random.random(len(rows))}
    return int(rows[np.argmax(scores.get(rule, r))])
