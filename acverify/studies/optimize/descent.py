"""Goes downhill by opening, closing and swapping lines, the most promising first.

A move's promise is the slope of the AC cost in the line's status. To that is added how much worse
the same move turned out when it was last tried, so that few solves go to moves that fail.
"""

import math
from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from acverify.studies.optimize.solver import WORTH_A_SWITCH, Trial
from acverify.studies.optimize.space import Lines
from acverify.studies.optimize.trials import Trials
from relaxations.arrays import Floats

# The grid around a line takes up part of any change in its admittance. So the slope understates
# what opening does, and overstates what closing does.
_OPENING, _CLOSING = 2.0, 0.5
_CLOSINGS_TRIED = 3
_MOVES_FOR_EACH_AT_ONCE = 12


@dataclass(frozen=True, eq=False)
class Descent:
    trials: Trials
    most_open: int

    def promise(self, at: Trial) -> Floats:
        """The change in merit that switching each line would bring, by its slope."""
        toll, closed = WORTH_A_SWITCH * at.scale, self.trials.space.closed(at.open)
        return np.where(closed, toll - _OPENING * at.slopes, _CLOSING * at.slopes - toll)

    def descend(
        self, at: Trial, trust: float = 1.0, tries: int | None = None, barred: Lines = frozenset()
    ) -> Trial:
        """Until `tries` moves in a row fail. `trust` is the weight of past surprises."""
        stride = 1
        while not self.trials.deadline.passed:
            moves = self._ranked(at, trust, barred)
            stride = min(stride, len(moves) // _MOVES_FOR_EACH_AT_ONCE)
            stride = min(stride, self.most_open - len(at.open))
            if stride > 1:
                found = self.trials.below(at.to_beat, at.open ^ self._apart(moves, stride), at)
                at, stride = (found, 2 * stride) if found else (at, stride // 4)
            elif found := next(
                filter(None, (self._move(at, m, barred) for m in moves[:tries])), None
            ):
                at, stride = found, 2
            else:
                break
        return at

    def shed(self, at: Trial | None, barred: Collection[int] = ()) -> Trial | None:
        """Closes the lines that are missed least, until no more are open than is allowed."""
        while at is not None and len(at.open) > self.most_open:
            lines = sorted(at.open.difference(barred), key=self._expected(at, 1.0).__getitem__)
            best = None
            for tried, line in enumerate(lines):
                if best and tried >= _CLOSINGS_TRIED:
                    break
                best = self.switch(at, line, best.to_beat if best else math.inf) or best
            at = best
        return at

    def switch(self, at: Trial, line: int, cutoff: float) -> Trial | None:
        """Tries one line the other way, and learns from it."""
        open, surprise = at.open ^ {line}, self.trials.memory.surprise
        found = self.trials.below(cutoff, open, at)
        move, promised = line if line in open else ~line, self.promise(at)[line]
        change = self.trials.floor(open) - at.merit
        if found:
            surprise[move] = change - promised
            surprise[~move] = -change - self.promise(found)[line]
        else:  # capped, so that a move is tried again once its slope is much steeper
            surprise[move] = min(max(change, 0.0), 3 * abs(promised) + 1e-4 * at.scale) - promised
        return found

    def _move(self, at: Trial, line: int, barred: Lines) -> Trial | None:
        """Where no more lines may open, this is a swap."""
        found = self.shed(self.switch(at, line, at.to_beat), barred | {line})
        return found if found and found.merit < at.to_beat else None

    def _expected(self, at: Trial, trust: float) -> Floats:
        surprise, count = self.trials.memory.surprise, len(at.slopes)
        by_move = np.zeros(2 * count)
        by_move[list(surprise)] = list(surprise.values())
        closed = self.trials.space.closed(at.open)
        return self.promise(at) + trust * np.where(closed, by_move[:count], by_move[::-1][:count])

    def _ranked(self, at: Trial, trust: float, barred: Lines) -> list[int]:
        expected = self._expected(at, trust)
        hopeful = self.trials.space.switchable & (self.promise(at) < 0) & (expected < 0)
        hopeful[list(barred)] = False
        lines = np.flatnonzero(hopeful)
        return lines[np.argsort(expected[lines], kind="stable")].tolist()

    def _apart(self, lines: list[int], count: int) -> Lines:
        """The first of these lines that have other lines between them."""
        ends, chosen = self.trials.space.ends, list[int]()
        taken = np.zeros(ends.max() + 1, bool)
        for line in lines:
            if len(chosen) < count and not taken[ends[:, line]].any():
                chosen.append(line)
                taken[ends[:, np.isin(ends, ends[:, line]).any(axis=0)]] = True
        return frozenset(chosen)
