"""An operating point of a grid, and the prices at an optimum."""

from dataclasses import dataclass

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
