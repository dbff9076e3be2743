"""Finds the buses whose price an optimum does not fix.

The multipliers y of the binding constraints, whose gradients are the rows of A, solve A'y = -c.
They can move along any d with A'd = 0. So a price is unique if every such d is zero in its row.
"""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import norm, splu

from acverify.ac.point import OperatingPoint
from acverify.ac.problem import OpfProblem
from acverify.dc.opf import DcModel, DcOptimum, dc_program
from acverify.model.energised import Energised
from relaxations.affine import stack
from relaxations.arrays import Floats, Mask

_BINDING = 1e-6  # p.u. from a limit
_DEPENDENT = 1e-10  # a singular value of A, with rows of length 1, that counts as zero
_MOVES = 1e-7  # an entry of d that does not


def unique_in_ac(energised: Energised, point: OperatingPoint) -> Mask:
    problem = OpfProblem(energised)
    x, shape = problem.pack(point), (len(problem.row_lower), problem.size)
    rows = sparse.csr_array((problem.jacobian(x), problem.jacobianstructure()), shape)
    binding = _at_a_limit(problem.constraints(x), problem.row_lower, problem.row_upper)
    binding |= problem.row_lower == problem.row_upper
    free = ~_at_a_limit(x, problem.lower, problem.upper)
    return _fixed_multipliers(rows[binding][:, free])[: len(point.vm)]


def unique_in_dc(energised: Energised, model: DcModel, optimum: DcOptimum) -> Mask:
    program, x = dc_program(energised, model), optimum.x
    families = sorted(program.families.items(), key=lambda family: family[0] != "balance")
    rows = stack([family.rows for _, family in families])
    matrix = sparse.csr_array(rows.matrix(program.size))
    is_cost = np.concatenate([[name == "cost_line"] * each.count for name, each in families])
    binding = ~is_cost | (matrix @ x + rows.constant <= _BINDING)
    low = np.where(program.lower_enforced, program.lower, -np.inf)
    high = np.where(program.upper_enforced, program.upper, np.inf)
    matrix = (matrix @ sparse.diags_array(program.scale))[binding][:, ~_at_a_limit(x, low, high)]
    return _fixed_multipliers(matrix)[: len(optimum.price)]


def _at_a_limit(values: Floats, low: Floats, high: Floats) -> Mask:
    return np.minimum(values - low, high - values) <= _BINDING


def _fixed_multipliers(gradients: sparse.csr_array) -> Mask:
    """Projects two random vectors on the d: each pass multiplies by e^2 / (e^2 + AA')."""
    count, width = gradients.shape
    if not width:
        return np.zeros(count, bool)
    length = norm(gradients, axis=1)
    rows = sparse.diags_array(1 / np.where(length > 0, length, 1.0)) @ gradients
    above, below = (_DEPENDENT * sparse.eye_array(size) for size in (count, width))
    solve = splu(sparse.block_array([[above, rows], [rows.T, -below]], format="csc")).solve
    moves = np.random.default_rng(0).standard_normal((count, 2))
    for _ in range(3):
        moves = solve(np.vstack([_DEPENDENT * moves, np.zeros((width, 2))]))[:count]
    return np.abs(moves).max(axis=1) < _MOVES
