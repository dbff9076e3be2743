"""A network in the user's units and order, with elements out of service kept in their rows."""

from dataclasses import dataclass

import numpy as np

from relaxations.arrays import Floats, Ints, Mask, Table
from relaxations.costs import Costs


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
class Network:
    """`costs` are over MW and MVAr, or None if the case has none. `notes` are the reader's."""

    name: str
    base_mva: float
    buses: BusTable
    branches: BranchTable
    generators: GeneratorTable
    costs: Costs | None
    notes: tuple[str, ...] = ()

    def circuits(self, first: int, second: int) -> Ints:
        """The branches between two bus positions, in either direction and in row order."""
        i, j = self.branches.from_bus, self.branches.to_bus
        return np.flatnonzero(((i == first) & (j == second)) | ((i == second) & (j == first)))

    def branch_name(self, index: int) -> str:
        """'76-77', or '89-90#2' for one of several circuits."""
        first, second = self.branches.from_bus[index], self.branches.to_bus[index]
        circuits = self.circuits(first, second).tolist()
        number = f"#{circuits.index(index) + 1}" if len(circuits) > 1 else ""
        return f"{self.buses.id[first]}-{self.buses.id[second]}{number}"
