"""Collects costs one element at a time, and checks each."""

import numpy as np

from acverify.errors import InputError
from acverify.formats.conventions import LARGEST
from relaxations.arrays import Floats
from relaxations.costs import Costs, Curve

MOST_COEFFICIENTS = 10


class CostList:
    def __init__(self, size: int) -> None:
        self._polynomial = np.zeros((size, MOST_COEFFICIENTS))
        self._curves: list[Curve] = []
        self._given: set[int] = set()

    def __len__(self) -> int:
        return len(self._given)

    def add_polynomial(self, entry: int, constant_first: Floats) -> None:
        self._admit(entry, constant_first)
        if len(constant_first) > MOST_COEFFICIENTS:
            raise InputError(f"the cost has over {MOST_COEFFICIENTS} coefficients. Use fewer.")
        self._polynomial[entry, : len(constant_first)] = constant_first

    def add_curve(self, entry: int, output: Floats, cost: Floats) -> None:
        self._admit(entry, np.append(output, cost))
        if len(output) < 2 or len(output) != len(cost):
            raise InputError("the cost curve is incomplete. Give it two points or more.")
        if (np.diff(output) < 1e-9).any():
            raise InputError(
                "the outputs of the curve do not rise. List its points from left to right."
            )
        self._curves.append(Curve(entry, output, cost))

    def finished(self) -> Costs:
        degree = np.flatnonzero(self._polynomial.any(axis=0)).max(initial=0)
        return Costs(self._polynomial[:, : degree + 1], tuple(self._curves))

    def _admit(self, entry: int, numbers: Floats) -> None:
        if not (np.abs(numbers) <= LARGEST).all():
            raise InputError("a cost is NaN or infinite. Give finite numbers.")
        if entry in self._given:
            raise InputError("this element has two costs. Keep one.")
        self._given.add(entry)
