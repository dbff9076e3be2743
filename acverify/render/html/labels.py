"""Finds room for the labels of a drawing, at one size of it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from relaxations.arrays import Floats

_AROUND = np.array([(1, -1), (-1, -1), (1, 1), (-1, 1), (1, 0), (-1, 0), (0, -1), (0, 1)])
_HEIGHT, _LETTER = 13.0, 6.4  # pixels, as in the style sheet


@dataclass(frozen=True)
class Label:
    """At `x` and `y`, in percent, moved by `dx` and `dy` pixels. One with a tone matters more."""

    text: str
    tone: str
    x: float
    y: float
    dx: int = 0
    dy: int = 0

    @property
    def is_apart(self) -> bool:
        """Whether it is so far from its point that it needs a line to it."""
        return bool((np.abs([self.dx, self.dy]) - _half_size(self)).max() > 12)

    @property
    def reach(self) -> list[int]:
        """From its point to the nearest edge of its text."""
        offset, half = np.array([self.dx, self.dy]), _half_size(self)
        return np.clip(0, offset - half, offset + half).round().astype(int).tolist()


def placed(
    labels: Sequence[Label], buses: Floats, lines: Floats, size: tuple[float, float]
) -> list[Label]:
    """In order, each where it hides least. One that finds no room is left out.

    `buses` and `lines` are points, in percent, that had better stay in view.
    """
    pixels = np.array(size) / 100
    marks = np.array([(each.x, each.y) for each in labels if each.tone]).reshape(-1, 2) * pixels
    taken = np.column_stack([marks, np.full_like(marks, 7.0)])  # centres and half sizes
    buses, lines, kept = buses * pixels, lines * pixels, []
    for label in labels:
        half, point = _half_size(label), np.array([label.x, label.y]) * pixels
        gaps = np.repeat([10, 24, 42, 64, 90] if label.tone else [6, 9], len(_AROUND))
        ways = np.resize(_AROUND, (len(gaps), 2))
        centres = point + ways * (half + (gaps / np.hypot(*ways.T))[:, None])
        covered = _within(centres, buses, half + 2)
        cost = 4 * np.minimum(covered, 4) + np.minimum(_within(centres, lines, half), 8) + gaps / 2
        free = (np.abs(centres - 50 * pixels) + half <= 50 * pixels).all(axis=1)
        free &= _within(centres, taken[:, :2], half + taken[:, 2:]) == 0
        if (free := free & (bool(label.tone) | (covered == 0))).any():
            centre = centres[np.where(free, cost, np.inf).argmin()]
            taken = np.vstack([taken, [*centre, *half]])
            dx, dy = (centre - point).round().astype(int).tolist()
            kept.append(Label(label.text, label.tone, label.x, label.y, dx, dy))
    return kept


def _half_size(label: Label) -> Floats:
    letters = sum(2 if ord(letter) > 0x2E7F else 1 for letter in label.text)  # CJK is twice as wide
    return np.array([letters * _LETTER, _HEIGHT]) * (0.58 if label.tone else 0.5)


def _within(centres: Floats, points: Floats, reach: Floats) -> Floats:
    return (np.abs(centres[:, None] - points) < reach).all(axis=2).sum(axis=1)
