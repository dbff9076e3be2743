"""AC optimal power flow with a status z on every branch, so that one program holds all topologies.

Variables:  angles, magnitudes, dispatch, the height of each piecewise-linear cost, and z
Rows:       real balance, reactive balance, ratings, then the linear rows

A branch carries z S, where S is what it would carry if closed. Its angle limits widen by a half
turn times 1 - z. Held at 0 or 1, z gives a topology. Left free between them, it gives a continuous
relaxation, which is no bound, as it is not convex.
"""

import numpy as np
from numpy.polynomial.polynomial import polyder, polyval

from acverify.ac.equations import HESSIAN_COLUMN, HESSIAN_ROW, BranchEnds, EndPower
from acverify.ac.interior import Expansion
from acverify.ac.point import OperatingPoint
from acverify.ac.rows import Balances, Ratings
from acverify.model.energised import Energised
from relaxations.affine import Affine, stack
from relaxations.arrays import Complexes, Floats, Ints, Mask, sum_by
from relaxations.costs import envelope_lines
from relaxations.ranges import dispatch_range


class SwitchedOpf:
    """Its objective is the cost over `price`. Call `pose` before each solve."""

    def __init__(self, energised: Energised) -> None:
        grid = self._grid = energised.grid
        self.price = grid.costs.typical_price()
        self._polynomials = [polyder(grid.costs.polynomial.T, k) / self.price for k in range(3)]
        self._ends = BranchEnds(grid.branches)
        self._lines = envelope_lines(grid.costs.curves, *dispatch_range(grid))
        self._balances, self._ratings = Balances(grid), Ratings(grid)
        self._rated = self._ratings.ends
        n = self._bus_count = len(grid.buses)
        # The first rows are the balances and ratings, and each has its place at a bus.
        self._row_bus = np.append(np.tile(np.arange(n), 2), self._ends.bus[self._rated])
        counts = [n, n, 2 * len(grid.generators), self._lines.curve_count, len(grid.branches)]
        self.size = sum(counts)
        parts = np.split(np.arange(self.size), np.cumsum(counts)[:-1])
        self._va, self._vm, self._dispatch, self._height, self.z = parts
        self._end_z = np.tile(self.z, 2)
        self.longest_step: Floats = np.full(self.size, np.inf)
        self.longest_step[self._va], self.longest_step[self._vm] = 1.0, 0.2
        self._set_linear_rows(energised)
        self._set_terms()

    def pose(self, shunt: Complexes, loose: Mask, most_open: float, penalty: float) -> None:
        """The `loose` z are free, and 1 - z sums to `most_open` at most.

        `penalty` is the price of a mismatch or an overload. Passing another limit costs far more.
        """
        self._shunt, self._offset = shunt, self._linear.constant.copy()
        self._offset[-1 - 2 * len(loose) : -1] -= np.tile(~loose, 2)  # a held z needs no limits
        self._offset[-1] = len(loose) - most_open - 0.01 if loose.any() else -1.0
        self.free: Mask = np.append(np.ones(self.size - len(loose), bool), loose)
        self.penalty: Floats = np.full(len(self.is_equality), 100 * penalty)
        self.penalty[: len(self._row_bus)] = penalty

    def multipliers(self, prices: Complexes) -> Floats:
        """Of every row, given those of the balances."""
        return np.pad(
            np.append(prices.real, prices.imag), (0, len(self._rated) + len(self._linear))
        )

    def highest_price(self, y: Floats) -> float:
        return float(np.abs(y[: len(self._row_bus)]).max())

    def strained(self, y: Floats) -> Mask:
        """The branches at the dearest buses, which are those with a violation, if any has one."""
        dearest = np.abs(y[: len(self._row_bus)]) >= 0.99 * self.highest_price(y)
        at_from, at_to = np.split(np.isin(self._ends.bus, self._row_bus[dearest]), 2)
        return at_from | at_to

    def pack(self, point: OperatingPoint, z: Floats) -> Floats:
        heights = self._lines.heights(point.dispatch) / self.price
        return np.concatenate([point.va, point.vm, point.dispatch, heights, z])

    def unpack(self, x: Floats) -> OperatingPoint:
        return OperatingPoint(x[self._vm], x[self._va], x[self._dispatch])

    def expand(self, x: Floats, y: Floats) -> Expansion:
        n, rated, ratings, linear = self._bus_count, self._rated, self._ratings, self._linear
        vm, dispatch, z = x[self._vm], x[self._dispatch], x[self._end_z]
        power = EndPower(self._ends, x[self._va], vm)
        flow_slopes = np.vstack([z * power.gradient, power.value])
        rating_slopes = np.vstack([ratings.slopes(power, z[rated]), ratings.by_status(power)])

        at_bus, on_rating = y[:n] - 1j * y[n : 2 * n], y[2 * n : 2 * n + len(rated)]
        weight = at_bus[self._ends.bus]
        weight[rated] += on_rating * ratings.weights(power)
        local = (z * weight * power.hessian()).real
        local[:, rated] += on_rating * ratings.curvature(power, z[rated])

        balance = self._balances.values(z * power.value, self._shunt, vm, dispatch)
        straight = sum_by(linear.rows, linear.weights * x[linear.columns], len(linear))
        cost, marginal, curvature = (polyval(dispatch, p, tensor=False) for p in self._polynomials)
        gradient = np.zeros(self.size)
        gradient[self._dispatch], gradient[self._height] = marginal, 1.0
        return Expansion(
            cost=cost.sum() + x[self._height].sum(),
            gradient=gradient,
            rows=_flat(balance, ratings.values(power, z[rated]), straight + self._offset),
            jacobian=_flat(
                *self._balances.slopes(flow_slopes, self._shunt, vm), rating_slopes, linear.weights
            ),
            hessian=_flat(
                local, (weight * power.gradient).real, 2 * (at_bus * self._shunt).real, curvature
            ),
        )

    def _set_linear_rows(self, energised: Energised) -> None:
        grid, lines, x = self._grid, self._lines, Affine.variables(0, self.size)
        branches, units, links = grid.branches, grid.generators, grid.links
        dispatch, z = x[self._dispatch], x[self.z]
        linked = links.of(dispatch, len(units), np.ones(len(links), bool))
        ranged = stack([x[self._va[energised.references]], x[self._vm], dispatch, linked])
        fixed = energised.reference_angles
        low = np.concatenate([fixed, grid.buses.vmin, units.dispatch_min, links.low])
        high = np.concatenate([fixed, grid.buses.vmax, units.dispatch_max, links.high])
        equal = high - low < 1e-9
        angle, widening = x[branches.from_bus] - x[branches.to_bus], np.pi * (1 - z)
        limits = stack(
            [
                (ranged - high)[~equal],
                (low - ranged)[~equal],
                angle - branches.angle_max - widening,
                branches.angle_min - angle - widening,
                (lines.slope * dispatch[lines.entry] + lines.intercept) / self.price
                - x[self._height[lines.curve]],
                z - 1,
                -z,
                -z.sum_by(np.zeros(len(z), int), 1),
            ]
        )
        self._linear = stack([(ranged - low)[equal], limits[np.isfinite(limits.constant)]])
        counts = [
            2 * self._bus_count,
            len(self._rated),
            equal.sum(),
            len(self._linear) - equal.sum(),
        ]
        self.is_equality: Mask = np.repeat([True, False, True, False], counts)

    def _set_terms(self) -> None:
        """In the order in which `expand` gives them."""
        bus, far, n = self._ends.bus, self._ends.far_bus, self._bus_count
        local = np.array([self._va[bus], self._va[far], self._vm[bus], self._vm[far], self._end_z])
        self.jacobian_terms = _places(
            *self._balances.places(local, self._vm, self._dispatch),
            (2 * n + np.arange(len(self._rated)), local[:, self._rated]),
            (2 * n + len(self._rated) + self._linear.rows, self._linear.columns),
        )
        self.hessian_terms = _places(
            (local[HESSIAN_ROW], local[HESSIAN_COLUMN]),
            (self._end_z, local[:4]),
            (self._vm, self._vm),
            (self._dispatch, self._dispatch),
        )


def _flat(*blocks: Floats) -> Floats:
    return np.concatenate(blocks, axis=None)


def _places(*blocks: tuple[Ints, Ints]) -> tuple[Ints, Ints]:
    rows, columns = zip(*(np.broadcast_arrays(*block) for block in blocks), strict=True)
    return np.concatenate(rows, axis=None), np.concatenate(columns, axis=None)
