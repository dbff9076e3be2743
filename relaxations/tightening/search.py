"""Raises a relaxation's bound by narrowing, then splitting, the boxes where it invents losses."""

import heapq
import math
import time
from dataclasses import dataclass, field
from itertools import count, product

import numpy as np

from relaxations import backends
from relaxations.affine import Affine
from relaxations.arrays import Floats, Mask
from relaxations.backends.solution import Solution
from relaxations.evidence import Bounding, Narrowing, Node, Split, keyed
from relaxations.program import ConicProgram
from relaxations.solving import best_multipliers, emptying
from relaxations.tightening.problem import Problem
from relaxations.tightening.ratios import RatioBox

_PAIRS_A_ROUND = 2
_MINOR_LOSS = 0.1  # of the largest invented loss; a pair with less is left alone
_STALLED = 0.5  # a box that keeps this share of its size is not narrowed again
_FADING = 0.8  # of `enabling`, at each solve
_NEAR_SIDE = 0.05  # of the width; a side that a solution comes this close to cannot move far
_EXACT = 1e-7  # p.u. of invented loss, below which a solution is an AC point
_BACK_OFF = 1e-9  # so that a limit still checks where the arithmetic rounds differently


@dataclass(frozen=True, eq=False)
class Outcome:
    """`exact` is a solution that invents no loss, if the search ended on one."""

    bound: float
    root: Node
    exact: Floats | None
    timed_out: bool


@dataclass(eq=False)
class _Part:
    """A leaf of the tree. `enabling` is each pair's invented loss at the sides of other boxes."""

    node: Node
    box: RatioBox
    stalled: Mask
    enabling: Floats
    bound: float = -math.inf
    looks_empty: bool = False


@dataclass(eq=False)
class Search:
    """Ends at a bound of `enough`.

    A least mismatch of zero has many solutions. `pull` picks the one that invents the least.
    """

    problem: Problem
    solver: str
    deadline: float
    enough: float
    pull: Affine | None = None
    _exact: Floats | None = None
    _timed_out: bool = False
    _order: "count[int]" = field(default_factory=count)

    def run(self) -> Outcome:
        pairs, root = len(self.problem.ratios), Node()
        whole = _Part(root, self.problem.unlimited, np.zeros(pairs, bool), np.zeros(pairs))
        leaves, going = [self._queued(whole)], True
        while going and leaves[0][0] < self.enough:
            part = heapq.heappop(leaves)[-1]
            parts = self._work_on(part)
            going = bool(parts) and not self._timed_out
            for each in parts or [part]:
                heapq.heappush(leaves, self._queued(each))
        bound = min(leaves[0][0], self.problem.cutoff)
        return Outcome(bound, root, self._exact, self._timed_out and bound < self.enough)

    def _queued(self, part: _Part) -> tuple[float, int, _Part]:
        """Lowest bound first; among equals, the newest."""
        return part.bound, -next(self._order), part

    def _work_on(self, part: _Part) -> list[_Part]:
        """One round. Gives what the part has become, or nothing if no more can be done."""
        x = self._evaluate(part)
        if part.bound >= self.enough:
            return [part]
        if x is None:
            return []
        loss = self.problem.ratios.invented_loss(x)
        if loss.max(initial=0.0) < _EXACT:
            self._exact = x
            return []
        loss = loss * self.problem.ratios.defined
        if loss.max() < _EXACT:
            return []
        unboxed = (
            np.isinf(part.box.widths).any(axis=0) & ~part.stalled & self.problem.ratios.defined
        )
        pairs = _largest(loss, ~part.stalled) or _largest(part.enabling, unboxed)
        if not pairs:
            return self._split(part, loss, x)
        for pair in pairs:
            if not self._narrow_pair(part, pair, x):
                break
        return [part]

    def _evaluate(self, part: _Part) -> Floats | None:
        """Raises the part's bound if it can, and gives a solution to aim by."""
        if self.pull is not None and not part.looks_empty:
            aimed = self._solve(self.problem.minimising(self.pull, part.box))
            if aimed.status == "solved":
                return _point(aimed)
        program, part.looks_empty = self.problem.within(part.box), False
        solution = self._solve(program)
        bound, multipliers = best_multipliers(program, solution.multipliers)
        if solution.status != "solved" and (ray := emptying(program, solution.multipliers)):
            bound, multipliers = math.inf, ray
        if bound > part.bound and (self.pull is None or bound >= self.enough):
            kept = [step for step in part.node.steps if isinstance(step, Narrowing)]
            part.bound, part.node.steps = bound, [*kept, Bounding(keyed(program, multipliers))]
        return _point(solution)

    def _narrow_pair(self, part: _Part, pair: int, x: Floats) -> bool:
        """Moves the four sides in, and says whether the box may still hold a point that counts."""
        ratios, before = self.problem.ratios, part.box.widths[:, pair]
        here = ratios.at(x)
        for kind, upper in product(range(2), (False, True)):
            entry = pair + kind * len(ratios)
            side = part.box.side(entry, upper)
            if abs(side - here[entry]) < _NEAR_SIDE * before[kind] < math.inf:
                continue
            guess = side if math.isfinite(side) else float(here[entry])
            if not self._narrow(part, entry, upper, guess):
                part.stalled[pair] = part.looks_empty = True
                return False
        part.stalled[pair] = not np.hypot(*part.box.widths[:, pair]) < _STALLED * np.hypot(*before)
        return True

    def _narrow(self, part: _Part, entry: int, upper: bool, guess: float) -> bool:
        ratios = self.problem.ratios
        program = self.problem.minimising(ratios.past(entry, upper, guess), part.box)
        solution = self._solve(program)
        least, multipliers = best_multipliers(program, solution.multipliers)
        limit = ratios.limit_from(entry, upper, guess, least - _BACK_OFF * (1 + abs(least)))
        box = part.box.cut_at(entry, upper, limit) if math.isfinite(limit) else part.box
        if box.side(entry, upper) != part.box.side(entry, upper):
            step = Narrowing(
                *ratios.name_of(entry), upper, guess, limit, keyed(program, multipliers)
            )
            part.node.steps.append(step)
            part.box, part.bound = box, math.inf if box.is_empty else part.bound
        if (x := _point(solution)) is not None:
            part.enabling = _FADING * part.enabling + ratios.invented_loss(x)
        return x is not None and not box.is_empty

    def _split(self, part: _Part, loss: Floats, x: Floats) -> list[_Part]:
        """Across the worst pair's wider side, between its middle and the solution."""
        pair = int(loss.argmax())
        ratios, widths = self.problem.ratios, part.box.widths[:, pair]
        entry = pair + int(widths.argmax()) * len(ratios)
        low, high, at = part.box.low[entry], part.box.high[entry], ratios.at(x)[entry]
        stalled = part.stalled & (loss <= _MINOR_LOSS * loss.max())  # in a half, these move again
        if math.isfinite(widths.max()):
            at = (np.clip(at, low, high) + (low + high) / 2) / 2
        split = part.node.split = Split(*ratios.name_of(entry), float(at), Node(), Node())
        return [
            _Part(
                node,
                part.box.cut_at(entry, upper, split.at),
                stalled.copy(),
                part.enabling,
                part.bound,
            )
            for node, upper in ((split.below, True), (split.above, False))
        ]

    def _solve(self, program: ConicProgram) -> Solution:
        solution = backends.solve(program, self.solver, self.deadline - time.monotonic())
        self._timed_out |= solution.status == "time_limit"
        return solution


def _point(solution: Solution) -> Floats | None:
    usable = solution.status in ("solved", "stalled") and solution.x is not None
    return solution.x if usable and np.isfinite(solution.x).all() else None  # type: ignore[arg-type]


def _largest(scores: Floats, allowed: Mask) -> list[int]:
    order = np.argsort(-scores, kind="stable")
    return order[(allowed & (scores > _MINOR_LOSS * scores.max()))[order]][:_PAIRS_A_ROUND].tolist()
