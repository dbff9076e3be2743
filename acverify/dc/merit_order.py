"""The cheapest supply of a demand from blocks, for many rows of prices at once.

A block sells x from 0 to its size, at a cost of price * x + curvature * x^2.
"""

from dataclasses import dataclass

import numpy as np

from relaxations.arrays import Floats


@dataclass(frozen=True, eq=False)
class MeritOrder:
    size: Floats
    curvature: Floats
    demand: float

    def floor(self, price: Floats, energy: Floats) -> Floats:
        """It holds at any price of energy, and is the least cost at the clearing price."""
        net = price - energy[:, None]
        if not self.curvature.any():
            return np.minimum(net, 0, out=net) @ self.size + energy * self.demand
        curved = self.curvature > 0
        wanted = np.clip(net / np.where(curved, -2 * self.curvature, 1.0), 0, self.size)
        sold = np.where(curved, wanted, self.size * (net < 0))
        return ((net + self.curvature * sold) * sold).sum(axis=1) + energy * self.demand

    def clearing_price(self, price: Floats) -> Floats:
        return self._on_ramps(price) if self.curvature.any() else self._on_steps(price)

    def marginal_shares(self, price: Floats, energy: float) -> Floats:
        """For one row: about how much of a small change in each price the clearing price takes."""
        rise = 2 * self.curvature * self.size
        distance = np.maximum(np.maximum(price - energy, energy - price - rise), 0)
        marginal = distance <= distance.min() + 1e-7 * np.abs(price).max()
        shares = marginal * self.size / np.maximum(rise, 1e-7 * rise.max() or 1.0)
        return shares / shares.sum()

    def _on_steps(self, price: Floats) -> Floats:
        order, each = np.argsort(price, axis=1), np.arange(len(price))
        marginal = (self.size[order].cumsum(axis=1)[:, :-1] < self.demand).sum(axis=1)
        return price[each, order[each, marginal]]

    def _on_ramps(self, price: Floats) -> Floats:
        """A block with no curvature counts as a very steep ramp."""
        rise = 2 * self.curvature * self.size
        rise = np.maximum(rise, 1e-7 * rise.max())
        corners, each = np.hstack([price, price + rise]), np.arange(len(price))
        order, ramp = np.argsort(corners, axis=1), self.size / rise
        corners = np.take_along_axis(corners, order, axis=1)
        slope = np.append(ramp, -ramp)[order].cumsum(axis=1)[:, :-1]
        supply = (slope * np.diff(corners, axis=1)).cumsum(axis=1)
        last = (supply[:, :-1] < self.demand).sum(axis=1)
        back = (supply[each, last] - self.demand) / np.maximum(slope[each, last], ramp.min())
        return np.clip(corners[each, last + 1] - back, corners[each, last], corners[:, -1])
