"""Boxes round each bus pair's complex voltage ratio, and the cut that a box gives.

For a pair's lead branch, let X + jY = S conj(z) / |z|. Then conj(V_to / U) = 1 - |z| (X + jY) / u,
so X / u measures the drop in voltage and Y / u the angle, with no doubt about whole turns.

A relaxation errs by letting l exceed (X^2 + Y^2) / u: it invents losses. With a <= X / u <= b,

    (X - a u)(b u - X) >= 0,    so    X^2 / u <= (a + b) X - a b u

and the same for Y. Their sum bounds l from above, exactly in the limit of a small box.
"""

from dataclasses import dataclass

import numpy as np

from relaxations.affine import Affine, stack
from relaxations.arrays import Complexes, Floats
from relaxations.flows import Flows
from relaxations.grid import Grid
from relaxations.pairs import find_pairs
from relaxations.program import ConicProgram, halves

_OUTWARDS = 1e-12  # relative; covers the rounding in a limit, and in the cut that it gives


@dataclass(frozen=True, eq=False)
class RatioBox:
    """Entry k is pair k's drop, and entry k + the number of pairs is its angle."""

    low: Floats
    high: Floats

    @staticmethod
    def unlimited(pairs: int) -> "RatioBox":
        return RatioBox(np.full(2 * pairs, -np.inf), np.full(2 * pairs, np.inf))

    @property
    def is_empty(self) -> bool:
        return bool(np.any(self.low > self.high))

    @property
    def widths(self) -> Floats:
        """A row for the drops, and one for the angles."""
        return (self.high - self.low).reshape(2, -1)

    def side(self, entry: int, upper: bool) -> float:
        return float((self.high if upper else self.low)[entry])

    def cut_at(self, entry: int, upper: bool, limit: float) -> "RatioBox":
        low, high = self.low.copy(), self.high.copy()
        if upper:
            high[entry] = min(high[entry], limit)
        else:
            low[entry] = max(low[entry], limit)
        return RatioBox(low, high)


class Ratios:
    """The expressions in a program that the boxes are about."""

    def __init__(self, grid: Grid, program: ConicProgram) -> None:
        """The program is SOCP, or built on it: its flow variables are those of the leads."""
        pairs, (w, p, q, squared) = find_pairs(grid), map(program.variables.__getitem__, "wpql")
        branches = self.branches = pairs.leads
        leads, self._lead = Flows(branches, w, p + 1j * q, squared), pairs.lead
        self._names = np.column_stack([np.tile(pairs.lead, 2), halves(len(pairs))[:, 1]])
        self._size = np.abs(branches.impedance)
        self._turned = leads.power * (branches.impedance.conj() / self._size)
        self._flows = leads
        self._part, self._u = stack([self._turned.real, self._turned.imag]), stack([leads.u] * 2)
        voltages = np.array([grid.buses.vmin, grid.buses.vmax])[:, branches.from_bus]
        self._u_range = np.tile((voltages / branches.tap) ** 2, 2)
        self.defined = voltages[0] > 0  # a voltage that may be zero has no ratio

    def __len__(self) -> int:
        return len(self.branches)

    def name_of(self, entry: int) -> tuple[int, bool]:
        """The lead branch, and whether the entry is its angle."""
        return int(self._names[entry, 0]), bool(self._names[entry, 1])

    def entry_of(self, branch: int, angle: bool) -> int | None:
        named = (self._names == (branch, angle)).all(axis=1) & np.tile(self.defined, 2)
        return int(named.argmax()) if named.any() else None

    def add_cuts(self, program: ConicProgram, box: RatioBox) -> None:
        low, high, part, u = box.low, box.high, self._part, self._u
        above, below = np.isfinite(low), np.isfinite(high)
        over, under = part[above] - low[above] * u[above], high[below] * u[below] - part[below]
        program.require_nonnegative("ratio_low", over, of=self._names[above])
        program.require_nonnegative("ratio_high", under, of=self._names[below])
        boxed = np.logical_and(*np.split(above & below, 2))
        both, count = np.tile(boxed, 2), int(boxed.sum())
        a, b = low[both], high[both]
        secants = (a + b) * part[both] + (_OUTWARDS * (a * a + b * b) - a * b) * u[both]
        most = secants.sum_by(np.tile(np.arange(count), 2), count)
        program.require_nonnegative(
            "ratio_cut", most - self._flows.current_squared[boxed], of=self._lead[boxed]
        )

    def past(self, entry: int, upper: bool, guess: float) -> Affine:
        """How far inside a guessed limit the entry lies, times u."""
        row = np.array([entry])
        inside = self._part[row] - guess * self._u[row]
        return -inside if upper else inside

    def limit_from(self, entry: int, upper: bool, guess: float, least: float) -> float:
        """The limit that holds if `past` is at least `least`: a step of Dinkelbach's method."""
        if not np.isfinite(least):
            return np.inf if upper else -np.inf
        moved = least / self._u_range[int(least > 0), entry]
        inwards = moved - _OUTWARDS * (abs(moved) + abs(guess))
        return float(guess - inwards if upper else guess + inwards)

    def at(self, x: Floats) -> Floats:
        return self._part.at(x) / np.maximum(self._u.at(x), 1e-9)

    def invented_loss(self, x: Floats) -> Floats:
        """|z| (l - |S|^2 / u) of each pair, which is zero at an AC point."""
        true = (self.at(x) * self._part.at(x)).reshape(2, -1).sum(axis=0)
        return self._size * (self._flows.current_squared.at(x) - true)

    def distance_from(self, voltage: Complexes | None) -> Affine:
        """|z| |I - I'|^2, where I' is what these voltages' ratio would drive, or else 0."""
        branches, flows = self.branches, self._flows
        if voltage is None:
            return self._size * flows.current_squared
        ratio = voltage[branches.to_bus] * branches.ratio / voltage[branches.from_bus]
        centre = (1 - ratio).conj() / self._size
        cross = (centre.conj() * self._turned).real
        return self._size * (flows.current_squared - 2 * cross + np.abs(centre) ** 2 * flows.u)
