"""Conic solvers, by name. Each is imported only when it is asked for."""

from importlib.util import find_spec

from relaxations.backends.solution import Solution, SolverUnavailableError
from relaxations.program import ConicProgram

SOLVERS = ("clarabel", "scs", "mosek")


def require_solver(solver: str) -> None:
    """Raises SolverUnavailableError unless the solver can run here."""
    if solver not in SOLVERS:
        raise SolverUnavailableError(f"Unknown solver {solver!r}. Use {', '.join(SOLVERS)}.")
    if solver == "clarabel":
        return
    if find_spec("cvxpy") is None or find_spec(solver) is None:
        raise SolverUnavailableError(
            f'The solver {solver} is not installed. Run: pip install "acverify[{solver}]"'
        )
    if solver == "mosek":
        from relaxations.backends.cvxpy import require_mosek_licence

        require_mosek_licence()


def solve(program: ConicProgram, solver: str, seconds: float) -> Solution:
    if solver == "clarabel":
        from relaxations.backends import clarabel

        return clarabel.solve(program, seconds)
    from relaxations.backends import cvxpy

    return cvxpy.solve(program, solver, seconds)
