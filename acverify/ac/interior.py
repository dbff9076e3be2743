"""A primal-dual interior-point method for many programs that share one sparsity pattern.

    minimise  f(x) + sum of penalty * violation, over rows c(x) = 0 and c(x) <= 0

With c = p - n and slacks p, n >= 0, each multiplier y lies in a box, and all rows look alike:

    p (high - y) = mu,    n (y - low) = mu

It orders the matrix once, starts from a neighbour's solution, and gives up on a program that cannot
win, so it compares topologies several times faster than IPOPT. It has no line search, and may fail
where IPOPT would not. No verdict and no reported cost rests on its word.
"""

from dataclasses import dataclass
from typing import Literal, Protocol

import numpy as np
import qdldl
from scipy import sparse

from acverify.ac.problem import Sparsity
from acverify.deadline import Deadline
from relaxations.arrays import Floats, Ints, Mask, sum_by

_PRIMAL_SHIFT, _DUAL_SHIFT = 1e-7, 1e-9  # keep the pivots away from zero
_TO_BOUNDARY = 0.995
_JAMMED = 0.1  # after a shorter step than this, the barrier is raised
_SIDES = np.array([[-1.0], [1.0]])  # how the room above and below a multiplier moves with it

Status = Literal["solved", "too_dear", "failed"]


@dataclass(frozen=True, eq=False)
class Expansion:
    """A program at a point: values, and the terms of the Jacobian and the Lagrangian's Hessian."""

    cost: float
    gradient: Floats
    rows: Floats
    jacobian: Floats
    hessian: Floats


class Program(Protocol):
    """Terms may share an entry. Of the Hessian's entries off the diagonal, give one of a pair."""

    is_equality: Mask
    penalty: Floats
    free: Mask  # the other variables are held where they start
    longest_step: Floats
    jacobian_terms: tuple[Ints, Ints]
    hessian_terms: tuple[Ints, Ints]

    def expand(self, x: Floats, y: Floats) -> Expansion: ...


@dataclass(frozen=True, eq=False)
class Iterate:
    """`value` is the Lagrangian, and `slopes` its gradient: at an optimum, zero but where held."""

    x: Floats
    y: Floats
    value: float
    violation: float
    slopes: Floats
    status: Status
    steps: int


@dataclass(frozen=True)
class Effort:
    """`barrier` is mu at the start. `tolerance` is relative to the value."""

    barrier: float
    tolerance: float
    steps: int


class InteriorPoint:
    def __init__(self, program: Program) -> None:
        self._program, self._kkt = program, _Kkt(program)

    @np.errstate(all="ignore")  # a solve that overflows ends as failed
    def solve(
        self, x: Floats, y: Floats, effort: Effort, cutoff: float, deadline: Deadline
    ) -> Iterate:
        """Gives up once the value is set to end above `cutoff`."""
        program, (row, column) = self._program, self._program.jacobian_terms
        at = program.expand(x, y)
        pairs = _Pairs(program, y, at.rows, effort.barrier)
        self._kkt.hold(~program.free)
        status: Status = "failed"
        way_left, value = 1.0, -np.inf
        for step in range(effort.steps + 1):
            slopes = at.gradient + sum_by(column, at.jacobian * pairs.y[row], len(x))
            unmet, before = at.rows - pairs.slack[0] + pairs.slack[1], value
            value = at.cost + float(pairs.y @ at.rows)
            change, allowed = abs(value - before), effort.tolerance * max(1.0, abs(value))
            if max(pairs.gap, change) < allowed and np.abs(unmet).max() < 5 * effort.tolerance:
                status = "solved"
            elif value - 2 * change > cutoff and step >= (2 if way_left < 0.5 else 6):
                status = "too_dear"
            hopeless = step == effort.steps or not np.isfinite(value) or deadline.passed
            if status != "failed" or hopeless or not self._kkt.factor(at, pairs.softness):
                break
            dx, dy, d_slack = self._direction(slopes * program.free, unmet, pairs, 0.1 * allowed)
            primal, dual = pairs.longest_steps(dy, d_slack)
            primal = min(primal, 1 / np.abs(dx / program.longest_step).max())
            x, way_left = x + primal * dx, way_left * (1 - min(primal, dual))
            pairs.move(dual * dy, primal * d_slack, jammed=primal < _JAMMED)
            at = program.expand(x, pairs.y)
        violation = np.where(program.is_equality, np.abs(at.rows), at.rows).max()
        return Iterate(x, pairs.y, float(value), float(violation), slopes, status, step)

    def _direction(
        self, slopes: Floats, unmet: Floats, pairs: "_Pairs", least_gap: float
    ) -> tuple[Floats, Floats, Floats]:
        """Mehrotra's predictor and corrector."""
        slack, room, size = pairs.slack, pairs.room, len(slopes)

        def newton(products: Floats | float) -> tuple[Floats, Floats, Floats]:
            pull = products / room - slack
            step = self._kkt.solve(np.concatenate([-slopes, pull[0] - pull[1] - unmet]))
            return step[:size], step[size:], pull - slack / room * (_SIDES * step[size:])

        _, dy, d_slack = newton(0.0)
        primal, dual = pairs.longest_steps(dy, d_slack)
        d_slack, d_room = primal * d_slack, dual * _SIDES * dy
        shrinks_to = min(max(np.vdot(slack + d_slack, room + d_room) / pairs.gap, 0.1), 1.0)
        return newton(max(pairs.gap * shrinks_to**2, least_gap) / slack.size - d_slack * d_room)


class _Pairs:
    """The slacks p and n of each row, and the room that its multiplier has above and below."""

    def __init__(self, program: Program, y: Floats, rows: Floats, barrier: float) -> None:
        self._high, self._low = program.penalty, -program.penalty * program.is_equality
        near_high, near_low = y > self._high / 2, y < self._low + self._high / 2
        self._set(y, np.maximum([rows * near_high, -rows * near_low], 0.0))
        self._centre(barrier)

    @property
    def softness(self) -> Floats:
        """How far each row gives as its multiplier rises."""
        return (self.slack / self.room).sum(axis=0)

    def longest_steps(self, dy: Floats, d_slack: Floats) -> tuple[float, float]:
        shrinking = (-d_slack / self.slack).max(), (-_SIDES * dy / self.room).max()
        primal, dual = (_TO_BOUNDARY / max(each, _TO_BOUNDARY) for each in shrinking)
        return primal, dual

    def move(self, dy: Floats, d_slack: Floats, jammed: bool) -> None:
        mean = self.gap / self.slack.size
        self._set(self.y + dy, self.slack + d_slack)
        if jammed:
            self._centre(3 * mean)

    def _centre(self, barrier: float) -> None:
        """Moves each pair off its boundary, until its product is at least `barrier`."""
        least = barrier / np.maximum(self.slack, np.sqrt(barrier))
        least = np.minimum(least, self._high / 2)
        self._set(np.clip(self.y, self._low + least[1], self._high - least[0]), self.slack)
        self._set(self.y, np.maximum(self.slack, barrier / self.room))

    def _set(self, y: Floats, slack: Floats) -> None:
        self.y, self.slack, self.room = y, slack, np.array([self._high - y, y - self._low])
        self.gap = float(np.vdot(slack, self.room))


class _Kkt:
    """The matrix [[H, J'], [J, -D]], with H shifted until the step leads to a minimum."""

    def __init__(self, program: Program) -> None:
        self._size = len(program.longest_step)
        order = self._size + len(program.is_equality)
        (row, column), (first, second) = program.jacobian_terms, program.hessian_terms
        lower = [
            (np.maximum(first, second), np.minimum(first, second)),
            (row + self._size, column),
            (np.arange(order), np.arange(order)),
        ]
        self._pattern = Sparsity(lower, order)
        self._outer, self._inner = self._pattern.structure
        identity = (self._outer == self._inner) * 1.0
        self._diagonal = np.flatnonzero(identity)
        starts = np.searchsorted(self._outer, np.arange(order + 1))
        self._upper = sparse.csc_matrix((identity, self._inner, starts), shape=(order, order))
        self._ldl = qdldl.Solver(self._upper, upper=True)

    def hold(self, held: Mask) -> None:
        """Starts a solve, in which these variables do not move."""
        moves = np.append(~held, np.ones(len(self._diagonal) - self._size, bool))
        self._kept = (moves[self._outer] & moves[self._inner]) * 1.0
        self._least_shift, self._shift = held + _PRIMAL_SHIFT, 0.0

    def factor(self, at: Expansion, softness: Floats) -> bool:
        diagonal = np.concatenate([np.zeros(self._size), -softness - _DUAL_SHIFT])
        entries = self._kept * self._pattern.fill(at.hessian, at.jacobian, diagonal)
        self._shift = self._shift / 5 if self._shift > 1e-4 else 0.0
        while self._shift < 1e8:
            self._upper.data[:] = entries
            self._upper.data[self._diagonal[: self._size]] += self._least_shift + self._shift
            self._ldl.update(self._upper, upper=True)
            if np.count_nonzero(self._ldl.factors()[1] > 0) == self._size:
                return True
            self._shift = max(8 * self._shift, 1e-3)
        return False

    def solve(self, right: Floats) -> Floats:
        return self._ldl.solve(right)
