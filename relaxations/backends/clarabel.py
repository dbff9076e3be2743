"""Clarabel, called directly."""

import time
from dataclasses import replace
from threading import Event
from typing import Any

import clarabel
import numpy as np
from scipy import sparse

from relaxations.affine import Affine, stack
from relaxations.backends.solution import Solution, Status
from relaxations.cones import Cone, matrix_order
from relaxations.interrupt import interruptibly
from relaxations.program import ConicProgram, Family

_STATUS: dict[str, Status] = {
    "Solved": "solved",
    "AlmostSolved": "solved",
    "PrimalInfeasible": "infeasible",
    "AlmostPrimalInfeasible": "infeasible",
    "CallbackTerminated": "time_limit",
}
_SETUP_SECONDS_PER_TERM = 1e-6  # a low estimate of the part that cannot be stopped


def solve(program: ConicProgram, seconds: float) -> Solution:
    deadline = time.monotonic() + seconds
    families = [*program.families.values(), *program.box_families()]
    rows, unit = stack([_padded(family) for family in families]), program.objective_scale
    if time.monotonic() + _SETUP_SECONDS_PER_TERM * len(rows.rows) > deadline:
        return Solution("time_limit")
    scaled = replace(rows, weights=-rows.weights * program.scale[rows.columns])
    problem = (
        sparse.diags_array(2 * program.quadratic * program.scale**2 / unit, format="csc"),
        program.linear * program.scale / unit,
        scaled.matrix(program.size),
        rows.constant,
        [cone for family in families for cone in _cones(family)],
        _settings(program.tolerance),
    )
    abandoned = Event()
    found = interruptibly(lambda: _run(problem, deadline, abandoned), abandoned)
    if found is None:
        return Solution("stalled")
    ends = np.cumsum([len(family.rows) for family in families])
    multipliers = dict(
        zip(program.families, np.split(np.array(found.z) * unit, ends), strict=False)
    )
    status = _STATUS.get(str(found.status), "stalled")
    return Solution(status, np.array(found.x) * program.scale, multipliers)


def _padded(family: Family) -> Affine:
    """Stored zeros give all rows of a semidefinite cone the same variables.

    Clarabel's ordering then eliminates each cone as one block. Without them it starts with the
    variables that cones share, which merges the cones and makes a factorisation far dearer.
    """
    rows, width = family.rows.merged(), family.width
    if family.cone is not Cone.SEMIDEFINITE:
        return rows
    cone, column = rows.sum_by(np.arange(len(rows)) // width, family.count).support()
    padding = (cone[:, None] * width + np.arange(width)).ravel()
    return rows + Affine(
        padding, np.repeat(column, width), np.zeros(len(padding)), np.zeros(len(rows))
    )


def _cones(family: Family) -> list[Any]:
    match family.cone:
        case Cone.ZERO:
            return [clarabel.ZeroConeT(family.count)]
        case Cone.NONNEGATIVE:
            return [clarabel.NonnegativeConeT(family.count)]
        case Cone.SECOND_ORDER:
            return [clarabel.SecondOrderConeT(family.width)] * family.count
        case Cone.SEMIDEFINITE:
            return [clarabel.PSDTriangleConeT(matrix_order(family.width))] * family.count


class _Stopper:
    """Asked before each iteration. Stops if one as long as the last would end too late."""

    def __init__(self, deadline: float, abandoned: Event) -> None:
        self._deadline, self._abandoned, self._last = deadline, abandoned, time.monotonic()

    def __call__(self, _: object) -> bool:
        before, self._last = self._last, time.monotonic()
        return self._abandoned.is_set() or 2 * self._last - before > self._deadline


def _run(problem: tuple[Any, ...], deadline: float, abandoned: Event) -> Any:
    """Clarabel's solution, or None if it panics, as it does when an eigenvalue routine fails."""
    try:
        solver = clarabel.DefaultSolver(*problem)
        solver.set_termination_callback(_Stopper(deadline, abandoned))
        return solver.solve()
    except BaseException as error:
        if type(error).__name__ != "PanicException":  # PyO3 has no module to import it from
            raise
        return None


def _settings(tolerance: float) -> Any:
    settings = clarabel.DefaultSettings()
    settings.verbose = False
    settings.tol_feas = settings.tol_gap_abs = settings.tol_gap_rel = tolerance
    settings.max_threads = 1  # more are far slower on a busy machine
    settings.chordal_decomposition_enable = False  # the cliques are already split
    return settings
