"""AC optimal power flow as a nonlinear program, with the callbacks that IPOPT asks for.

Variables:    angles, magnitudes, dispatch, and the height of each piecewise-linear cost
Constraints:  real balance, reactive balance, ratings, then the linear rows (angles, costs, links)
"""

import numpy as np

from acverify.ac.equations import HESSIAN_COLUMN, HESSIAN_ROW, BranchEnds, EndPower
from acverify.ac.point import Multipliers, OperatingPoint
from acverify.ac.rows import Balances, Ratings
from acverify.ac.watch import Watched
from acverify.model.energised import Energised
from relaxations.affine import Affine, stack
from relaxations.arrays import Floats, Ints, sum_by
from relaxations.costs import envelope_lines
from relaxations.pairs import find_pairs
from relaxations.ranges import dispatch_range


class Sparsity:
    """The entries of a sparse matrix that is filled from terms, several to an entry."""

    def __init__(self, blocks: list[tuple[Ints, Ints]], width: int) -> None:
        keys = [(rows.astype(np.int64) * width + columns).ravel() for rows, columns in blocks]
        entries, self._entry_of_term = np.unique(np.concatenate(keys), return_inverse=True)
        self.structure = np.divmod(entries, width)

    def fill(self, *blocks: Floats) -> Floats:
        terms = np.concatenate([block.ravel() for block in blocks])
        return sum_by(self._entry_of_term, terms, len(self.structure[0]))


class OpfProblem:
    """Its objective is the cost over `price`, so that multipliers are near 1."""

    def __init__(self, energised: Energised, watched: Watched | None = None) -> None:
        grid = self._grid = energised.grid
        self.watched = watched or Watched.every(grid)
        self.price = grid.costs.typical_price()
        self._ends = BranchEnds(grid.branches)
        ranges = dispatch_range(grid) if grid.costs.curves else (np.zeros(0), np.zeros(0))
        self._lines = envelope_lines(grid.costs.curves, *ranges)
        self._balances, self._ratings = Balances(grid), Ratings(grid, self.watched.ends)
        self._rated = self._ratings.ends
        self._shunt = grid.buses.gs - 1j * grid.buses.bs
        n = self._bus_count = len(grid.buses)
        sizes = np.cumsum([n, n, 2 * len(grid.generators), self._lines.curve_count])
        self._va, self._vm, self._dispatch, self._height, _ = np.split(np.arange(sizes[-1]), sizes)
        self.size = int(sizes[-1])
        self._set_variable_limits(energised)
        self._set_linear_rows()
        self._set_sparsity()
        self._cached: tuple[bytes, EndPower] | None = None

    def pack(self, point: OperatingPoint) -> Floats:
        heights = self._lines.heights(point.dispatch) / self.price
        return np.concatenate([point.va, point.vm, point.dispatch, heights])

    def unpack(self, x: Floats) -> OperatingPoint:
        return OperatingPoint(x[self._vm], x[self._va], x[self._dispatch])

    def unpack_multipliers(
        self, on_rows: Floats, on_lower: Floats, on_upper: Floats
    ) -> Multipliers:
        n, count = self._bus_count, len(self._grid.branches)
        sizes = np.cumsum([2 * n, len(self._rated), len(self._angle_leads)])
        balance, rating, angle, units = np.split(self.price * on_rows, sizes)
        on_limits = self.price * np.array([on_lower, on_upper])
        return Multipliers(
            balance.reshape(2, n),
            sum_by(self._rated, rating, 2 * count).reshape(2, count),
            sum_by(self._angle_leads, angle, count),
            on_limits[:, self._vm],
            on_limits[:, self._dispatch],
            units,
        )

    def pack_multipliers(self, known: Multipliers) -> tuple[Floats, Floats, Floats]:
        """On the rows, the lower limits and the upper limits."""
        rows = [known.balance.ravel(), known.rating.ravel()[self._rated]]
        given = np.concatenate([*rows, known.angle[self._angle_leads], known.units])
        on_limits = np.zeros((2, self.size))
        on_limits[:, self._vm], on_limits[:, self._dispatch] = known.voltage, known.dispatch
        on_rows = np.pad(given, (0, len(self.row_lower)))[: len(self.row_lower)]
        return on_rows / self.price, on_limits[0] / self.price, on_limits[1] / self.price

    @property
    def latest(self) -> OperatingPoint:
        """Where the constraints were last evaluated."""
        assert self._cached is not None
        return self.unpack(np.frombuffer(self._cached[0]))

    def objective(self, x: Floats) -> float:
        return float(self._cost_derivative(x, 0).sum() + x[self._height].sum())

    def gradient(self, x: Floats) -> Floats:
        gradient = np.zeros(self.size)
        gradient[self._dispatch], gradient[self._height] = self._cost_derivative(x, 1), 1.0
        return gradient

    def constraints(self, x: Floats) -> Floats:
        power = self._end_power(x)
        balance = self._balances.values(power.value, self._shunt, x[self._vm], x[self._dispatch])
        return np.concatenate([balance, self._ratings.values(power), self._linear_matrix @ x])

    def jacobianstructure(self) -> tuple[Ints, Ints]:
        return self._jacobian.structure

    def jacobian(self, x: Floats) -> Floats:
        power = self._end_power(x)
        balances = self._balances.slopes(power.gradient, self._shunt, x[self._vm])
        return self._jacobian.fill(*balances, self._ratings.slopes(power), self._linear.weights)

    def hessianstructure(self) -> tuple[Ints, Ints]:
        return self._hessian.structure

    def hessian(self, x: Floats, multipliers: Floats, objective_factor: float) -> Floats:
        power, n = self._end_power(x), self._bus_count
        at_bus = multipliers[:n] - 1j * multipliers[n : 2 * n]
        on_rating = multipliers[2 * n : 2 * n + len(self._rated)]
        weight = at_bus[self._ends.bus]
        weight[self._rated] += on_rating * self._ratings.weights(power)
        local = (weight * power.hessian()).real
        local[:, self._rated] += on_rating * self._ratings.curvature(power)
        cost = objective_factor * self._cost_derivative(x, 2)
        return self._hessian.fill(local, 2 * (at_bus * self._shunt).real, cost)

    def _cost_derivative(self, x: Floats, order: int) -> Floats:
        return self._grid.costs.polynomial_derivative(x[self._dispatch], order) / self.price

    def _end_power(self, x: Floats) -> EndPower:
        if self._cached is None or self._cached[0] != x.tobytes():
            self._cached = x.tobytes(), EndPower(self._ends, x[self._va], x[self._vm])
        return self._cached[1]

    def _set_variable_limits(self, energised: Energised) -> None:
        buses, units = self._grid.buses, self._grid.generators
        self.lower, self.upper = np.full(self.size, -np.inf), np.full(self.size, np.inf)
        fixed = self._va[energised.references]
        self.lower[fixed] = self.upper[fixed] = energised.reference_angles
        self.lower[self._vm], self.upper[self._vm] = buses.vmin, buses.vmax
        self.lower[self._dispatch] = units.dispatch_min
        self.upper[self._dispatch] = units.dispatch_max

    def _set_linear_rows(self) -> None:
        x, pairs, lines = Affine.variables(0, self.size), find_pairs(self._grid), self._lines
        limited = np.isfinite(pairs.angle_min) | np.isfinite(pairs.angle_max)
        limited &= np.isin(np.arange(len(pairs)), pairs.of_branch[self.watched.angles])
        leads = pairs.leads.take(limited)
        angles = x[self._va[leads.from_bus]] - x[self._va[leads.to_bus]]
        slope = lines.slope / self.price
        above = x[self._height[lines.curve]] - slope * x[self._dispatch[lines.entry]]
        links, units = self._grid.links, len(self._grid.generators)
        linked = links.of(x[self._dispatch], units, np.ones(len(links), bool))
        self._linear, self._angle_leads = stack([angles, above, linked]), pairs.lead[limited]
        self._linear_matrix = self._linear.matrix(self.size)
        balance, overload = np.zeros(2 * self._bus_count), np.zeros(len(self._rated))
        self.row_lower = np.concatenate(
            [
                balance,
                overload - np.inf,
                pairs.angle_min[limited],
                lines.intercept / self.price,
                links.low,
            ]
        )
        self.row_upper = np.concatenate(
            [balance, overload, pairs.angle_max[limited], np.full(len(lines), np.inf), links.high]
        )

    def _set_sparsity(self) -> None:
        """The blocks are in the order in which `jacobian` and `hessian` fill them."""
        bus, far, n = self._ends.bus, self._ends.far_bus, self._bus_count
        local = np.array([self._va[bus], self._va[far], self._vm[bus], self._vm[far]])
        rating_row = 2 * n + np.arange(len(self._rated))
        jacobian = [
            *self._balances.places(local, self._vm, self._dispatch),
            (rating_row, local[:, self._rated]),
            (2 * n + len(self._rated) + self._linear.rows, self._linear.columns),
        ]
        first, second = local[HESSIAN_ROW], local[HESSIAN_COLUMN]
        hessian = [
            (np.maximum(first, second), np.minimum(first, second)),
            (self._vm, self._vm),
            (self._dispatch, self._dispatch),
        ]
        self._jacobian, self._hessian = Sparsity(jacobian, self.size), Sparsity(hessian, self.size)
