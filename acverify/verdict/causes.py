"""Says, in a power engineer's words, why a topology is infeasible."""

import numpy as np

from acverify.model.energised import Energised
from acverify.model.topology import Topology
from acverify.phrases import amount, listed, named
from acverify.verdict.islands import Imbalance
from acverify.verdict.result import Cause
from relaxations.arrays import Floats, Ints
from relaxations.bounds import Mismatch

_AT_LIMIT = 1e-4  # p.u.
_SHARE_NAMED = 0.9  # of a mismatch, that the buses named for it hold
_MINOR = 0.05  # a kind of mismatch below this share of the whole is not named


def island_causes(
    energised: Energised, topology: Topology, imbalances: list[Imbalance]
) -> tuple[Cause, ...]:
    """One cause an island, about real power where both kinds fail."""
    by_island = {found.island: found for found in reversed(imbalances)}
    return tuple(_island_cause(energised, topology, by_island[i]) for i in sorted(by_island))


def _island_cause(energised: Energised, topology: Topology, found: Imbalance) -> Cause:
    grid, base = energised.grid, energised.network.base_mva
    inside = energised.island == found.island
    ids, units = (
        energised.bus_ids[inside].tolist(),
        grid.generators.take(inside[grid.generators.bus]),
    )
    unit_rows = energised.generator_rows[inside[grid.generators.bus]] + 1
    border = _opened_at(energised, topology, np.flatnonzero(inside), ends=1)
    unit = "MVAr" if found.reactive else "MW"
    load = base * (grid.buses.qd if found.reactive else grid.buses.pd)[inside].sum()
    low, high = (units.qmin, units.qmax) if found.reactive else (units.pmin, units.pmax)
    buses = named("bus", "buses", ids)
    whole = len(energised.references) == 1 and not border
    place = "The network" if whole else f"The island of {buses}"
    if not len(units):
        verb = ("loses its", "has no") if len(ids) == 1 else ("lose their", "have no")
        fate = f"{verb[0]} only supply" if border else f"{verb[1]} supply"
        kind, named_units = "islanded_load", unit_rows
        message = f"{buses.capitalize()} {fate}: {amount(load)} {unit} of load is cut off."
    elif found.lacking:
        kind, named_units = "generation_shortfall", unit_rows
        message = (
            f"{place} has {amount(load)} {unit} of load, and its generators give at most "
            f"{amount(base * high.sum())}: at least {amount(base * found.size)} {unit} is lacking."
        )
    else:
        kind, named_units = "generation_excess", unit_rows[low > 0] if low.any() else unit_rows
        named_units = named_units if len(named_units) else unit_rows
        message = (
            f"{place} has {amount(load)} {unit} of load, and "
            f"{named('generator', 'generators', named_units)} cannot go below "
            f"{amount(base * low.sum())} {unit}: "
            f"at least {amount(base * found.size)} {unit} has nowhere to go."
        )
    return Cause(kind, () if whole else tuple(ids), border, tuple(named_units.tolist()), message)


def mismatch_causes(
    energised: Energised, topology: Topology, mismatch: Mismatch
) -> tuple[Cause, ...]:
    """Where the relaxation puts the mismatch. The total is proved; the places are a lead."""
    if mismatch.limits_conflict:
        message = "The voltage, angle and branch limits exclude each other, whatever is generated."
        return (Cause("conflicting_limits", (), (), (), message),)
    total = amount(mismatch.at_least * energised.network.base_mva)
    summary = f"At least {total} MW and MVAr cannot be balanced within the limits."
    if mismatch.point is None:
        return (Cause("mismatch", (), (), (), summary),)
    real, reactive = mismatch.point.shortfall.real, mismatch.point.shortfall.imag
    kinds = {
        ("real_shortfall", "Real power is lacking"): np.maximum(real, 0),
        ("real_excess", "Real power has nowhere to go"): np.maximum(-real, 0),
        ("reactive_shortfall", "Reactive power is lacking"): np.maximum(reactive, 0),
        ("reactive_excess", "Reactive power has nowhere to go"): np.maximum(-reactive, 0),
    }
    whole = sum(sizes.sum() for sizes in kinds.values())
    causes = tuple(
        _placed_cause(energised, topology, mismatch.point.vm, kind, words, sizes)
        for (kind, words), sizes in sorted(kinds.items(), key=lambda item: -item[1].sum())
        if sizes.sum() > _MINOR * whole
    )
    return causes or (Cause("mismatch", (), (), (), summary),)


def _placed_cause(
    energised: Energised, topology: Topology, vm: Floats, kind: str, words: str, sizes: Floats
) -> Cause:
    largest_first = np.argsort(-sizes, kind="stable")
    count = np.searchsorted(np.cumsum(sizes[largest_first]), _SHARE_NAMED * sizes.sum()) + 1
    where, ids = np.sort(largest_first[:count]), energised.bus_ids
    message = f"{words} at {named('bus', 'buses', ids[where])}"
    limit, side = (
        (energised.grid.buses.vmin, "lower")
        if kind.endswith("shortfall")
        else (energised.grid.buses.vmax, "upper")
    )
    pinned = where[np.abs(vm - limit)[where] < _AT_LIMIT]
    if len(pinned):
        at = "" if len(pinned) == len(where) else f" at {listed(ids[pinned])}"
        message += f", with the voltage{at} on its {side} limit"
    opened = _opened_at(energised, topology, where, ends=None)
    return Cause(kind, tuple(ids[where].tolist()), opened, (), message + ".")


def _opened_at(
    energised: Energised, topology: Topology, buses: Ints, ends: int | None
) -> tuple[int, ...]:
    """The rows of the opened branches that have this many ends at the buses, or any."""
    rows = np.array(topology.open, dtype=int)
    branches, here = energised.network.branches.take(rows), energised.bus_rows[buses]
    touching = np.isin([branches.from_bus, branches.to_bus], here).sum(axis=0)
    return tuple((rows[touching == ends if ends else touching > 0] + 1).tolist())
