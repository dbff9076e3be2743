"""Says why an island cannot balance."""

from collections.abc import Sequence

import numpy as np

from acverify.model.energised import Energised
from acverify.model.topology import Topology
from acverify.phrases import amount, named
from acverify.verdict.islands import Imbalance
from acverify.verdict.result import Cause


def island_causes(
    energised: Energised, topology: Topology, imbalances: Sequence[Imbalance]
) -> tuple[Cause, ...]:
    """One cause an island, about real power where both kinds fail."""
    by_island = {found.island: found for found in reversed(imbalances)}
    return tuple(_cause(energised, topology, by_island[island]) for island in sorted(by_island))


def _cause(energised: Energised, topology: Topology, found: Imbalance) -> Cause:
    grid, base = energised.grid, energised.network.base_mva
    inside = energised.island == found.island
    units, border = (
        np.flatnonzero(inside[grid.generators.bus]),
        _border(energised, topology, inside),
    )
    entries = units + found.reactive * len(grid.generators)
    low, high = (
        base * grid.generators.dispatch_min[entries],
        base * grid.generators.dispatch_max[entries],
    )
    unit = "MVAr" if found.reactive else "MW"
    demand = (grid.buses.qd if found.reactive else grid.buses.pd)[inside].sum()
    load = f"{amount(base * demand)} {unit}"
    gap, buses = (
        f"{amount(base * found.size)} {unit}",
        named("bus", "buses", energised.bus_names(inside)),
    )
    whole = len(energised.references) == 1 and not border
    place = "The network" if whole else f"The island of {buses}"
    if not len(units):
        verbs = ("loses its", "has no") if inside.sum() == 1 else ("lose their", "have no")
        fate = f"{verbs[0]} only supply" if border else f"{verbs[1]} supply"
        kind, message = "islanded_load", f"B{buses[1:]} {fate}: {load} of load is cut off."
    elif found.lacking:
        kind, most = "generation_shortfall", f"{amount(high.sum())} {unit}"
        message = f"{place} has {load} of load, and at most {most} of generation: {gap} is lacking."
    else:
        kind, units = "generation_excess", units[low > 0] if (low > 0).any() else units
        who = named("generator", "generators", map(energised.unit_name, units.tolist()))
        message = (
            f"{place} has {load} of load, and {who} cannot go below "
            f"{amount(low.sum())} {unit}: at least {gap} has nowhere to go."
        )
    rows = energised.generator_rows[units[units < len(energised.generator_rows)]] + 1
    ids = () if whole else tuple(energised.bus_ids[inside].tolist())
    return Cause(kind, ids, border, tuple(rows.tolist()), message)


def _border(energised: Energised, topology: Topology, inside: np.ndarray) -> tuple[int, ...]:
    """The rows of the opened branches that have one end in the island."""
    rows = np.array(topology.open, dtype=int)
    branches = energised.network.branches.take(rows)
    ends = np.isin([branches.from_bus, branches.to_bus], energised.bus_rows[inside]).sum(axis=0)
    return tuple((rows[ends == 1] + 1).tolist())
