"""The power that enters each branch end, with its exact derivatives, in polar voltages.

    S = a v^2 + c v v' e^(j (va - va'))

where v, va belong to the end's own bus and v', va' to the far one. Derivatives are taken in the
local variables (va, va', v, v').
"""

from functools import cached_property

import numpy as np

from relaxations.arrays import Complexes, Floats
from relaxations.grid import Branches

OWN_VOLTAGE = 2  # its place among the local variables
HESSIAN_ROW, HESSIAN_COLUMN = np.tril_indices(4)
OWN_VOLTAGE_SQUARED = 5  # its place in that lower triangle


class BranchEnds:
    """Every from end, then every to end."""

    def __init__(self, branches: Branches) -> None:
        series = 1 / branches.impedance
        own = series + 0.5j * branches.charging
        self.bus = branches.end_bus
        self.far_bus = np.concatenate([branches.to_bus, branches.from_bus])
        self.a = np.concatenate([own / branches.tap**2, own]).conj()
        self.c = -np.concatenate([series / branches.ratio.conj(), series / branches.ratio]).conj()


class EndPower:
    """S at given voltages. The derivatives have one column an end."""

    def __init__(self, ends: BranchEnds, va: Floats, vm: Floats) -> None:
        self._a = ends.a
        self.v, self._far_v = vm[ends.bus], vm[ends.far_bus]
        self._turned = ends.c * np.exp(1j * (va[ends.bus] - va[ends.far_bus]))
        self._mutual = self._turned * self.v * self._far_v
        self.value: Complexes = self._a * self.v**2 + self._mutual

    @cached_property
    def gradient(self) -> Complexes:
        by_angle = 1j * self._mutual
        by_own = 2 * self._a * self.v + self._turned * self._far_v
        return np.array([by_angle, -by_angle, by_own, self._turned * self.v])

    def hessian(self) -> Complexes:
        """The lower triangle, row by row."""
        mutual, turned = self._mutual, self._turned
        own, far = 1j * turned * self._far_v, 1j * turned * self.v
        return np.array(
            [
                *(-mutual,),
                *(mutual, -mutual),
                *(own, -own, 2 * self._a),
                *(far, -far, turned, np.zeros_like(turned)),
            ]
        )
