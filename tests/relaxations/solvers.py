"""Every solver as a test parameter. One that cannot run here is skipped, with the reason."""

import pytest

from relaxations import SolverUnavailableError
from relaxations.backends import SOLVERS, require_solver


def _parameter(solver):
    try:
        require_solver(solver)
    except SolverUnavailableError as error:
        return pytest.param(solver, marks=pytest.mark.skip(reason=str(error)))
    return solver


every_solver = pytest.mark.parametrize("solver", [_parameter(solver) for solver in SOLVERS])
