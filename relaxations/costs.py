"""Generation costs, and the convex functions that lie under them."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
from numpy.polynomial import Polynomial
from numpy.polynomial.polynomial import polyder, polyval

from relaxations.arrays import Floats, Ints, Table

_SAMPLES = 129  # points at which a polynomial that is not a convex quadratic is sampled


@dataclass(frozen=True, eq=False)
class Curve:
    """A piecewise-linear cost of one dispatch entry. Its end segments go on without end."""

    entry: int
    output: Floats
    cost: Floats

    def __post_init__(self) -> None:
        for name in ("output", "cost"):
            object.__setattr__(self, name, np.asarray(getattr(self, name), float))

    @property
    def slopes(self) -> Floats:
        return np.diff(self.cost) / np.diff(self.output)

    def __call__(self, output: Floats) -> Floats:
        segment = np.searchsorted(self.output[1:-1], output)
        return self.cost[segment] + self.slopes[segment] * (output - self.output[segment])


@dataclass(frozen=True, eq=False)
class Costs:
    """The cost of a dispatch x: sum of polynomial[i, k] x[i]^k, plus the curves."""

    polynomial: Floats
    curves: tuple[Curve, ...] = ()

    def __post_init__(self) -> None:
        object.__setattr__(self, "polynomial", np.asarray(self.polynomial, float))

    def total(self, dispatch: Floats) -> float:
        piecewise = sum(float(curve(dispatch[curve.entry])) for curve in self.curves)
        return float(self.polynomial_derivative(dispatch, 0).sum()) + piecewise

    def polynomial_derivative(self, dispatch: Floats, order: int) -> Floats:
        """Of order 0, 1 or 2."""
        return polyval(dispatch, self._derivatives[order], tensor=False)

    @cached_property
    def _derivatives(self) -> list[Floats]:
        return [polyder(self.polynomial.T, order) for order in range(3)]

    def varies(self) -> np.ndarray:
        """Which dispatch entries the cost depends on."""
        varies = np.any(self.polynomial[:, 1:] != 0, axis=1)
        varies[[curve.entry for curve in self.curves]] = True
        return varies

    def typical_price(self) -> float:
        """A marginal cost to scale by: the median over the entries that have one."""
        prices = np.abs(self.polynomial[:, 1:3]).sum(axis=1)
        prices = np.append(prices, [np.abs(curve.slopes).mean() for curve in self.curves])
        return float(np.median(prices[prices > 0])) if prices.any() else 1.0

    def take(self, entries: Ints, unit: float = 1.0) -> "Costs":
        """The costs of these entries alone, with outputs counted in multiples of `unit`."""
        position = {entry: index for index, entry in enumerate(entries.tolist())}
        curves = tuple(
            Curve(position[curve.entry], curve.output / unit, curve.cost)
            for curve in self.curves
            if curve.entry in position
        )
        return Costs(self.polynomial[entries] * unit ** np.arange(self.polynomial.shape[1]), curves)


@dataclass(frozen=True, eq=False)
class Lines(Table):
    """Convex curves, each the highest of its lines: intercept + slope * dispatch[entry]."""

    curve: Ints
    entry: Ints
    slope: Floats
    intercept: Floats

    @property
    def curve_count(self) -> int:
        return int(self.curve.max(initial=-1)) + 1

    def heights(self, dispatch: Floats) -> Floats:
        return self.highest(self.intercept + self.slope * dispatch[self.entry])

    def highest(self, line_values: Floats) -> Floats:
        heights = np.full(self.curve_count, -np.inf)
        np.maximum.at(heights, self.curve, line_values)
        return heights


def convex_envelope(costs: Costs, low: Floats, high: Floats) -> tuple[Floats, Lines]:
    """Convex quadratics (columns 1, x, x^2) and lines, whose sum is at most the cost in the range.

    Convex quadratics and convex curves are kept exactly.
    """
    polynomial = np.pad(costs.polynomial, ((0, 0), (0, max(0, 3 - costs.polynomial.shape[1]))))
    sampled = (polynomial[:, 2] < 0) | np.any(polynomial[:, 3:] != 0, axis=1)
    curves = [
        _curve_under(Polynomial(polynomial[entry]), int(entry), low[entry], high[entry])
        for entry in np.flatnonzero(sampled)
    ]
    quadratics = np.where(sampled[:, None], 0.0, polynomial[:, :3])
    return quadratics, envelope_lines((*costs.curves, *curves), low, high)


def envelope_lines(curves: tuple[Curve, ...], low: Floats, high: Floats) -> Lines:
    """The lines of each curve's convex envelope over the range of its entry."""
    rows = []
    for index, curve in enumerate(curves):
        first, last = _widened(low[curve.entry], high[curve.entry])
        inner = curve.output[(curve.output > first + 1e-9) & (curve.output < last - 1e-9)]
        corners = np.concatenate([[first], inner, [last]])
        every_kink = np.concatenate([corners, np.clip(curve.output, first, last)])
        heights = curve(every_kink)
        for (x0, y0), (x1, y1) in pairwise(_lower_hull(corners, curve(corners))):
            slope = (y1 - y0) / (x1 - x0)
            # Lowered onto the curve, so that a slope spoilt by rounding is still valid.
            rows.append((index, curve.entry, slope, np.min(heights - slope * every_kink)))
    table = np.array(rows).reshape(-1, 4)
    return Lines(table[:, 0].astype(int), table[:, 1].astype(int), table[:, 2], table[:, 3])


def _widened(low: float, high: float) -> tuple[float, float]:
    """A fixed output still needs two points to draw a line through."""
    return low, max(high, low + 1e-6 * max(1.0, abs(low)))


def _lower_hull(x: Floats, y: Floats) -> list[tuple[float, float]]:
    hull: list[tuple[float, float]] = []
    for x2, y2 in zip(x.tolist(), y.tolist(), strict=True):
        while len(hull) > 1:
            (x0, y0), (x1, y1) = hull[-2:]
            if (y1 - y0) * (x2 - x0) < (y2 - y0) * (x1 - x0):
                break
            hull.pop()
        hull.append((x2, y2))
    return hull


def _curve_under(polynomial: Polynomial, entry: int, low: float, high: float) -> Curve:
    """A chord of length h lies at most h^2 max(f'') / 8 above f, so lower the chords by that."""
    output = np.linspace(*_widened(low, high), _SAMPLES)
    turning = np.clip(polynomial.deriv(3).trim().roots().real, output[0], output[-1])
    curvature = max(0.0, polynomial.deriv(2)(np.append(output, turning)).max())
    return Curve(entry, output, polynomial(output) - curvature * (output[1] - output[0]) ** 2 / 8)
