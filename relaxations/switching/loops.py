"""Angles for QC under switching: one for each bus pair, tied together round loops.

Bus angles would not do. With lines open they have no useful range, and a limit that is derived
from a rating holds only modulo a turn. So each pair's angle is its copy within that limit. Round a
closed loop these add up to whole turns, and the loop is tied only if just one number of turns fits.
"""

import heapq
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from relaxations.affine import Affine
from relaxations.arrays import Floats, Ints, sum_by
from relaxations.grid import Grid
from relaxations.pairs import Pairs, find_pairs
from relaxations.program import ConicProgram
from relaxations.ranges import angle_range, angle_reach

_TURN = 2 * np.pi
_CLEAR = 1e-6  # radians by which a second number of turns must miss
_SWITCH_LENGTH = 0.1  # radians; makes loops prefer few switches

Step = tuple[int, int]  # an edge, and 1 if it is walked forwards or -1 if backwards


def with_principal_angles(grid: Grid) -> Grid:
    """Angle limits that hold modulo a turn. Parallel branches agree on which turn."""
    branches, reach = grid.branches, angle_reach(grid)
    low, high = angle_range(grid)
    wide = high - low > np.pi
    low[wide], high[wide] = (branches.shift - reach)[wide], (branches.shift + reach)[wide]
    pairs, rows = find_pairs(grid), np.flatnonzero(np.isfinite(low))
    pair, sign = pairs.of_branch[rows], np.where(pairs.branch_reversed[rows], -1, 1)
    centre, width = sign * (low[rows] + high[rows]) / 2, np.abs(high - low)[rows]
    _, first, which = np.unique(pair, return_index=True, return_inverse=True)
    guide = first[which]
    moved = sign * _TURN * np.round((centre[guide] - centre) / _TURN)
    unclear = (width + width[guide] > _TURN - _CLEAR) & (guide != np.arange(len(rows)))
    low[rows] = np.where(unclear, -np.inf, low[rows] + moved)
    high[rows] = np.where(unclear, np.inf, high[rows] + moved)
    return replace(grid, branches=replace(branches, angle_min=low, angle_max=high))


def add_pair_angles(program: ConicProgram, _bus_count: int, pairs: Pairs) -> Affine:
    """The variable is the angle less the centre of its limits."""
    _, centre, half_width = pairs.sectors()
    size = np.maximum(half_width, 1e-3)
    return program.add_variables("angle", -half_width, half_width, scale=size) + centre


def add_loop_law(program: ConicProgram, pairs: Pairs, ends: Ints, live: Affine) -> None:
    """|sum of angles - turns| <= the sum over dead pairs of what the others can add up to.

    `ends` has two rows: the buses of each pair with an angle. `live` is each one's indicator.
    """
    _, centre, half_width = pairs.sectors()
    switched = np.bincount(live.rows, minlength=len(live)) > 0
    length = half_width + _SWITCH_LENGTH * switched
    loops = list(short_loops(ends, length, np.lexsort((half_width, switched))))
    if not loops:
        return
    edge, sign = np.concatenate(loops).T
    loop, count = np.repeat(np.arange(len(loops)), [len(each) for each in loops]), len(loops)
    offset = sum_by(loop, sign * centre[edge], count)
    offset -= _TURN * np.round(offset / _TURN)
    most = sum_by(loop, half_width[edge], count) + np.abs(offset)
    tied = most < _TURN - _CLEAR
    total = (sign * program.variables["angle"][edge]).sum_by(loop, count) + offset
    slack = ((most[loop] - half_width[edge]) * (1 - live[edge])).sum_by(loop, count)
    sure = sum_by(loop, switched[edge] * 1.0, count) == 0
    program.require_zero("loop", total[tied & sure])
    program.require_nonnegative(
        "switched_loop", (slack - total)[tied & ~sure], (slack + total)[tied & ~sure]
    )


def short_loops(ends: Ints, length: Floats, order: Ints) -> Iterator[list[Step]]:
    """A basis of loops. Edges come in `order`, and each closes the shortest loop that it can."""
    (tails, heads), lengths = ends.tolist(), length.tolist()
    leader = list(range(int(ends.max(initial=0)) + 1))
    arcs: list[list[tuple[int, float, Step]]] = [[] for _ in leader]

    def find(bus: int) -> int:
        while leader[bus] != bus:
            leader[bus] = leader[leader[bus]]
            bus = leader[bus]
        return bus

    for edge in order.tolist():
        tail, head = tails[edge], heads[edge]
        if find(tail) == find(head):
            yield [(edge, 1), *_shortest_path(arcs, head, tail)]
        leader[find(tail)] = find(head)
        arcs[tail].append((head, lengths[edge], (edge, 1)))
        arcs[head].append((tail, lengths[edge], (edge, -1)))


def _shortest_path(arcs: list[list[tuple[int, float, Step]]], start: int, end: int) -> list[Step]:
    queue, reached = [(0.0, start, start, (0, 0))], {}
    while end not in reached:
        distance, bus, before, step = heapq.heappop(queue)
        if bus not in reached:
            reached[bus] = before, step
            for other, length, onwards in arcs[bus]:
                if other not in reached:
                    heapq.heappush(queue, (distance + length, other, bus, onwards))
    path = []
    while end != start:
        end, step = reached[end]
        path.append(step)
    return path
