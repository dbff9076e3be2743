"""Pseudo-costs: how much deciding each switch has raised the bound so far."""

from dataclasses import dataclass, field

import numpy as np

from relaxations.arrays import Floats

DECIDED = 1e-3  # a switch this near to open or closed is not what keeps the bound low
_MEMORY = 0.7  # the weight that earlier gains keep at each new one
_LEAST_GAIN = 1e-5


@dataclass(eq=False)
class Gains:
    """Gains are shares of the gap. Each switch has a row of gains and a row of distances moved."""

    _sums: dict[int, Floats] = field(default_factory=dict)

    def knows(self, name: int) -> bool:
        return name in self._sums

    def learn(self, name: int, openness: float, opening: float, closing: float) -> float:
        """Returns the score of these gains."""
        new = np.array([[opening, closing], _distances(openness)])
        self._sums[name] = _MEMORY * self._sums.get(name, 0 * new) + new
        return _score(opening, closing)

    def expected(self, name: int, openness: float) -> float:
        """The score. Untried switches come first if they are undecided, and else last."""
        if name not in self._sums:
            return openness * (1 - openness) + (1 if DECIDED < openness < 1 - DECIDED else -1)
        gains, distances = self._sums[name]
        return _score(*(gains / distances * _distances(openness)))


def _distances(openness: float) -> tuple[float, float]:
    return max(1 - openness, DECIDED), max(openness, DECIDED)


def _score(opening: float, closing: float) -> float:
    """Both children must rise for the bound to."""
    return max(opening, _LEAST_GAIN) * max(closing, _LEAST_GAIN)
