"""How network files write "no limit" and "no tap": MATPOWER's ways, which the others follow."""

import numpy as np

from relaxations.arrays import Floats

LARGEST = 1e15  # a number beyond it counts as infinite


def rating_limits(ratings: Floats) -> Floats:
    return np.where((ratings == 0) | (ratings >= 1e10), np.inf, ratings)


def tap_ratios(taps: Floats) -> Floats:
    return np.where(taps == 0, 1.0, taps)


def angle_limits(low: Floats, high: Floats) -> tuple[Floats, Floats]:
    """Two zeros mean no limit, and so does a full turn or more. One zero is a limit."""
    free, turn = (low == 0) & (high == 0), 360 - 1e-9  # a turn may have come from radians
    lower = np.where(free | (low <= -turn), -np.inf, low)
    return lower, np.where(free | (high >= turn), np.inf, high)
