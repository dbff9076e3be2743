"""The two questions put to a relaxation: the least cost, and the least mismatch."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from relaxations import backends, nf, qc, sdp, socp
from relaxations.arrays import Complexes, Floats
from relaxations.certify import Multipliers
from relaxations.evidence import Bounding, Evidence, Node, keyed
from relaxations.flows import Flows
from relaxations.grid import Grid
from relaxations.layout import Layout
from relaxations.objectives import MISMATCH_CAP, minimise_cost, minimise_mismatch
from relaxations.program import ConicProgram
from relaxations.ranges import trades_without_limit
from relaxations.solving import Checked, emptying, solve_checked
from relaxations.validation import require_valid

FORMULATIONS: dict[str, Callable[[ConicProgram, Grid], Flows]] = {
    "nf": nf.formulate,
    "socp": socp.formulate,
    "qc": qc.formulate,
    "sdp": sdp.formulate,
}
BUILDERS = FORMULATIONS | {"sdp+qc": sdp.formulate_with_qc}  # the last is what tightening works on
# The relaxations whose constraints each one implies, so that their bounds are bounds for it too.
WEAKER = {"nf": (), "socp": ("nf",), "qc": ("nf", "socp"), "sdp": ("nf", "socp")}

_UNLIMITED_TRADE = (
    "No cost bound: two units at one bus can trade power without limit, so the cost may have none. "
    "Give them finite limits."
)

Objective = Callable[[ConicProgram, Grid, Flows], None]


@dataclass(frozen=True, eq=False)
class LowerBound:
    """A checked bound: +inf if no AC point exists, -inf if nothing could be shown.

    `converged` says that it is the whole relaxation's optimum. It is valid either way.
    """

    value: float
    converged: bool
    timed_out: bool = False
    note: str = ""  # for the user, when the relaxation was cut down or gave nothing
    evidence: Evidence | None = field(default=None, repr=False)


@dataclass(frozen=True, eq=False)
class RelaxedPoint:
    """Where the solver ended. It is not checked: use it as a hint."""

    vm: Floats
    branch_angles: Floats
    dispatch: Floats
    shortfall: Complexes  # power that each bus lacks; negative where it has too much


@dataclass(frozen=True, eq=False)
class Mismatch:
    """`at_least` is checked: no point within the limits has a smaller total mismatch, in p.u."""

    at_least: float
    timed_out: bool
    limits_conflict: bool = False  # no injections at all would let the limits hold
    point: RelaxedPoint | None = None
    note: str = ""  # for the user, when the relaxation was cut down or gave nothing
    evidence: Evidence | None = field(default=None, repr=False)


def build(
    grid: Grid,
    relaxation: str,
    objective: Objective = minimise_cost,
    seconds: float = math.inf,
    layout: Layout | None = None,
) -> tuple[ConicProgram, Flows]:
    if relaxation not in BUILDERS:
        raise ValueError(f"Unknown relaxation {relaxation!r}. Use {', '.join(FORMULATIONS)}.")
    require_valid(grid)
    program = ConicProgram(seconds=seconds, layout=layout or Layout())
    flows = BUILDERS[relaxation](program, grid)
    objective(program, grid, flows)
    return program, flows


def lower_bound(
    grid: Grid, relaxation: str, *, solver: str = "clarabel", seconds: float = math.inf
) -> LowerBound:
    """A cost that no AC operating point of the grid is below."""
    program, _, found = _solve(grid, relaxation, minimise_cost, solver, seconds)
    solution = found.solution
    if solution.status != "solved" and (ray := emptying(program, solution.multipliers)):
        return LowerBound(math.inf, converged=True, evidence=_evidence(relaxation, program, ray))
    if trades_without_limit(grid):
        return LowerBound(-math.inf, converged=False, note=_UNLIMITED_TRADE)
    converged = found.converged and not program.note
    evidence = _evidence(relaxation, program, found.multipliers)
    return LowerBound(
        found.bound, converged, solution.status == "time_limit", program.note, evidence
    )


def least_mismatch(
    grid: Grid, relaxation: str, *, solver: str = "clarabel", seconds: float = math.inf
) -> Mismatch:
    """Bounds the total power mismatch from below. Above zero, it proves that no AC point exists."""
    program, flows, found = _solve(grid, relaxation, minimise_mismatch, solver, seconds)
    status, x = found.solution.status, found.solution.x
    of_limits = {name: z for name, z in found.solution.multipliers.items() if name != "balance"}
    if status != "solved" and (ray := emptying(program, of_limits)):
        evidence = _evidence(relaxation, program, ray)
        return Mismatch(MISMATCH_CAP, timed_out=False, limits_conflict=True, evidence=evidence)
    at_least = float(np.clip(found.bound, 0.0, MISMATCH_CAP))
    usable = x is not None and status != "infeasible" and np.isfinite(x).all()
    point = relaxed_point(program, flows, x) if x is not None and usable else None
    evidence = _evidence(relaxation, program, found.multipliers)
    return Mismatch(at_least, status == "time_limit", False, point, program.note, evidence)


def _evidence(relaxation: str, program: ConicProgram, multipliers: Multipliers) -> Evidence:
    return Evidence(relaxation, program.layout, Node([Bounding(keyed(program, multipliers))]))


def _solve(
    grid: Grid, relaxation: str, objective: Objective, solver: str, seconds: float
) -> tuple[ConicProgram, Flows, Checked]:
    deadline = time.monotonic() + seconds
    backends.require_solver(solver)
    program, flows = build(grid, relaxation, objective, seconds)
    return program, flows, solve_checked(program, solver, deadline)


def relaxed_point(program: ConicProgram, flows: Flows, x: Floats) -> RelaxedPoint:
    values = {name: x[variable.columns] for name, variable in program.variables.items()}
    real, reactive = np.split(values["shortfall"] - values["excess"], 2)
    branches = flows.branches
    angles = branches.shift + np.angle(socp.voltage_product(flows).at(x) / branches.ratio)
    vm = np.sqrt(np.maximum(values["w"], 0.0))
    return RelaxedPoint(vm, angles, values["dispatch"], real + 1j * reactive)
