import numpy as np
import pytest
from scipy import sparse
from support import awkward_case, energised_of

from acverify.ac.problem import OpfProblem
from acverify.ac.starts import level_start

STEP = 1e-6


def central_differences(function, x):
    steps = STEP * np.eye(len(x))
    return np.array([(function(x + h) - function(x - h)) / (2 * STEP) for h in steps]).T


@pytest.fixture(params=[(s, k) for s in range(3) for k in ("apparent", "real", "current")], ids=str)
def problem_at_point(request, tmp_path):
    seed, flow_limit = request.param
    energised = energised_of(awkward_case(tmp_path, seed), flow_limit=flow_limit)
    problem = OpfProblem(energised)
    noise = np.random.default_rng(seed).normal(0, 0.05, problem.size)
    return problem, problem.pack(level_start(energised)) + noise


def jacobian(problem, x):
    shape = len(problem.row_lower), problem.size
    return sparse.coo_array((problem.jacobian(x), problem.jacobianstructure()), shape).toarray()


def test_gradient(problem_at_point):
    problem, x = problem_at_point
    expected = central_differences(problem.objective, x)
    np.testing.assert_allclose(problem.gradient(x), expected, atol=1e-7)


def test_jacobian(problem_at_point):
    problem, x = problem_at_point
    expected = central_differences(problem.constraints, x)
    np.testing.assert_allclose(jacobian(problem, x), expected, atol=1e-6)


def test_hessian_of_the_lagrangian(problem_at_point):
    problem, x = problem_at_point
    multipliers = np.random.default_rng(0).normal(size=len(problem.row_lower))
    expected = central_differences(
        lambda y: 0.7 * problem.gradient(y) + multipliers @ jacobian(problem, y), x
    )
    entries = problem.hessian(x, multipliers, 0.7), problem.hessianstructure()
    lower = sparse.coo_array(entries, expected.shape).toarray()
    np.testing.assert_allclose(lower, np.tril(expected), atol=1e-5)
