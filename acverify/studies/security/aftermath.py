"""What is still energised after an outage, and the load that it cuts off."""

from dataclasses import dataclass, replace

import numpy as np

from acverify.model.energised import Energised, energise
from acverify.model.outages import Outage
from acverify.model.topology import Topology
from acverify.phrases import amount, named
from acverify.verdict.security_result import Violation
from relaxations.arrays import Floats, Ints, Mask, sum_by


@dataclass(frozen=True, eq=False)
class Aftermath:
    """`buses`, `branches` and `units` say which of those before the outage `energised` has.

    Unless it is `rebuilt`, it has the same buses, islands and units, which keeps a sweep quick:
    a lost unit is there with limits of zero, and its `network` is the one before the outage.
    """

    energised: Energised
    buses: Mask
    branches: Mask
    units: Mask
    rebuilt: bool = False
    splits: bool = False

    def cut_off(self, real_before: Floats) -> Violation | None:
        """The load of islands with no source, and what a split leaves beyond an island's units."""
        if not self.rebuilt:
            return None
        after, grid = self.energised, self.energised.grid
        unit_island = after.island[grid.generators.bus]
        load = _by_island(after, after.island, grid.buses.pd)
        lacking = np.maximum(load - _by_island(after, unit_island, grid.generators.pmax), 0.0)
        drawn = _by_island(after, after.island, np.maximum(grid.buses.pd, 0.0))
        drawn += _by_island(after, unit_island, np.maximum(-real_before[self.units], 0.0))
        dark = ~_has_source(after)
        if not (cut := dark | (lacking > 0)).any():
            return None
        lost = after.network.base_mva * float(np.where(dark, drawn, lacking).sum())
        buses = np.flatnonzero(cut[after.island])
        where = named("bus", "buses", after.bus_names(buses), most=4)
        message = (
            f"{amount(lost)} MW of load is cut off at {where}"
            if dark[cut].all()
            else f"the island of {where} lacks {amount(lost)} MW for its load"
        )
        return Violation("load", message, lost, 0.0, bus=int(after.bus_ids[buses[0]]))


def aftermath(before: Energised, outage: Outage, bridges: Mask) -> Aftermath:
    """`bridges` are the branches whose loss splits an island."""
    grid, is_branch = before.grid, outage.kind == "branch"
    rows = before.branch_rows if is_branch else before.generator_rows
    lost = int(rows.searchsorted(outage.position))
    if is_branch and bridges[lost]:
        return replace(rebuilt(before, outage), splits=True)
    buses, branches, units = (
        np.ones(len(table), dtype=bool) for table in (grid.buses, grid.branches, grid.generators)
    )
    if is_branch:
        branches[lost] = False
        return Aftermath(_without_branch(before, outage, branches), buses, branches, units)
    after = _without_unit(before, lost)
    if _has_source(after).all():
        return Aftermath(after, buses, branches, units)
    return rebuilt(before, outage)


def rebuilt(before: Energised, outage: Outage) -> Aftermath:
    """Units that are left in an island with no load trip, whatever their least output."""
    after = energise(outage.applied_to(before.network), before.grid.flow_limit)
    if len(stranded := _stranded_units(after)):
        tripped = Topology(generators_off=tuple(stranded.tolist()))
        after = energise(tripped.applied_to(after.network), before.grid.flow_limit)
    units = np.ones(len(before.grid.generators), dtype=bool)
    units[: len(before.generator_rows)] = np.isin(before.generator_rows, after.generator_rows)
    buses = np.isin(before.bus_rows, after.bus_rows)
    return Aftermath(after, buses, np.isin(before.branch_rows, after.branch_rows), units, True)


def _without_branch(before: Energised, outage: Outage, kept: Mask) -> Energised:
    network, grid = before.network, before.grid
    buses = grid.buses
    if outage.position in network.branch_shunts.branch:
        gs, bs = np.array(outage.applied_to(network).bus_shunts())[:, before.bus_rows]
        buses = replace(buses, gs=gs / network.base_mva, bs=bs / network.base_mva)
    grid = replace(grid, buses=buses, branches=grid.branches.take(kept))
    return replace(before, grid=grid, branch_rows=before.branch_rows[kept])


def _without_unit(before: Energised, lost: int) -> Energised:
    grid, units = before.grid, before.grid.generators
    is_lost = np.arange(len(units)) == lost
    limits = {
        name: np.where(is_lost, 0.0, getattr(units, name))
        for name in ("pmin", "pmax", "qmin", "qmax")
    }
    links = grid.links.take(grid.links.first != lost)
    return replace(before, grid=replace(grid, generators=replace(units, **limits), links=links))


def _stranded_units(after: Energised) -> Ints:
    buses, units, count = after.grid.buses, after.grid.generators, len(after.generator_rows)
    unit_island = after.island[units.bus]
    draws = ((units.pmin < 0) & (units.pmax <= 0)) | (np.arange(len(units)) >= count)
    loaded = np.append(after.island[(buses.pd != 0) | (buses.qd != 0)], unit_island[draws])
    return after.generator_rows[~np.isin(unit_island[:count], loaded)]


def _has_source(energised: Energised) -> Mask:
    units = energised.grid.generators
    return _by_island(energised, energised.island[units.bus], units.pmax > 0) > 0


def _by_island(energised: Energised, island: Ints, values: Floats | Mask) -> Floats:
    return sum_by(island, 1.0 * values, len(energised.references))
