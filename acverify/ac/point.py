"""An operating point of a grid, and the prices at an optimum."""

from dataclasses import dataclass

import numpy as np

from relaxations.arrays import Complexes, Floats


@dataclass(frozen=True, eq=False)
class OperatingPoint:
    """Per unit and radians. The dispatch is every real output, then every reactive output."""

    vm: Floats
    va: Floats
    dispatch: Floats


@dataclass(frozen=True, eq=False)
class Prices:
    """What one p.u. more of each load would add to the objective, and of each limit take off it."""

    power: Complexes  # real and reactive, at each bus
    voltage: Floats  # positive for an upper limit, negative for a lower one
    rating: Floats
    angle: Floats


@dataclass(frozen=True, eq=False)
class Multipliers:
    """A solver's multipliers, in units of cost, laid out by bus, branch and unit."""

    balance: Floats  # real and reactive, by bus
    rating: Floats  # from end and to end, by branch
    angle: Floats  # by branch
    voltage: Floats  # lower and upper, by bus
    dispatch: Floats  # lower and upper, by entry of the dispatch
    units: Floats  # of the cost lines and the links between outputs

    def prices(self) -> Prices:
        power, voltage = self.balance[0] + 1j * self.balance[1], self.voltage[1] - self.voltage[0]
        return Prices(power, voltage, self.rating.sum(axis=0), np.abs(self.angle))
