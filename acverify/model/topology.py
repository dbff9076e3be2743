"""A candidate: what is opened and closed, and the loads and units that it runs with."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from acverify.model.network import BusTable, Network
from relaxations.arrays import Mask


@dataclass(frozen=True)
class Load:
    """A bus's load. Without `p_mw` it stays; without `q_mvar` the power factor does."""

    p_mw: float | None
    q_mvar: float | None


@dataclass(frozen=True)
class Topology:
    """Elements are positions in the network's tables, counted from 0."""

    open: tuple[int, ...] = ()
    close: tuple[int, ...] = ()
    switchable: tuple[int, ...] | None = None
    load_scale: tuple[float, float] = (1.0, 1.0)
    loads: Mapping[int, Load] = field(default_factory=dict)
    generators_off: tuple[int, ...] = ()
    meta: Any = None

    def unswitched(self) -> "Topology":
        """The same loads and units, with every branch as the case has it."""
        return replace(self, open=(), close=())

    def with_open(self, rows: Iterable[int]) -> "Topology":
        """These branches open, in place of `open`. An added line that is opened is not added."""
        opened = tuple(sorted(rows))
        return replace(self, open=opened, close=tuple(r for r in self.close if r not in opened))

    def switches(self, network: Network) -> bool:
        """Whether any branch differs from the case."""
        return not np.array_equal(self.branch_status(network), network.branches.in_service)

    def applied_to(self, network: Network) -> Network:
        committed = network.generators.in_service.copy()
        committed[list(self.generators_off)] = False
        return replace(
            network,
            buses=self._loaded(network.buses),
            branches=replace(network.branches, in_service=self.branch_status(network)),
            generators=replace(network.generators, in_service=committed),
        )

    def branch_status(self, network: Network) -> Mask:
        closed = network.branches.in_service.copy()
        closed[list(self.close)] = True
        closed[list(self.open)] = False
        return closed

    def _loaded(self, buses: BusTable) -> BusTable:
        """Scales every load, then sets the listed ones to exactly what is given."""
        p, q = buses.pd_mw * self.load_scale[0], buses.qd_mvar * self.load_scale[1]
        for bus, load in self.loads.items():
            if load.p_mw is not None:
                if p[bus] != 0:
                    q[bus] *= load.p_mw / p[bus]
                p[bus] = load.p_mw
            if load.q_mvar is not None:
                q[bus] = load.q_mvar
        return replace(buses, pd_mw=p, qd_mvar=q)


@dataclass(frozen=True)
class Period:
    """An hour or a scenario. Its topology is whole: what it inherits is already in it."""

    name: str
    weight: float
    topology: Topology
