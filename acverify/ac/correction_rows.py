"""The AC constraints of a grid whose lines may open, with one sparsity for all its topologies.

Variables:  angles, magnitudes, dispatch
Rows:       real balance, reactive balance, loading of rated ends, angle differences, links

An open line keeps its entries, as zeros. A row of an open line or a dead bus does not count.
"""

import copy
from dataclasses import dataclass

import numpy as np

from acverify.ac.equations import OWN_VOLTAGE, BranchEnds, EndPower
from acverify.ac.point import OperatingPoint
from acverify.ac.rows import Balances, Places, Ratings
from acverify.model.energised import Energised
from relaxations.arrays import Complexes, Floats, Ints, Mask


@dataclass(frozen=True, eq=False)
class Switched:
    """One topology. `buses` and `units` are the whole grid's positions of those that it has."""

    buses: Ints
    units: Ints
    closed: Mask
    ends: BranchEnds
    shunt: Complexes
    counts: Mask  # of each row


class SwitchableGrid:
    """`low` and `high` limit the variables, then the rows."""

    def __init__(self, whole: Energised) -> None:
        self._whole, grid = whole, whole.grid
        buses, branches, units, links = grid.buses, grid.branches, grid.generators, grid.links
        n = self.bus_count = len(buses)
        self.ends = BranchEnds(branches)
        self._balances, self._ratings = Balances(grid), Ratings(grid)
        self._rated = self._ratings.ends
        self._angled = np.isfinite(branches.angle_min) | np.isfinite(branches.angle_max)
        angled = branches.take(self._angled)
        # Angle differences and links are alike: two variables, each with a weight.
        self._pairs = np.hstack(
            [[angled.from_bus, angled.to_bus], 2 * n + links.entries(len(units))]
        )
        self._weights = np.hstack(
            [np.outer([1, -1], np.ones(len(angled))), [links.first_weight, links.second_weight]]
        )
        self.size = 2 * n + 2 * len(units)
        self.low, self.high = np.hstack(
            [
                np.outer([-np.inf, np.inf], np.ones(n)),
                [buses.vmin, buses.vmax],
                [units.dispatch_min, units.dispatch_max],
                np.zeros((2, 2 * n)),
                np.outer([-1, 1], branches.end_rating[self._rated]),
                [angled.angle_min, angled.angle_max],
                [links.low, links.high],
            ]
        )

    def switched(self, part: Energised) -> Switched:
        """`part` is the whole grid with some lines open."""
        whole, n = self._whole, self.bus_count
        buses = np.searchsorted(whole.bus_rows, part.bus_rows)
        units = np.append(
            np.searchsorted(whole.generator_rows, part.generator_rows),
            np.arange(len(whole.generator_rows), len(whole.grid.generators)),
        )
        closed, live = np.zeros(len(whole.branch_rows), bool), np.zeros(n, bool)
        closed[np.searchsorted(whole.branch_rows, part.branch_rows)] = live[buses] = True
        ends, closed_end = copy.copy(self.ends), np.append(closed, closed)
        ends.a, ends.c = ends.a * closed_end, ends.c * closed_end
        shunt = np.zeros(n, complex)
        shunt[buses] = part.grid.buses.gs - 1j * part.grid.buses.bs
        linked = np.ones(len(whole.grid.links), bool)
        counts = np.concatenate([live, live, closed_end[self._rated], closed[self._angled], linked])
        return Switched(buses, units, closed, ends, shunt, counts)

    def pack(self, point: OperatingPoint) -> Floats:
        return np.concatenate([point.va, point.vm, point.dispatch])

    def unpack(self, x: Floats, topology: Switched) -> OperatingPoint:
        n, buses = self.bus_count, topology.buses
        dispatch = x[2 * n :].reshape(2, -1)[:, topology.units].ravel()
        return OperatingPoint(x[n + buses], x[buses], dispatch)

    def power(self, x: Floats, ends: BranchEnds) -> EndPower:
        return EndPower(ends, x[: self.bus_count], x[self.bus_count : 2 * self.bus_count])

    def rows(self, x: Floats, power: EndPower, topology: Switched) -> Floats:
        n = self.bus_count
        balance = self._balances.values(power.value, topology.shunt, x[n : 2 * n], x[2 * n :])
        linear = (self._weights * x[self._pairs]).sum(axis=0)
        return np.concatenate([balance, np.abs(self._limited(power)), linear])

    def places(self) -> Places:
        """Row and column of the Jacobian's terms, in the order of `terms`."""
        bus, far, n = self.ends.bus, self.ends.far_bus, self.bus_count
        local, each = np.array([bus, far, bus + n, far + n]), np.arange(n)
        return [
            *self._balances.places(local, each + n, np.arange(2 * n, self.size)),
            (2 * n + np.arange(len(self._rated)), local[:, self._rated]),
            (2 * n + len(self._rated) + np.arange(self._pairs.shape[1]), self._pairs),
        ]

    def terms(self, x: Floats, power: EndPower, topology: Switched) -> list[Floats]:
        n, gradient = self.bus_count, power.gradient
        limited = self._limited(power)
        loading = (np.sign(limited).conj() * gradient[:, self._rated]).real
        if self._ratings.kind == "current":
            loading[OWN_VOLTAGE] -= np.abs(limited)
            loading /= power.v[self._rated]
        balances = self._balances.slopes(gradient, topology.shunt, x[n : 2 * n])
        return [*balances, loading, self._weights]

    def _limited(self, power: EndPower) -> Complexes:
        """Its size is what the ratings limit."""
        limited = self._ratings.limited(power.value)
        return limited / power.v[self._rated] if self._ratings.kind == "current" else limited
