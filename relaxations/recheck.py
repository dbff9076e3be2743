"""Rechecks evidence by arithmetic. It rebuilds each constraint from the grid, with no solver."""

import copy
import math

from relaxations.bounds import Objective, build
from relaxations.certify import checked_bound, shows_empty
from relaxations.evidence import Evidence, Narrowing, Node, aligned
from relaxations.grid import Grid
from relaxations.layout import Layout
from relaxations.objectives import MISMATCH_CAP, minimise_cost, minimise_mismatch
from relaxations.ranges import trades_without_limit
from relaxations.tightening.problem import Problem
from relaxations.tightening.ratios import RatioBox


class UnsupportedStepError(Exception):
    """A step claims more than its multipliers show."""


def rechecked_mismatch(grid: Grid, evidence: Evidence) -> float:
    return min(_rechecked(grid, evidence, minimise_mismatch), MISMATCH_CAP)


def rechecked_cost(grid: Grid, evidence: Evidence) -> float:
    bound = _rechecked(grid, evidence, minimise_cost)
    return -math.inf if bound < math.inf and trades_without_limit(grid) else bound


def _rechecked(grid: Grid, evidence: Evidence, objective: Objective) -> float:
    if evidence.relaxation == "nf" and (evidence.root.split or _narrows(evidence.root)):
        raise UnsupportedStepError("the network-flow relaxation has no voltage ratios to tighten")
    if not _fits(evidence.layout, grid):
        raise UnsupportedStepError("it is about other buses and branches than are energised")
    program, _ = build(grid, evidence.relaxation, objective, layout=copy.copy(evidence.layout))
    problem = Problem(grid, program, evidence.cutoff)
    return min(_least_bound(problem, evidence.root), evidence.cutoff)


def _fits(layout: Layout, grid: Grid) -> bool:
    sized = layout.flow_size is None or len(layout.flow_size) == len(grid.branches)
    return sized and all(block.buses.max() < len(grid.buses) for block in layout.cliques or ())


def _narrows(node: Node) -> bool:
    return any(isinstance(step, Narrowing) for step in node.steps)


def _least_bound(problem: Problem, root: Node) -> float:
    """Over the leaves, each of which keeps the bounds above it. A tree may be too deep to recur."""
    least, waiting = math.inf, [(root, problem.unlimited, -math.inf)]
    while waiting:
        node, box, inherited = waiting.pop()
        box, bound = _after_steps(problem, node, box, inherited)
        if (split := node.split) is None or bound == math.inf:
            least = min(least, bound)
            continue
        entry = _entry(problem, split.branch, split.angle)
        for half, upper in (split.below, True), (split.above, False):
            waiting.append((half, box.cut_at(entry, upper, split.at), bound))
    return least


def _after_steps(
    problem: Problem, node: Node, box: RatioBox, bound: float
) -> tuple[RatioBox, float]:
    for step in node.steps:
        if box.is_empty:
            break
        if isinstance(step, Narrowing):
            box = _narrowed(problem, box, step)
            continue
        program = problem.within(box)
        multipliers = aligned(program, step.multipliers)
        if shows_empty(program, multipliers):
            return box, math.inf
        bound = max(bound, checked_bound(program, multipliers))
    return box, math.inf if box.is_empty else bound


def _narrowed(problem: Problem, box: RatioBox, step: Narrowing) -> RatioBox:
    entry, ratios = _entry(problem, step.branch, step.angle), problem.ratios
    program = problem.minimising(ratios.past(entry, step.upper, step.guess), box)
    least = checked_bound(program, aligned(program, step.multipliers))
    shown = ratios.limit_from(entry, step.upper, step.guess, least)
    if not (shown <= step.limit if step.upper else shown >= step.limit):
        raise UnsupportedStepError("a tightening step claims more than its multipliers show")
    return box.cut_at(entry, step.upper, step.limit)


def _entry(problem: Problem, branch: int, angle: bool) -> int:
    if (entry := problem.ratios.entry_of(branch, angle)) is None:
        raise UnsupportedStepError("a step names a branch that has no voltage ratio")
    return entry
