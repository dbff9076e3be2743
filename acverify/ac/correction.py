"""Moves a point of a grid to a feasible point of that grid with some lines open.

Each step is a damped Newton step (Levenberg-Marquardt): the shortest that meets the linearised
constraints, where a quantity moves the less freely the nearer it is to a limit.

    [ 1 / freedom of the variables             J'              ] [ step  ]   [     0     ]
    [              J                 -(freedom of rows + damping) ] [ price ] = [ -mismatch ]

The matrix is quasi-definite, so it is ordered once and needs no pivoting. Where the steps end is
only a guess: `residual` decides.
"""

from dataclasses import dataclass

import numpy as np
import qdldl
from scipy import sparse

from acverify.ac.correction_rows import SwitchableGrid, Switched
from acverify.ac.equations import EndPower
from acverify.ac.point import OperatingPoint
from acverify.ac.problem import Sparsity
from acverify.ac.residual import TOLERANCE
from acverify.model.energised import Energised
from relaxations.arrays import Floats

_MOST_STEPS = 30
_PATIENCE, _PROGRESS = 5, 0.7  # it gives up if so many steps leave this share of the mismatch
_MET = TOLERANCE / 5
_FIRST_DAMPING, _DAMPING_UP, _DAMPING_DOWN = 1e-2, 10.0, 5.0  # times the squared mismatch
_LEAST_FREEDOM = 1e-11
_TO_LIMIT = 0.9  # of the way to a limit, the most that a variable goes in one step
_RELEASE = 0.1  # of the room ahead, which counts for a quantity that is leaving a limit
_MOST_TURN = 0.6  # radians across a line, in one step
_ANGLE_ROOM, _OUTPUT_ROOM, _ROW_ROOM = 1.0, 1.0, 1e3  # more room than this adds no freedom
_VOLTAGE_ROOM = 0.1


@dataclass(frozen=True, eq=False)
class Stall:
    """Where no point was reached: the `trouble` at each of the topology's buses, and for each
    line of the whole grid, the `worth` of the power that it would carry if it were closed."""

    trouble: Floats
    worth: Floats


@dataclass(frozen=True, eq=False)
class _Iterate:
    x: Floats
    power: EndPower
    within: Floats  # the variables and the rows, each moved inside its limits
    mismatch: Floats  # of the rows
    size: float


class Corrector:
    """Every correction begins at `start`, so none depends on those before it."""

    def __init__(self, whole: Energised, start: OperatingPoint) -> None:
        grid = self._grid = SwitchableGrid(whole)
        size, total, n = grid.size, len(grid.low), grid.bus_count
        self._start = np.clip(grid.pack(start), grid.low[:size], grid.high[:size])
        self._room = np.repeat(
            [_ANGLE_ROOM, _VOLTAGE_ROOM, _OUTPUT_ROOM, _ROW_ROOM],
            [n, n, size - 2 * n, total - size],
        )
        below = [(size + rows, columns) for rows, columns in grid.places()]
        self._sparsity = Sparsity([*below, (np.arange(total), np.arange(total))], total)
        column, row = self._sparsity.structure  # the lower triangle by rows is the upper by columns
        signs = (row == column) * np.where(row < size, 1.0, -1.0)
        starts = np.searchsorted(column, np.arange(total + 1))
        self._matrix = sparse.csc_matrix((signs, row, starts), shape=(total, total))
        self._factors = qdldl.Solver(self._matrix, upper=True)

    @np.errstate(all="ignore")  # a step that overflows is taken back
    def correct(self, part: Energised) -> OperatingPoint | Stall:
        """`part` is the whole grid with some lines open."""
        topology = self._grid.switched(part)
        best, damping = self._at(self._start, topology), _FIRST_DAMPING
        move: Floats = np.zeros(len(self._room))
        sizes = [best.size]
        while np.abs(best.mismatch).max() > _MET:
            if _has_stalled(sizes):
                return self._stall(best, move[self._grid.size :], topology)
            move = self._solve(best, move, damping, topology)
            tried = self._at(self._stepped(best.x, move, topology), topology)
            better = tried.size < best.size
            best, damping = (
                (tried, damping / _DAMPING_DOWN) if better else (best, damping * _DAMPING_UP)
            )
            sizes.append(best.size)
        return self._grid.unpack(best.x, topology)

    def _at(self, x: Floats, topology: Switched) -> _Iterate:
        grid = self._grid
        power = grid.power(x, topology.ends)
        values = np.append(x, grid.rows(x, power, topology))
        within = np.clip(values, grid.low, grid.high)
        mismatch = (values - within)[grid.size :] * topology.counts
        return _Iterate(x, power, within, mismatch, float(np.sqrt(mismatch @ mismatch)))

    def _solve(self, at: _Iterate, last_move: Floats, damping: float, topology: Switched) -> Floats:
        """The step, then the prices. A row moves the way of its price."""
        size, freedom = self._grid.size, self._freedom(at.within, last_move)
        of_rows = np.where(topology.counts, freedom[size:], _ROW_ROOM**2) + damping * at.size**2
        terms = self._grid.terms(at.x, at.power, topology)
        self._matrix.data = self._sparsity.fill(*terms, 1 / freedom[:size], -of_rows)
        self._factors.update(self._matrix, upper=True)
        return self._factors.solve(np.append(np.zeros(size), -at.mismatch))

    def _freedom(self, within: Floats, last_move: Floats) -> Floats:
        down = np.minimum(within - self._grid.low, self._room)
        up = np.minimum(self._grid.high - within, self._room)
        nearer = np.minimum(down, up)
        ahead = np.where(last_move > 0, up, np.where(last_move < 0, down, nearer))
        return (nearer + _RELEASE * (ahead - nearer)) ** 2 + _LEAST_FREEDOM

    def _stepped(self, x: Floats, move: Floats, topology: Switched) -> Floats:
        grid, ends = self._grid, topology.ends
        turn = np.abs(move[ends.bus] - move[ends.far_bus])[: len(topology.closed)][topology.closed]
        step = move[: grid.size] * _MOST_TURN / turn.max(initial=_MOST_TURN)
        low, high = grid.low[: grid.size], grid.high[: grid.size]
        return x + np.clip(step, _TO_LIMIT * (low - x), _TO_LIMIT * (high - x))

    def _stall(self, at: _Iterate, prices: Floats, topology: Switched) -> Stall:
        grid, n = self._grid, self._grid.bus_count
        price = np.nan_to_num(prices[:n] + 1j * prices[n : 2 * n])
        drawn = grid.power(at.x, grid.ends).value
        worth = -(price[grid.ends.bus].conj() * drawn).real.reshape(2, -1).sum(axis=0)
        return Stall(np.abs(price[topology.buses]), worth)


def _has_stalled(sizes: list[float]) -> bool:
    slow = len(sizes) > _PATIENCE and not sizes[-1] < _PROGRESS * sizes[-1 - _PATIENCE]
    return slow or len(sizes) > _MOST_STEPS
