"""The AC solution that is written with a network."""

from dataclasses import dataclass, field

import numpy as np

from acverify.model.islands import island_labels
from acverify.model.network import Network
from relaxations.arrays import Floats, Ints, best_of_each


@dataclass(frozen=True, eq=False)
class SolvedPoint:
    """One entry for each row of the network's tables, and NaN for what is not energised."""

    vm_pu: Floats
    va_deg: Floats
    price: Floats | None  # of one more MW at the bus; None without costs
    p_mw: Floats
    q_mvar: Floats
    flows: Floats  # a column a branch: the MW and Mvar that enter its from end, then its to end
    dc_p_mw: Floats = field(default_factory=lambda: np.zeros(0))  # into the line at its from end
    dc_q_from_mvar: Floats = field(default_factory=lambda: np.zeros(0))  # injected into the bus
    dc_q_to_mvar: Floats = field(default_factory=lambda: np.zeros(0))


def slack_buses(network: Network, point: SolvedPoint) -> Ints:
    """One bus in each energised island: with a running unit if it can be, the reference first."""
    branches, units, count = network.branches, network.generators, len(network.buses)
    live = ~np.isnan(point.vm_pu)
    closed = branches.take(branches.in_service & live[branches.from_bus] & live[branches.to_bus])
    island = island_labels(count, closed.from_bus, closed.to_bus)
    running = units.take(~np.isnan(point.p_mw))
    has_unit = np.isin(np.arange(count), running.bus)
    can_move = np.isin(np.arange(count), running.bus[running.pmax_mw > running.pmin_mw])
    best_first = np.lexsort((~can_move, ~network.buses.is_reference, ~has_unit))
    best = best_of_each(island, best_first)
    return best[live[best]]
