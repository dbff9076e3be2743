"""Clarabel, called directly."""

import time
from concurrent.futures import ThreadPoolExecutor
from threading import Event
from typing import Any

import clarabel
import numpy as np
from scipy import sparse

from relaxations.affine import stack
from relaxations.backends.solution import Solution, Status
from relaxations.cones import Cone, matrix_order
from relaxations.program import ConicProgram, Family

_STATUS: dict[str, Status] = {
    "Solved": "solved",
    "AlmostSolved": "solved",
    "PrimalInfeasible": "infeasible",
    "AlmostPrimalInfeasible": "infeasible",
    "CallbackTerminated": "time_limit",
}
OPTIONS: dict[str, Any] = {}


def solve(program: ConicProgram, seconds: float) -> Solution:
    deadline = time.monotonic() + seconds
    families = [*program.families.values(), *program.box_families()]
    rows, unit = stack([family.rows for family in families]), program.objective_scale
    problem = (
        sparse.diags_array(2 * program.quadratic * program.scale**2 / unit, format="csc"),
        program.linear * program.scale / unit,
        -rows.matrix(program.size) @ sparse.diags_array(program.scale, format="csc"),
        rows.constant,
        [cone for family in families for cone in _cones(family)],
    )
    problem[2].sort_indices()
    found = _run_interruptibly(problem, deadline)
    if found is None:
        return Solution("stalled")
    ends = np.cumsum([len(family.rows) for family in families])
    multipliers = dict(
        zip(program.families, np.split(np.array(found.z) * unit, ends), strict=False)
    )
    status = _STATUS.get(str(found.status), "stalled")
    return Solution(status, np.array(found.x) * program.scale, multipliers)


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


def _run_interruptibly(problem: tuple[Any, ...], deadline: float) -> Any:
    """Solves in a thread, as Python takes Ctrl-C only in a main thread that runs no native code."""
    abandoned = Event()
    pool = ThreadPoolExecutor(1)
    try:
        return pool.submit(_run, problem, deadline, abandoned).result()
    finally:
        abandoned.set()
        pool.shutdown(wait=False)


def _run(problem: tuple[Any, ...], deadline: float, abandoned: Event) -> Any:
    """Clarabel's solution, or None if it panics, as it does when an eigenvalue routine fails."""
    try:
        solver = clarabel.DefaultSolver(*problem, _settings())
        solver.set_termination_callback(lambda _: abandoned.is_set() or time.monotonic() > deadline)
        return solver.solve()
    except BaseException as error:
        if type(error).__name__ != "PanicException":  # PyO3 has no module to import it from
            raise
        return None


def _settings() -> Any:
    settings = clarabel.DefaultSettings()
    settings.verbose = False
    settings.max_threads = 1  # more are far slower on a busy machine
    settings.chordal_decomposition_enable = False  # the cliques are already split
    for k, v in OPTIONS.items():
        setattr(settings, k, v)
    return settings
