"""Draws the topologies of a survey.

Folders that users keep are resumed by drawing again, so what a seed gives must never change. Hence
SHA-256, and no library's generator.
"""

import hashlib
import math
from collections.abc import Iterator
from itertools import combinations, count, islice

from acverify.dc.graph import Loops
from acverify.dc.grid import DcGrid, LineSet
from acverify.errors import InputError
from acverify.formats.survey.samples import MOST_SAMPLES
from acverify.phrases import counted
from acverify.studies.survey.result import Settings

Rows = tuple[int, ...]  # of the network, from 0 and in order

_MOST_TRIES = 200_000  # for a connected topology
_MOST_REPEATS = 20_000  # in a row, after which new topologies count as too rare to draw
_MOST_COUNTED = 200_000  # topologies that may be listed only to count the connected ones


class Draws:
    """`switchable` are rows of the network. None means every line that is energised."""

    def __init__(self, grid: DcGrid, switchable: Rows | None, settings: Settings) -> None:
        self._grid, self._settings, self._loops = grid, settings, Loops(grid)
        every = range(len(grid.lines)) if switchable is None else grid.lines_at(switchable).tolist()
        self._lines = self._loops.on_a_loop(every) if settings.connected else tuple(every)
        self.rows = grid.rows_of(self._lines)
        most = len(self._lines) - settings.connected * len(self._loops.holding(self._lines))
        self.sizes = range(settings.fewest_lines, min(settings.most_lines, most) + 1)
        self._require_some(most)
        self.population = self._population()
        if settings.exhaustive and self.population > MOST_SAMPLES:
            raise InputError(
                f"exhaustive: there are more than {MOST_SAMPLES:,} topologies. "
                "Open fewer lines with --lines, name some with --switchable, or use --samples."
            )

    def __iter__(self) -> Iterator[Rows]:
        """The samples in order. It ends only if they must differ, and no new one is left."""
        if self._settings.exhaustive:
            return map(self._grid.rows_of, self._listed())
        drawn = map(self._draw, count(1))
        if self._settings.distinct:
            drawn = islice(_without_repeats(drawn), self.population)  # type: ignore[assignment]
        return map(self._grid.rows_of, drawn)

    def __str__(self) -> str:
        settings, (fewest, most) = self._settings, (self.sizes[0], self.sizes[-1])
        size = str(most) if fewest == most else f"{fewest} to {most}"
        lines = f"{size} of {counted(len(self._lines), 'line')}"
        whole = " without splitting the network" * settings.connected
        if settings.exhaustive:
            return f"Every way to open {lines}{whole}."
        repeats = "No topology comes twice" if settings.distinct else "A topology may come twice"
        return (
            f"Each sample opens {lines}{whole}: the number is drawn evenly, then the lines "
            f"(seed {settings.seed}). {repeats}."
        )

    def _require_some(self, most: int) -> None:
        if not self.sizes:
            how = " without splitting it" * self._settings.connected
            raise InputError(
                f"lines: {self._grid.energised.network.name} has {counted(most, 'line')} that can "
                f"be open at once{how}, and {self._settings.fewest_lines:,} must be. "
                "Check --lines, --switchable and --connected."
            )

    def _population(self) -> int:
        """How many topologies there are, or for many connected ones, at most."""
        total = 0
        for size in self.sizes:
            if (total := total + math.comb(len(self._lines), size)) > MOST_SAMPLES:
                return MOST_SAMPLES + 1
        if self._settings.connected and total <= _MOST_COUNTED:
            return sum(1 for _ in self._listed())
        return total

    def _listed(self) -> Iterator[LineSet]:
        for size in self.sizes:
            yield from filter(self._is_allowed, combinations(self._lines, size))

    def _draw(self, number: int) -> LineSet:
        numbers = _random_numbers(self._settings.seed, number)
        size = self.sizes[next(numbers) % len(self.sizes)]
        for _ in range(_MOST_TRIES):
            chosen: set[int] = set()
            while len(chosen) < size:
                chosen.add(self._lines[next(numbers) % len(self._lines)])
            if self._is_allowed(lines := tuple(sorted(chosen))):
                return lines
        raise InputError(
            f"connected: {_MOST_TRIES:,} draws of {size} lines all split the network. "
            "Open fewer with --lines, in a new folder."
        )

    def _is_allowed(self, lines: LineSet) -> bool:
        return not (self._settings.connected and self._loops.holding(lines))


def _random_numbers(seed: int, draw: int) -> Iterator[int]:
    """So large that a remainder of one has no bias to speak of."""
    for place in count():
        yield int.from_bytes(hashlib.sha256(f"{seed} {draw} {place}".encode()).digest())


def _without_repeats(drawn: Iterator[LineSet]) -> Iterator[LineSet]:
    seen: set[LineSet] = set()
    while new := next((each for each in islice(drawn, _MOST_REPEATS) if each not in seen), None):
        seen.add(new)
        yield new
