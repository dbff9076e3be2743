"""Transmission rights on one topology: whether it can carry them, and its rent pay them."""

import numpy as np

from acverify.dc.grid import DcGrid, DcModel, dc_grid
from acverify.dc.rights import TOLERANCE, Carried, Transfers, carry
from acverify.deadline import Deadline
from acverify.formats.rights import Rights
from acverify.model.energised import Energised
from acverify.model.network import Network
from acverify.verdict.market_result import Funding, Overload, Right, RightsTest, Settlement
from acverify.verdict.operating_point import records

_ROUNDING = 1e-6  # of the money that changes hands: the accuracy of the prices


def listed_rights(network: Network, rights: Rights) -> tuple[Right, ...]:
    ends = network.buses.id[rights.source], network.buses.id[rights.sink]
    return records(Right, np.array(rights.names, object), *ends, rights.mw, rights.option)


def rights_test(
    energised: Energised,
    model: DcModel,
    rights: Rights,
    settlements: tuple[Settlement | None, Settlement | None],
    deadline: Deadline,
) -> RightsTest:
    """`settlements` are in AC, then in DC."""
    ac, dc = (_funding(energised, rights, each) if each else None for each in settlements)
    ends, base = np.array([rights.source, rights.sink]), energised.network.base_mva
    live = np.isin(rights.source, energised.bus_rows) & np.isin(rights.sink, energised.bus_rows)
    stranded, overloads, carried = ~live & (rights.mw != 0), tuple[Overload, ...](), None
    if len(energised.bus_rows):
        grid, (source, sink) = dc_grid(energised, model), np.searchsorted(energised.bus_rows, ends)
        transfers = Transfers(source, sink, rights.mw / base, rights.option).take(live)
        if carried := carry(grid, transfers, deadline):
            stranded[live], overloads = carried.stranded, _overloads(grid, carried)
    feasible = False if stranded.any() or overloads else True if carried else None
    return RightsTest(feasible, overloads, tuple((np.flatnonzero(stranded) + 1).tolist()), ac, dc)


def _overloads(grid: DcGrid, carried: Carried) -> tuple[Overload, ...]:
    """The largest first."""
    lines, network = grid.lines, grid.energised.network
    forward = carried.most - lines.high >= lines.low - carried.least
    flow = np.where(forward, carried.most, carried.least)
    limit = np.where(forward, lines.high, lines.low)
    excess = np.where(forward, flow - limit, limit - flow)
    over = np.flatnonzero(lines.conducts & (excess > TOLERANCE))
    over = over[np.argsort(-excess[over], kind="stable")]
    rows = grid.energised.branch_rows[over]
    names = np.array([network.branch_name(row) for row in rows.tolist()], object)
    powers = network.base_mva * np.array([flow, limit, excess])[:, over]
    return records(Overload, rows + 1, names, *powers)


def covers(rent: float, payout: float, turnover: float) -> bool:
    return payout - rent <= _ROUNDING * max(turnover, 1.0)


def _funding(energised: Energised, rights: Rights, settlement: Settlement) -> Funding:
    price = np.full(len(energised.network.buses), np.nan)
    price[energised.bus_rows] = [bus.price for bus in settlement.buses]
    spread = price[rights.sink] - price[rights.source]
    payouts = rights.mw * np.where(rights.option, np.maximum(spread, 0), spread)
    payout, rent = float(np.nansum(payouts)), settlement.congestion_rent
    turnover = abs(settlement.load_payment) + np.nansum(np.abs(rights.mw * price[rights.sink]))
    covered = covers(rent, payout, float(turnover))
    each = tuple(None if np.isnan(value) else value for value in payouts.tolist())
    return Funding(payout, rent, 0.0 if covered else payout - rent, covered, each)
