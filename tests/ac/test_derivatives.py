import numpy as np
import pytest
from scipy import sparse
from support import awkward_case, energised_of

from acverify.ac.correction_rows import SwitchableGrid
from acverify.ac.problem import OpfProblem, Sparsity
from acverify.ac.starts import level_start
from acverify.ac.switched_opf import SwitchedOpf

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


def summed(terms, places, shape):
    return sparse.coo_array((terms, places), shape).toarray()


@pytest.mark.parametrize("flow_limit", ["apparent", "real", "current"])
def test_the_program_with_statuses(flow_limit, tmp_path):
    whole = energised_of(awkward_case(tmp_path, 1), flow_limit=flow_limit)
    problem, random, buses = SwitchedOpf(whole), np.random.default_rng(0), whole.grid.buses
    problem.pose(buses.gs - 1j * buses.bs, np.ones(7, bool), 3, 100.0)
    x = problem.pack(level_start(whole), random.random(7)) + random.normal(0, 0.05, problem.size)
    y, size = random.normal(size=len(problem.is_equality)), problem.size

    def slopes(at):
        return summed(problem.expand(at, y).jacobian, problem.jacobian_terms, (len(y), size))

    expected = central_differences(lambda at: problem.expand(at, y).rows, x)
    np.testing.assert_allclose(slopes(x), expected, atol=1e-6)
    half = summed(problem.expand(x, y).hessian, problem.hessian_terms, (size, size))
    expected = central_differences(lambda at: problem.expand(at, y).gradient + y @ slopes(at), x)
    np.testing.assert_allclose(half + half.T - np.diag(half.diagonal()), expected, atol=1e-5)


@pytest.mark.parametrize("flow_limit", ["apparent", "real", "current"])
def test_the_rows_that_a_survey_corrects(flow_limit, tmp_path):
    whole = energised_of(awkward_case(tmp_path, 2), flow_limit=flow_limit)
    grid = SwitchableGrid(whole)
    state = grid.switched(whole)
    x = grid.pack(level_start(whole)) + np.random.default_rng(0).normal(0, 0.05, grid.size)
    expected = central_differences(lambda at: grid.rows(at, grid.power(at, state.ends), state), x)
    pattern = Sparsity(grid.places(), grid.size)
    entries = pattern.fill(*grid.terms(x, grid.power(x, state.ends), state))
    np.testing.assert_allclose(
        summed(entries, pattern.structure, expected.shape), expected, atol=1e-6
    )
