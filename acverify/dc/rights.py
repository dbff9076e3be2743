"""The simultaneous feasibility test: can the DC network carry a set of transfers all at once?

A line's flow is what the phase shifters drive round the loops, plus the transfers' shares. An
option counts only in the direction that it loads a line, as its holder need not use it. The DC
lines take the one lossless schedule, within their limits, that leaves the least overload.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from acverify.dc import highs
from acverify.dc.factors import AT_ONCE, Factors
from acverify.dc.graph import components
from acverify.dc.grid import DcGrid
from acverify.deadline import Deadline
from relaxations.arrays import Floats, Ints, Mask, Table, sum_by

TOLERANCE = 1e-6  # p.u.
_UNDELIVERED = 1e4  # the weight of power that an island cannot place, against an overload


@dataclass(frozen=True, eq=False)
class Transfers(Table):
    """Between buses of a grid, in per unit."""

    source: Ints
    sink: Ints
    size: Floats
    option: Mask

    def injections(self, bus_count: int) -> sparse.csc_array:
        """A column a transfer."""
        places = np.append(self.source, self.sink), np.tile(np.arange(len(self)), 2)
        return sparse.csc_array((np.append(self.size, -self.size), places), (bus_count, len(self)))


@dataclass(frozen=True, eq=False)
class Carried:
    """The least and the most flow on each line, and the transfers that are left out of them."""

    least: Floats
    most: Floats
    stranded: Mask


def carry(grid: DcGrid, transfers: Transfers, deadline: Deadline) -> Carried | None:
    """None if time runs out, or if the reactances cancel, so that the flows are not determined."""
    factors, island = Factors(grid), components(grid, grid.lines.conducts)
    crosses = (island[transfers.source] != island[transfers.sink]) & (transfers.size != 0)
    swing = _swing(grid, factors, transfers.take(transfers.option & ~crosses), deadline)
    if factors.singular or swing is None:
        return None
    stranded = crosses & transfers.option
    while True:  # leaving out an island's transfers can unbalance the next
        injected = transfers.take(~transfers.option & ~stranded).injections(grid.bus_count).sum(1)
        flows = swing + _flows(grid, factors, injected)
        sent = _dc_line_injections(grid, factors, island, flows, injected, deadline)
        if sent is None:
            return None
        unbalanced = np.abs(np.bincount(island, injected + sent)[island]) > TOLERANCE
        left = crosses & ~stranded & (unbalanced[transfers.source] | unbalanced[transfers.sink])
        if not left.any():
            least, most = flows + factors.flows(sent)
            return Carried(least, most, stranded)
        stranded |= left


def _flows(grid: DcGrid, factors: Factors, injected: Floats) -> Floats:
    driven = factors.susceptance * grid.lines.shift
    return factors.flows(injected + grid.lines.incidence(grid.bus_count).T @ driven) - driven


def _swing(grid: DcGrid, factors: Factors, options: Transfers, deadline: Deadline) -> Floats | None:
    """Two rows: the least and the most that any choice among the options adds to each line."""
    injections, swing = options.injections(grid.bus_count), np.zeros((2, len(grid.lines)))
    for start in range(0, len(options), AT_ONCE):
        if deadline.passed:
            return None
        flows = factors.flows(injections[:, start : start + AT_ONCE].toarray())
        swing += [np.minimum(flows, 0).sum(axis=1), np.maximum(flows, 0).sum(axis=1)]
    return swing


def _dc_line_injections(
    grid: DcGrid, factors: Factors, island: Ints, flows: Floats, fixed: Floats, deadline: Deadline
) -> Floats | None:
    """Rows are each line's least flow, its most flow, then each island's balance."""
    energised, lines = grid.energised, grid.lines
    count, units = len(energised.dc_line_rows), energised.grid.generators
    if not count:
        return np.zeros(grid.bus_count)
    taking = units.take(len(energised.generator_rows) + np.arange(count))
    sent = Transfers(taking.bus, units.bus[-count:], np.ones(count), np.zeros(count, bool))
    each = sent.injections(grid.bus_count).toarray()
    shares, surplus = factors.flows(each), sum_by(island, fixed, island.max() + 1)
    into = np.column_stack([sum_by(island, column, len(surplus)) for column in each.T])
    effect = sparse.csr_array(np.vstack([shares, shares, into]))
    slack, endless = sparse.eye_array(effect.shape[0]), np.full(len(lines), np.inf)
    weight = np.repeat([1.0, _UNDELIVERED], [2 * len(lines), len(surplus)])
    cost, none = np.concatenate([np.zeros(count), weight, weight]), np.zeros(2 * len(weight))
    columns = np.append(taking.pmin, none), np.append(taking.pmax, none + np.inf)
    low: Floats = np.concatenate([lines.low - flows[0], -endless, -surplus])
    high: Floats = np.concatenate([endless, lines.high - flows[1], -surplus])
    program = highs.load(cost, columns, sparse.hstack([effect, slack, -slack]), (low, high))
    if highs.run(program, deadline) != highs.Status.kOptimal:
        return None
    return each @ np.array(program.getSolution().col_value[:count])
