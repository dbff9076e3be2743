"""Floors under the costs of many topologies at once, from the limit prices of any one.

Give each line limit a price mu, and each open line's `flow = 0` a price nu. An open line acts as
a closed one with a free shift, so nu must leave that shift worth nothing: a system of one equation
for each open line. Then, by weak duality and for any energy price,

    cost >= min over outputs of (offer + what its flows cost at mu + nu - its energy's worth)
            + the worth of the demand - the worth of the closed lines' limits

A DC line's balance keeps the price that it has in the one dispatch.
With no offers in it, a floor above zero shows that the topology has no dispatch.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from acverify.dc.dispatch import OVERLOAD, Dispatch
from acverify.dc.factors import Factors
from acverify.dc.grid import DcGrid
from acverify.dc.merit_order import MeritOrder
from relaxations.arrays import Floats, Ints, Mask, sum_by

_SMALL_DETOUR = 1e-5  # below which rounding could spoil a floor


@dataclass(frozen=True, eq=False)
class Batch:
    """Topologies with the same number of open lines. The last axis runs over them."""

    open: Ints  # positions among the switchable lines
    inverse: Floats  # of the system that gives nu

    def __len__(self) -> int:
        return self.open.shape[1]

    def take(self, kept: Mask) -> "Batch":
        return Batch(self.open.compress(kept, axis=1), self.inverse.compress(kept, axis=2))


class Outages:
    """The factors between the switchable lines, and from them to the blocks of offers."""

    def __init__(self, grid: DcGrid, factors: Factors, lines: Ints) -> None:
        self.grid, self.factors, self.lines = grid, factors, lines
        offers = grid.offers
        self.block_bus = offers.bus[offers.blocks.unit]
        self.injected = sum_by(offers.bus, offers.low, grid.bus_count) - grid.demand
        parts = [
            (at_buses[self.block_bus], at_lines[lines], self.idle_flow(at_buses, at_lines))
            for at_buses, at_lines in factors.each_line(lines)
        ]
        to_blocks, between, self.flow = map(np.hstack, zip(*parts, strict=True))
        self._to_blocks, self._between = map(np.ascontiguousarray, (to_blocks.T, between))

    def idle_flow(self, at_buses: Floats, at_lines: Floats) -> Floats:
        """The weighted flow with every line closed and every unit at its minimum."""
        pushed = self.factors.susceptance * self.grid.lines.shift
        return self.injected @ at_buses + pushed @ at_lines

    def block_prices(self, batch: Batch, nu: Floats) -> Floats:
        """What the flows of each block cost at nu: a row a topology."""
        starts = np.arange(0, nu.size + 1, len(nu))
        shape = len(batch), len(self.lines)
        return (
            sparse.csr_array((nu.T.ravel(), batch.open.T.ravel(), starts), shape) @ self._to_blocks
        )

    def batch(self, open: Ints) -> tuple[Batch, Mask]:
        """By Gauss-Jordan, whose pivots are detours. Also says which topologies are sound."""
        open = np.ascontiguousarray(open)
        matrix = self._between.take(open[:, None] * len(self.lines) + open[None, :])
        sound = np.ones(open.shape[1], dtype=bool)
        for k in range(len(open)):
            sound &= np.abs(matrix[k, k]) > _SMALL_DETOUR
            pivot, column = np.where(sound, matrix[k, k], 1.0), matrix[:, k] * sound
            matrix[:, k], matrix[k, k], column[k] = 0.0, 1.0, 0.0
            matrix[k] /= pivot
            matrix -= column[:, None] * matrix[k][None, :]
        return Batch(open, matrix), sound


class Floor:
    """The floor that one dispatch's prices put under every topology."""

    def __init__(self, outages: Outages, found: Dispatch, overloads: bool) -> None:
        offers, factors, lines = outages.grid.offers, outages.factors, outages.lines
        assert found.link_price is not None
        mu, worth = _prices_and_worth(outages.grid, found)
        at_buses = factors.at_buses(mu)
        at_lines = factors.at_lines(mu, at_buses)
        self._outages, self._overloads = outages, overloads
        self._pull, self._worth = at_lines[lines], worth[lines]
        self._constant = outages.idle_flow(at_buses, at_lines) - worth.sum()
        self._price, blocks = at_buses[outages.block_bus], offers.blocks
        self._constant += found.link_price @ offers.link_rest
        self._price -= (found.link_price @ offers.links)[blocks.unit]
        curvature = offers.curvature[blocks.unit] * (not overloads)
        self._supply = MeritOrder(blocks.size, curvature, -outages.injected.sum())
        if not overloads:
            self._constant += offers.base.sum() + offers.curvature @ offers.low**2
            self._price += blocks.price + 2 * curvature * offers.low[blocks.unit]

    def under(self, batch: Batch, enough: float = np.inf) -> Floats:
        """A floor that reaches `enough` at a guessed price of energy is not improved."""
        outages, supply = self._outages, self._supply
        nu = -(batch.inverse * self._pull[batch.open]).sum(axis=1)
        price = self._price + outages.block_prices(batch, nu)
        rest = self._constant + (nu * outages.flow[batch.open] + self._worth[batch.open]).sum(0)
        floor = rest + supply.floor(price, self._guessed_energy(price))
        low = floor < (OVERLOAD if self._overloads else enough)
        floor[low] = rest[low] + supply.floor(price[low], supply.clearing_price(price[low]))
        return np.where(floor > OVERLOAD, np.inf, -np.inf) if self._overloads else floor

    def _guessed_energy(self, price: Floats) -> Floats:
        """As if the marginal blocks of the first row stayed so: this needs no sorting."""
        energy = self._supply.clearing_price(price[:1])[0]
        shares = self._supply.marginal_shares(price[0], energy)
        return price @ shares + (energy - price[0] @ shares)


def _prices_and_worth(grid: DcGrid, found: Dispatch) -> tuple[Floats, Floats]:
    """mu, and mu times the limit that it prices."""
    assert found.limit_price is not None
    limit = np.where(found.limit_price > 0, grid.lines.high, grid.lines.low)
    priced = np.isfinite(limit) & ~np.isin(np.arange(len(limit)), found.open)
    mu = found.limit_price * priced
    return mu, mu * np.where(priced, limit, 0.0)
