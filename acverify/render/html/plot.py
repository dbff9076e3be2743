"""Axes, and charts of points, lines and bands."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from acverify.render.html.blocks import Bar, Block
from relaxations.arrays import Floats

_MANY_DOTS = 200


@dataclass(frozen=True)
class Axis:
    title: str
    low: float
    high: float
    ticks: Sequence[tuple[float, str]] = ()  # a percentage along the axis, and its text

    def percent(self, values: ArrayLike) -> Floats:
        return 100 * np.clip((np.asarray(values, float) - self.low) / (self.high - self.low), 0, 1)

    def at(self, value: float) -> float:
        return float(self.percent(value))


def axis(title: str, values: ArrayLike, *, whole: bool = False, margin: float = 0.05) -> Axis:
    """One that holds the finite values, with ticks at round numbers."""
    finite = np.asarray(values, float)
    finite = finite[np.isfinite(finite)]
    low, high = (float(finite.min()), float(finite.max())) if len(finite) else (0.0, 1.0)
    span = high - low
    if span <= 1e-7 * max(abs(high), 1e-3):
        span = max(0.1 * abs(high), 1.0 if whole else 0.01)
        low, high = low - span / 2, high + span / 2
    low, high = low - margin * span, high + margin * span
    power = 10 ** math.floor(math.log10((high - low) / 6))
    step = next(m * power for m in (1, 2, 5, 10, 20) if (high - low) / (m * power) <= 6)
    step = max(step, 1) if whole else step
    digits, bare = max(0, -math.floor(math.log10(step))), Axis(title, low, high)
    marks = step * np.arange(math.ceil(low / step), math.floor(high / step) + 1)
    return Axis(
        title, low, high, [(bare.at(mark), f"{mark:z,.{digits}f}") for mark in marks.tolist()]
    )


def rank_axis(title: str, count: int) -> Axis:
    return axis(title, [0.5, count + 0.5], whole=True, margin=0.0)


def signed_bar(value: float | None, scale: Axis) -> Bar:
    """From zero: to the right for a gain, and hatched to the left for a loss."""
    zero, end = scale.at(0), scale.at(value or 0)
    return Bar([(min(zero, end), max(zero, end), "" if end >= zero else "loss")], rule=zero)


@dataclass(frozen=True)
class Trace:
    """A path in a box of 100 by 100, or a `symbol` at each of some points."""

    name: str
    tone: str
    path: str = ""
    symbol: str = ""
    points: Sequence[Sequence[float]] = ()


@dataclass(frozen=True)
class Plot(Block):
    caption: str
    x: Axis
    y: Axis
    traces: Sequence[Trace]

    @property
    def key(self) -> list[Trace]:
        return key_of(self.traces)


def key_of(traces: Sequence[Trace]) -> list[Trace]:
    return [each for each in traces if each.name and (each.path or each.points)]


@dataclass(frozen=True)
class Frame:
    """Makes the traces of a plot from values along its axes. It leaves out what is not finite."""

    x: Axis
    y: Axis

    def plot(self, caption: str, *traces: Trace) -> Plot:
        return Plot(caption, self.x, self.y, traces)

    def dots(self, name: str, x: ArrayLike, y: ArrayLike, tone: str = "") -> Trace:
        points = np.unique(self._points(x, y).round(1), axis=0)
        size = "fine" if np.size(x) > _MANY_DOTS else ""
        return Trace(name, f"dots {size} {tone}", dots_path(points))

    def symbols(self, name: str, x: ArrayLike, y: ArrayLike, symbol: str) -> Trace:
        points = np.unique(self._points(x, y).round(1), axis=0)
        return Trace(name, "", symbol=symbol, points=points.tolist())

    def line(self, name: str, x: ArrayLike, y: ArrayLike, tone: str = "") -> Trace:
        return Trace(name, f"line {tone}", _through(self._points(x, y)))

    def level(self, name: str, y: float, tone: str = "limit") -> Trace:
        return self.line(name, [self.x.low, self.x.high], [y, y], tone)

    def steps(self, name: str, y: Floats, tone: str = "limit") -> Trace:
        """A level for each of x = 1, 2, 3 and so on, where it is on the axis."""
        edges = np.flatnonzero(np.r_[True, y[1:] != y[:-1], True])
        runs = zip(edges[:-1] + 0.5, edges[1:] + 0.5, y[edges[:-1]], strict=True)
        shown = [run for run in runs if self.y.low <= run[2] <= self.y.high]
        path = "".join(_through(self._points([a, b], [level, level])) for a, b, level in shown)
        return Trace(name, f"line {tone}", path)

    def _points(self, x: ArrayLike, y: ArrayLike) -> Floats:
        values = np.array([x, y], float)
        across, up = values[:, np.isfinite(values).all(axis=0)]
        return np.column_stack([self.x.percent(across), 100 - self.y.percent(up)])


def dots_path(points: Floats) -> str:
    """Strokes of no length, whose caps keep their shape however the box is stretched."""
    return "".join(f"M{x:.2f} {y:.2f}h.001" for x, y in points.tolist())


def _through(points: Floats) -> str:
    return "M" * bool(len(points)) + " ".join(f"{x:.2f} {y:.2f}" for x, y in points.tolist())
