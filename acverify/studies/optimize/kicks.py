"""Ways out of a local optimum. Each changes the topology around one line."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from acverify.studies.optimize import relaxed
from acverify.studies.optimize.descent import Descent
from acverify.studies.optimize.solver import Trial
from acverify.studies.optimize.space import Lines
from relaxations.arrays import Floats, Ints

_WORST = 0.3  # of the cost; a kick that adds more is given up
_REGION = 8, 40  # lines


@dataclass(frozen=True, eq=False)
class Kick:
    descent: Descent
    at: Trial
    random: np.random.Generator

    def one(self) -> Trial | None:
        """Switches a line, although that costs more, and lets the others follow."""
        return self._forced(frozenset([self._line()]))

    def several(self) -> Trial | None:
        line = self._line()
        near = self.descent.trials.space.around(line, 12, self.random)
        weights = self._weights[near]
        others = self.random.choice(near, self.random.integers(1, 4), p=weights / weights.sum())
        return self._forced(frozenset([line, *others.tolist()]))

    def clear(self) -> Trial | None:
        """Closes a region's lines, and keeps one of them closed while the rest are chosen anew."""
        lines = self.at.open.intersection(self._region().tolist())
        found = self._switched(lines) if lines else None
        barred = frozenset(self.random.permutation(sorted(lines))[:1].tolist())
        return found and self.descent.descend(found, trust=0.3, tries=6, barred=barred)

    def dive(self) -> Trial | None:
        return relaxed.dive(self.descent, self.at, self._region(), self._worth_it, 3, self.random)

    def branch(self) -> Trial | None:
        return relaxed.branch(self.descent, self.at, self._region(), self._worth_it, self.random)

    @property
    def _worth_it(self) -> float:
        return self.at.merit - 1e-5 * self.at.scale

    def _forced(self, lines: Lines) -> Trial | None:
        found = self.descent.shed(self._switched(lines), lines)
        return found and self.descent.descend(found, tries=4, barred=lines)

    def _switched(self, lines: Lines) -> Trial | None:
        """The way out of a violation may lead through a much larger one."""
        at = self.at
        cutoff = at.merit + _WORST * at.scale if at.feasible else math.inf
        return self.descent.trials.below(cutoff, at.open ^ lines, at)

    def _region(self) -> Ints:
        size = int(self.random.integers(*_REGION))
        return self.descent.trials.space.around(self._line(), size, self.random)

    def _line(self) -> int:
        weights = self._weights
        return int(self.random.choice(len(weights), p=weights / weights.sum()))

    @cached_property
    def _weights(self) -> Floats:
        """Any switchable line may be drawn, but mostly one that is open or promises a saving.

        Where something is violated it is mostly one at that place, as slopes do not see past it.
        """
        at, trials = self.at, self.descent.trials
        switchable, is_open = trials.space.switchable, ~trials.space.closed(at.open)
        promising = np.sqrt(np.maximum(-self.descent.promise(at), 0.0)) * switchable
        strained = trials.solver.problem.strained(at.y) & switchable & (not at.feasible)
        kinds = np.array([promising, is_open, switchable, strained, strained & is_open])
        return np.array([1.0, 1.0, 0.3, 2.0, 4.0]) / np.maximum(kinds.sum(axis=1), 1e-30) @ kinds


KICKS: tuple[Callable[[Kick], Trial | None], ...] = (
    Kick.one,
    Kick.dive,
    Kick.several,
    Kick.clear,
    Kick.branch,
)
