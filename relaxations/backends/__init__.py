"""Conic solvers, by name. Each is imported only when it is asked for."""

from importlib.util import find_spec

from relaxations.backends.solution import Solution, SolverUnavailableError
from relaxations.program import ConicProgram

SOLVERS = ("clarabel", "scs", "mosek")
MIP_SOLVERS = {"scip": "pyscipopt", "mosek": "mosek"}  # and their packages


def require_solver(solver: str) -> None:
    """Raises SolverUnavailableError unless the solver can run here."""
    if solver not in SOLVERS:
        raise SolverUnavailableError(f"Unknown solver {solver!r}. Use {', '.join(SOLVERS)}.")
    if solver == "clarabel":
        return
    require_package(solver, extra=solver)
    require_package("cvxpy", extra=solver)
    if solver == "mosek":
        from relaxations.backends.cvxpy import require_mosek_licence

        require_mosek_licence()


def require_mip_solver(solver: str) -> None:
    require_package(MIP_SOLVERS[solver], extra=solver)
    require_package("cvxpy", extra=solver)
    if solver in SOLVERS:
        require_solver(solver)


def require_package(package: str, extra: str) -> None:
    if find_spec(package) is None:
        raise SolverUnavailableError(
            f'The package {package} is not installed. Run: pip install "acverify[{extra}]"'
        )


def solve(program: ConicProgram, solver: str, seconds: float) -> Solution:
    if seconds <= 0:
        return Solution("time_limit")
    if solver == "clarabel":
        from relaxations.backends import clarabel

        return clarabel.solve(program, seconds)
    from relaxations.backends import cvxpy

    return cvxpy.solve(program, solver, seconds)
