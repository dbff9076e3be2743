"""Big-M values: how far the flow law of a line can be from holding while the line is open.

A closed line's limits bound the angle across it. The ends of an open line are joined by a path of
closed lines, so the angle across it is at most the length of the shortest such path, in the worst
topology. A split grid needs no more: its islands can be turned until lines between them idle.
"""

from dataclasses import dataclass
from math import inf

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from acverify.dc.graph import bus_line_graph
from acverify.dc.grid import DcGrid, LineSet
from acverify.deadline import Deadline
from relaxations.arrays import Floats, Mask

ASSUMED_ANGLE = np.pi / 2  # across a line whose flow nothing else bounds
_MOST_PATHS = 40  # tried for one line, before a looser bound is taken


@dataclass(frozen=True, eq=False)
class BigM:
    """For each line, finite flow limits, and the most `slip` of its flow law, in radians.

    `assumed` marks the lines whose limits rest on ASSUMED_ANGLE.
    """

    low: Floats
    high: Floats
    slip: Floats
    assumed: Mask


def big_m(
    grid: DcGrid, switchable: LineSet, max_open: int, deadline: Deadline, lost: LineSet = ()
) -> BigM:
    """The `lost` lines are out in every topology, besides the `max_open` that are opened."""
    switchable = tuple(line for line in switchable if line not in lost)
    lines = grid.lines
    low, high, assumed = _finite_flows(grid)
    at_limits = lines.reactance * np.array([low, high, np.zeros(len(lines))]) + lines.shift
    paths = _Paths(grid, np.abs(at_limits).max(axis=0), switchable, lost)
    angle = np.zeros(len(lines))
    for line in switchable:
        angle[line] = paths.longest_detour(line, max_open - 1, deadline)
    return BigM(low, high, angle + np.abs(lines.shift), assumed)


def _finite_flows(grid: DcGrid) -> tuple[Floats, Floats, Mask]:
    """Flows from a higher angle to a lower form no loop, so none exceeds the total supply.

    What a shifter or a negative reactance drives round a loop counts as more supply. If the
    latter has no limit, the network implies none.
    """
    lines = grid.lines
    shorted = lines.reactance == 0
    driving = (lines.reactance < 0) | (shorted & (lines.shift != 0)) | ~lines.conducts
    assumed = driving & (np.isinf(lines.low) | np.isinf(lines.high))
    impedance = np.abs(grid.energised.grid.branches.impedance)
    susceptance = 1 / np.where(shorted, impedance, np.abs(lines.reactance))
    pushed = np.abs(lines.shift) * susceptance
    low, high = _within(lines.low, lines.high, ASSUMED_ANGLE * susceptance + pushed)
    driven = np.where(driving, np.maximum(-low, high) * lines.conducts, pushed)
    reach = _total_supply(grid) + np.maximum(driven, 0).sum() + pushed
    passive = np.maximum(lines.low, -reach), np.minimum(lines.high, reach)
    return np.where(driving, low, passive[0]), np.where(driving, high, passive[1]), assumed


def _within(low: Floats, high: Floats, reach: Floats) -> tuple[Floats, Floats]:
    return np.where(np.isinf(low), -reach, low), np.where(np.isinf(high), reach, high)


def _total_supply(grid: DcGrid) -> float:
    offers, demand = grid.offers, grid.demand
    given = np.maximum(offers.high, 0).sum() + np.maximum(-demand, 0).sum()
    taken = np.maximum(-offers.low, 0).sum() + np.maximum(demand, 0).sum()
    return float(min(given, taken) + abs(grid.on_opening).sum())


class _Paths:
    """Shortest paths, with the widest angle across each line as its length."""

    def __init__(self, grid: DcGrid, length: Floats, switchable: LineSet, lost: LineSet) -> None:
        self._grid, self._switchable = grid, frozenset(switchable)
        self._graph = sparse.csr_matrix(bus_line_graph(grid))
        self._from_line = slice(self._graph.indptr[grid.bus_count], None)
        self._length = np.where(np.isin(range(len(length)), lost), inf, length)
        self._graph.data[:] = 0.0
        self._any_path = _heaviest_forest(grid, length)

    def longest_detour(self, line: int, others: int, deadline: Deadline) -> float:
        """The longest that the shortest way round a line gets when `others` more lines open.

        It only lengthens if one of its own lines opens, so those are the only cases to try.
        """
        longest, tried = 0.0, 0
        cases: list[tuple[LineSet, frozenset[int]]] = [((line,), self._switchable)]
        while cases:
            if deadline.passed:
                return self._any_path
            if tried + len(cases) > _MOST_PATHS:
                return min(self._any_path, self._detour(line, tuple(self._switchable))[0])
            (open, may_open), tried = cases.pop(), tried + 1
            length, path = self._detour(line, open)
            longest = max(longest, length) if path else longest
            for step in path if len(open) <= others else ():
                if step in may_open:
                    may_open -= {step}
                    cases.append(((*open, step), may_open))
        return longest

    def _detour(self, line: int, open: LineSet) -> tuple[float, list[int]]:
        lines, buses = self._grid.lines, self._grid.bus_count
        length = self._length.copy()
        length[list(open)] = inf
        self._graph.data[self._from_line] = np.repeat(length, 2)
        start, end = lines.from_bus[line], lines.to_bus[line]
        distance, before = csgraph.dijkstra(self._graph, indices=start, return_predecessors=True)
        path, bus = [], end
        while distance[end] < inf and bus != start:
            path.append(int(before[bus]) - buses)
            bus = before[before[bus]]
        return float(distance[end]), path


def _heaviest_forest(grid: DcGrid, length: Floats) -> float:
    """A path has no loop, so none is longer than the heaviest set of lines without one."""
    ends = np.sort([grid.lines.from_bus, grid.lines.to_bus], axis=0)
    longest_first = np.argsort(-length, kind="stable")
    kept = longest_first[np.unique(ends[:, longest_first], axis=1, return_index=True)[1]]
    top, shape = length.max() + 1, (grid.bus_count, grid.bus_count)
    graph = sparse.csr_matrix((top - length[kept], tuple(ends[:, kept])), shape=shape)
    return float((top - csgraph.minimum_spanning_tree(graph).data).sum())
