"""A topology, and how it was read."""

from dataclasses import dataclass, replace

import numpy as np

from acverify.errors import InputError
from acverify.model.network import Network
from acverify.model.topology import Period, Topology
from acverify.model.validation import branch_faults
from acverify.phrases import named
from relaxations.arrays import Mask


@dataclass(frozen=True)
class Switching:
    topology: Topology
    read_as: str
    notes: tuple[str, ...] = ()
    periods: tuple[Period, ...] = ()

    def noting(self, *notes: str) -> "Switching":
        return replace(self, notes=(*self.notes, *notes))

    def found_in(self, place: str) -> "Switching":
        return replace(self, read_as=f"{place}: {self.read_as}")


def topology_with(network: Network, closed: Mask) -> Topology:
    """What must be opened and closed for the network's branches to have these statuses."""
    before = network.branches.in_service
    added = closed & ~before
    if added.any() and (faults := list(branch_faults(network.branches, added))):
        raise InputError(*(f"it closes {network.branch_name(row)}: {text}" for row, text in faults))
    opened = np.flatnonzero(before & ~closed)
    return Topology(open=tuple(opened.tolist()), close=tuple(np.flatnonzero(added).tolist()))


def switching_to(network: Network, closed: Mask, read_as: str) -> Switching:
    topology = topology_with(network, closed)
    return Switching(topology, read_as, closing_notes(network, topology.close))


def closing_notes(network: Network, rows: tuple[int, ...]) -> tuple[str, ...]:
    which = named("branch", "branches", map(network.branch_name, rows))
    return (f"The candidate closes {which}, which the case has out of service.",) if rows else ()
