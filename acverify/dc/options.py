"""What a DC-OTS solve takes and gives. Importing it costs nothing."""

from dataclasses import dataclass, field
from typing import Literal

from acverify.dc.grid import DcModel
from acverify.model.outages import Outage

OtsStatus = Literal["optimal", "time_limit", "feasible", "infeasible", "unknown"]


@dataclass(frozen=True)
class OtsOptions:
    """`gap` is relative to the cost. `solver` is "highs" or the name of a Pyomo solver."""

    max_open: int | None = None
    gap: float = 1e-6
    solver: str = "highs"
    allow_islands: bool = False
    dc_model: DcModel = "matpower"
    rating: str = "A"


@dataclass(frozen=True)
class OtsSolution:
    """`open` holds rows of the network from 0. With no topology found, `cost` is None.

    optimal     the cost is within the gap of the lower bound
    time_limit  time ran out before that, with or without a topology
    feasible    the search ended with a topology but a wider gap; a note says why
    infeasible  the solver's word that no topology runs in DC
    unknown     the solver failed before any topology was found
    """

    status: OtsStatus
    open: tuple[int, ...] = ()
    cost: float | None = None
    lower_bound: float | None = None
    unswitched_cost: float | None = None
    notes: tuple[str, ...] = ()
    output_mw: tuple[float, ...] = field(default=(), compare=False)  # of each energised generator
    binding: tuple[Outage, ...] = field(default=(), compare=False)  # the outages that set the cost
