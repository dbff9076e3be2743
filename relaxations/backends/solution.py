"""What a conic solver returns. All of it is a guess until it is checked."""

from dataclasses import dataclass, field
from typing import Literal

from relaxations.arrays import Floats

Status = Literal["solved", "infeasible", "stalled", "time_limit"]


class SolverUnavailableError(Exception):
    """The solver is not installed or not licensed. The message gives the remedy."""


@dataclass(frozen=True, eq=False)
class Solution:
    status: Status
    x: Floats | None = None
    multipliers: dict[str, Floats] = field(default_factory=dict)
