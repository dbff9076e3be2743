"""What is in service, in per unit and radians. Buses are numbered by position."""

from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from relaxations.affine import Affine
from relaxations.arrays import Complexes, Floats, Ints, Mask, Table
from relaxations.costs import Costs

FlowLimit = Literal["apparent", "real", "current"]


@dataclass(frozen=True, eq=False)
class Buses(Table):
    """A shunt draws (gs - j bs) |V|^2. Voltage limits are finite."""

    pd: Floats
    qd: Floats
    gs: Floats
    bs: Floats
    vmin: Floats
    vmax: Floats


@dataclass(frozen=True, eq=False)
class Branches(Table):
    """An ideal transformer at the from end, then a pi section with half the charging at each side.

    A missing rating or angle limit is infinite. Angle limits apply to va[from] - va[to].
    """

    from_bus: Ints
    to_bus: Ints
    r: Floats
    x: Floats
    charging: Floats
    tap: Floats
    shift: Floats
    rating: Floats
    angle_min: Floats
    angle_max: Floats

    @property
    def impedance(self) -> Complexes:
        return self.r + 1j * self.x

    @property
    def ratio(self) -> Complexes:
        return self.tap * np.exp(1j * self.shift)

    @property
    def end_bus(self) -> Ints:
        """The bus of every from end, then of every to end: the order of all per-end arrays."""
        return np.concatenate([self.from_bus, self.to_bus])

    @property
    def end_rating(self) -> Floats:
        return np.tile(self.rating, 2)


@dataclass(frozen=True, eq=False)
class Generators(Table):
    """Limits may be infinite. A dispatch is every real output, then every reactive output."""

    bus: Ints
    pmin: Floats
    pmax: Floats
    qmin: Floats
    qmax: Floats

    @property
    def dispatch_min(self) -> Floats:
        return np.concatenate([self.pmin, self.qmin])

    @property
    def dispatch_max(self) -> Floats:
        return np.concatenate([self.pmax, self.qmax])


@dataclass(frozen=True, eq=False)
class Links(Table):
    """low <= first_weight P[first] + second_weight X[second] <= high, over generators' outputs.

    X is Q where `reactive`, as for a capability curve, or else P, as for the ends of a DC line.
    """

    first: Ints
    second: Ints
    reactive: Mask
    first_weight: Floats
    second_weight: Floats
    low: Floats
    high: Floats

    @staticmethod
    def none() -> "Links":
        index, number = np.zeros(0, int), np.zeros(0)
        return Links(index, index, np.zeros(0, bool), number, number, number, number)

    def entries(self, units: int) -> Ints:
        """Two rows: where each link's outputs stand in a dispatch of this many generators."""
        return np.array([self.first, self.second + units * self.reactive])

    def of(self, dispatch: Affine, units: int, kept: Mask) -> Affine:
        first, second = self.entries(units)[:, kept]
        return (
            self.first_weight[kept] * dispatch[first] + self.second_weight[kept] * dispatch[second]
        )


@dataclass(frozen=True, eq=False)
class Grid:
    """A power network. `flow_limit` says which quantity the branch ratings limit."""

    buses: Buses
    branches: Branches
    generators: Generators
    costs: Costs
    flow_limit: FlowLimit = "apparent"
    links: Links = field(default_factory=Links.none)
