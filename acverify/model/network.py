"""A network in the user's units and order, with elements out of service kept in their rows."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from functools import cached_property
from typing import TypeVar

import numpy as np

from relaxations.arrays import Floats, Ints, Mask, Table, sum_by
from relaxations.costs import Costs
from relaxations.grid import FlowLimit
from relaxations.pairs import pair_key

AnyTable = TypeVar("AnyTable", bound=Table)


@dataclass(frozen=True, eq=False)
class BusTable(Table):
    id: Ints
    in_service: Mask
    is_reference: Mask
    pd_mw: Floats
    qd_mvar: Floats
    gs_mw: Floats
    bs_mvar: Floats
    vm_pu: Floats
    va_deg: Floats
    vmin_pu: Floats
    vmax_pu: Floats


@dataclass(frozen=True, eq=False)
class BranchTable(Table):
    """Buses are positions in the bus table. A missing limit is infinite."""

    from_bus: Ints
    to_bus: Ints
    in_service: Mask
    r_pu: Floats
    x_pu: Floats
    charging_pu: Floats
    tap: Floats
    shift_deg: Floats
    ratings_mva: Floats  # columns A, B and C
    angle_min_deg: Floats
    angle_max_deg: Floats


@dataclass(frozen=True, eq=False)
class GeneratorTable(Table):
    bus: Ints
    in_service: Mask
    p_mw: Floats
    q_mvar: Floats
    pmin_mw: Floats
    pmax_mw: Floats
    qmin_mvar: Floats
    qmax_mvar: Floats


@dataclass(frozen=True, eq=False)
class DcLineTable(Table):
    """A line takes p from its from bus, and gives p - loss_mw - loss_fraction * p to its to bus.

    The limits on p may be negative or infinite. Each end injects reactive power within its limits.
    """

    from_bus: Ints
    to_bus: Ints
    in_service: Mask
    pmin_mw: Floats
    pmax_mw: Floats
    loss_mw: Floats
    loss_fraction: Floats
    qmin_from_mvar: Floats
    qmax_from_mvar: Floats
    qmin_to_mvar: Floats
    qmax_to_mvar: Floats


@dataclass(frozen=True, eq=False)
class DispatchLimitTable(Table):
    """low <= p_weight * p_mw + q_weight * q_mvar <= high, while the generator is in service.

    The two weights of a row have length 1. An end may be infinite, and the two may be equal.
    """

    generator: Ints
    p_weight: Floats
    q_weight: Floats
    low: Floats
    high: Floats


@dataclass(frozen=True, eq=False)
class BranchShuntTable(Table):
    """What a branch draws at a bus, beyond its charging, only while it is closed or only while not.

    Closed, it is a transformer's iron loss. Open, it is a line that stays connected at one end.
    """

    branch: Ints
    bus: Ints
    when_closed: Mask
    gs_mw: Floats
    bs_mvar: Floats


def empty(table: type[AnyTable]) -> AnyTable:
    kinds: dict[object, type] = {Ints: np.int64, Mask: np.bool_}
    return table(*(np.zeros(0, kinds.get(column.type, float)) for column in fields(table)))


@dataclass(frozen=True, eq=False)
class Names:
    """A file's own names, in table order. Where there are none, MATPOWER's way of naming holds.

    `merged_buses` gives the position of each bus number that a closed switch has joined to another.
    """

    buses: tuple[str, ...] = ()
    branches: tuple[str, ...] = ()
    generators: tuple[str, ...] = ()
    merged_buses: Mapping[int, int] = field(default_factory=dict)

    @cached_property
    def positions(self) -> dict[str, dict[str, int]]:
        kinds = {"bus": self.buses, "branch": self.branches, "generator": self.generators}
        return {kind: {n: i for i, n in enumerate(names)} for kind, names in kinds.items()}


@dataclass(frozen=True, eq=False)
class Network:
    """`costs` are over MW and MVAr, or None if the case has none. `notes` are the reader's.

    `dc_line_costs` has one entry a DC line, over the MW at its from end; None means no cost.
    `flow_limit` is the quantity that the file's ratings limit. `base_kv`, of each bus, and
    `is_transformer`, of each branch, serve only reading and export.
    """

    name: str
    base_mva: float
    buses: BusTable
    branches: BranchTable
    generators: GeneratorTable
    costs: Costs | None
    notes: tuple[str, ...] = ()
    dc_lines: DcLineTable = field(default_factory=lambda: empty(DcLineTable))
    dc_line_costs: Costs | None = None
    dispatch_limits: DispatchLimitTable = field(default_factory=lambda: empty(DispatchLimitTable))
    branch_shunts: BranchShuntTable = field(default_factory=lambda: empty(BranchShuntTable))
    flow_limit: FlowLimit = "apparent"
    names: Names = field(default_factory=Names)
    base_kv: Floats | None = None
    is_transformer: Mask | None = None

    @property
    def ends_in_service(self) -> Mask:
        """Of each branch, whether both its buses are in service, so that it can be closed."""
        live = self.buses.in_service
        return live[self.branches.from_bus] & live[self.branches.to_bus]

    def bus_shunts(self) -> tuple[Floats, Floats]:
        """gs_mw and bs_mvar of each bus, with what the branches add in their present state."""
        buses, branches, extra = self.buses, self.branches, self.branch_shunts
        closed = branches.in_service & self.ends_in_service
        extra = extra.take(closed[extra.branch] == extra.when_closed)
        return (
            buses.gs_mw + sum_by(extra.bus, extra.gs_mw, len(buses)),
            buses.bs_mvar + sum_by(extra.bus, extra.bs_mvar, len(buses)),
        )

    def circuits(self, first: int, second: int) -> Ints:
        """The branches between two bus positions, in either direction and in row order."""
        pairs, order = self._pairs
        pair = int(min(first, second)) * len(self.buses) + int(max(first, second))
        return order[pairs.searchsorted(pair) : pairs.searchsorted(pair + 1)]

    def bus_name(self, position: int) -> str:
        return self.names.buses[position] if self.names.buses else str(self.buses.id[position])

    def generator_name(self, index: int) -> str:
        return self.names.generators[index] if self.names.generators else str(index + 1)

    def branch_name(self, index: int) -> str:
        """The file's own name; else '76-77', or '89-90#2' for one of several circuits."""
        if self.names.branches:
            return self.names.branches[index]
        first, second = self.branches.from_bus[index], self.branches.to_bus[index]
        circuits = self.circuits(first, second).tolist()
        number = f"#{circuits.index(index) + 1}" if len(circuits) > 1 else ""
        return f"{self.buses.id[first]}-{self.buses.id[second]}{number}"

    @cached_property
    def bus_positions(self) -> dict[int, int]:
        return {number: position for position, number in enumerate(self.buses.id.tolist())}

    @cached_property
    def _pairs(self) -> tuple[Ints, Ints]:
        """A number for each branch's pair of buses, sorted, and the branch of each."""
        pairs = pair_key(self.branches.from_bus, self.branches.to_bus, len(self.buses))
        order = np.argsort(pairs, kind="stable")
        return pairs[order], order
