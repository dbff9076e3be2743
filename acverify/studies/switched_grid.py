"""The topologies that a candidate's switches allow, as a grid that the relaxations can bound."""

from dataclasses import replace

import numpy as np

from acverify.model.energised import Energised, energise, needs_power
from acverify.model.network import Network
from acverify.model.topology import Topology
from acverify.verdict.options import Options
from relaxations.arrays import Complexes, Mask
from relaxations.switching.grid import SwitchedGrid, Switches


def held_open(topology: Topology) -> tuple[int, ...]:
    """The open lines that are not switchable, and so stay open."""
    rows = topology.switchable
    return () if rows is None else tuple(sorted(set(topology.open) - set(rows)))


def switched_grid(
    network: Network, topology: Topology, options: Options, max_open: int | None
) -> SwitchedGrid:
    """A switch's name is its branch's position in the network."""
    closed = replace(topology, open=held_open(topology)).applied_to(network)
    energised = energise(closed, options.flow_limit, options.rating)
    rows = energised.branch_rows
    free = np.isin(rows, rows if topology.switchable is None else topology.switchable)
    switches = Switches(rows, free & (max_open != 0), *_opening_shunts(closed)[:, rows])
    return SwitchedGrid(energised.grid, switches, _needed(energised), max_open)


def _needed(energised: Energised) -> Mask:
    needed = needs_power(energised.network)[energised.bus_rows]
    needed[energised.grid.generators.bus[len(energised.generator_rows) :]] = True  # DC lines
    return needed


def _opening_shunts(network: Network) -> Complexes:
    """Two rows: what opening each branch adds to the shunt of its from bus, and of its to bus."""
    shunts, branches = network.branch_shunts, network.branches
    added = np.where(shunts.when_closed, -1, 1) * (shunts.gs_mw + 1j * shunts.bs_mvar)
    at_to = shunts.bus != branches.from_bus[shunts.branch]
    assert np.array_equal(shunts.bus[at_to], branches.to_bus[shunts.branch[at_to]])
    ends = np.zeros((2, len(branches)), complex)
    np.add.at(ends, (at_to.astype(int), shunts.branch), added / network.base_mva)
    return ends
