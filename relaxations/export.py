"""A relaxation as a cvxpy problem, for adding constraints of one's own."""

from dataclasses import dataclass
from typing import Any

from relaxations.backends import require_package
from relaxations.bounds import build
from relaxations.grid import Grid


@dataclass(frozen=True, eq=False)
class CvxpyModel:
    """A `cvxpy.Problem`, and expressions in its variables, in per unit."""

    problem: Any
    w: Any  # squared voltage magnitude of each bus
    dispatch: Any  # every real output, then every reactive output; None with no generators
    p: Any  # real power into every from end, then every to end; None with no branches
    q: Any  # reactive power, likewise


def to_cvxpy(grid: Grid, relaxation: str) -> CvxpyModel:
    """The least-cost problem. What a solver says of it is not checked."""
    require_package("cvxpy", extra="scs")
    from relaxations.backends.cvxpy import Translation

    program, flows = build(grid, relaxation)
    translation = Translation(program)
    parts = flows.w, program.variables["dispatch"], flows.end_power.real, flows.end_power.imag
    expressions = (translation.expression(part) if len(part) else None for part in parts)
    return CvxpyModel(translation.problem(unit=1.0), *expressions)
