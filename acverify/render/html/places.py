"""Where the buses and branches of a network stand in a drawing, in percent of its box."""

from functools import cached_property

import numpy as np

from acverify.model.network import Network
from acverify.render.html.layout import layout
from relaxations.arrays import Complexes, Floats, Ints, Mask
from relaxations.pairs import pair_key

_FEW = 35  # buses, up to which a drawing is low
_MARGIN = np.array([4.0, 6.0])
_STUB = 3.2  # percent of the height


class Places:
    """Of the `shown` buses, and the same for every topology. DC lines follow the branches."""

    def __init__(self, network: Network, shown: Mask | None = None) -> None:
        self.network = network
        self.shown = network.buses.in_service if shown is None else shown
        self.count = int(self.shown.sum())
        self.is_low = self.count <= _FEW
        self.aspect = 2.3 if self.is_low else 1.6  # as in the style sheet
        tables = network.branches, network.dc_lines
        self.ends = np.hstack([[table.from_bus, table.to_bus] for table in tables])
        self.inside = self.shown[self.ends[0]] & self.shown[self.ends[1]]

    @cached_property
    def buses(self) -> Floats:
        position, points = np.cumsum(self.shown) - 1, np.zeros((len(self.shown), 2))
        first, second = position[self.ends[:, self.inside]]
        shares = layout(self.count, first, second, self.aspect)
        points[self.shown] = _MARGIN + (100 - 2 * _MARGIN) * shares
        return points

    @cached_property
    def middles(self) -> Floats:
        """Of each branch. Parallel circuits bow apart."""
        pair = pair_key(self.ends[0], self.ends[1], len(self.shown))
        order = np.argsort(pair, kind="stable")
        start, end = (pair[order].searchsorted(pair, side) for side in ("left", "right"))
        bow = (np.argsort(order) - (start + end - 1) / 2) * np.minimum(1, 4 / (end - start))
        low, high = self._true[np.sort(self.ends, axis=0)]
        width = min(4.0, 18 / max(self.count, 1) ** 0.5)
        return self._percent((low + high) / 2 + 1j * np.sign(high - low) * bow * width)

    def path(self, branches: Ints | Mask) -> str:
        start, end = self.buses[self.ends[:, branches]]
        control = 2 * self.middles[branches] - (start + end) / 2
        return _strokes("M{:.2f} {:.2f}Q{:.2f} {:.2f} {:.2f} {:.2f}", start, control, end)

    def stubs(self, live: Mask) -> str:
        """A short stroke, away from its neighbours, at each bus with a branch that is not shown."""
        leaving = live & ~self.inside & self.network.buses.in_service[self.ends].all(axis=0)
        buses = np.intersect1d(self.ends[:, leaving], np.flatnonzero(self.shown))
        here, there = self.ends[:, self.inside].ravel(), self.ends[::-1, self.inside].ravel()
        away = np.full(len(self.shown), 0.01j)
        np.add.at(away, here, np.sign(self._true[here] - self._true[there]))
        steps = self._percent(_STUB * np.sign(away[buses]))
        return _strokes("M{:.2f} {:.2f}l{:.2f} {:.2f}", self.buses[buses], steps)

    @cached_property
    def _true(self) -> Complexes:
        """The buses as complex numbers, in which angles are as they look."""
        return self.aspect * self.buses[:, 0] + 1j * self.buses[:, 1]

    def _percent(self, true: Complexes) -> Floats:
        return np.column_stack([true.real / self.aspect, true.imag])


def _strokes(form: str, *points: Floats) -> str:
    return "".join(form.format(*row) for row in np.hstack(points).tolist())
