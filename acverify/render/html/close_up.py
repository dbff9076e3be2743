"""Chooses the part of a large network that a close-up shows."""

from collections.abc import Sequence

import numpy as np
from scipy.sparse import csgraph

from acverify.model.network import Network
from acverify.render.html.layout import adjacency
from relaxations.arrays import Mask

CLOSE_UP = 56  # buses
_MOST_SEEDS = 16
_LONGEST_DETOUR = 14  # branches


def close_up(state: Network, places: Sequence[Sequence[int]]) -> Mask:
    """The buses nearest to the first `places`, each of which is a bus or the ends of a branch.

    The way round an open branch comes next, or the branch would look like the only link.
    """
    live, branches = state.buses.in_service, state.branches
    ends = np.array([branches.from_bus, branches.to_bus])
    every, closed = (
        adjacency(len(live), *ends[:, state.ends_in_service & kept])
        for kept in (True, branches.in_service)
    )
    seeds = list(dict.fromkeys(bus for place in places for bus in place))[:_MOST_SEEDS]
    hops = csgraph.dijkstra(every, indices=seeds, min_only=True)
    for start, *others in places[:_MOST_SEEDS]:
        if others and start in seeds and others[0] in seeds:
            search = csgraph.dijkstra(closed, True, start, True, limit=_LONGEST_DETOUR)
            before, bus = search[1], others[0]
            while (bus := before[bus]) >= 0:
                hops[bus] = min(hops[bus], 1.5)
    nearest = np.argsort(hops, kind="stable")[:CLOSE_UP]
    return np.isin(np.arange(len(hops)), nearest) & np.isfinite(hops) & live
