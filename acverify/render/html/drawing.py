"""Draws a network, with some of its buses and branches marked."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from acverify.model.network import Network
from acverify.phrases import excerpt
from acverify.render.html.blocks import Block
from acverify.render.html.close_up import CLOSE_UP, close_up
from acverify.render.html.labels import Label, placed
from acverify.render.html.layout import layout
from acverify.render.html.plot import Trace, dots_path
from acverify.render.text import printable
from relaxations.arrays import Floats, Ints, Mask
from relaxations.pairs import pair_key

READABLE = 160  # buses, up to which each is named
_MOST_LABELLED = 30  # marks
_FEW = 35  # buses, up to which a drawing is low
_WIDTHS = {"narrow": 300.0, "medium": 600.0, "wide": 880.0}  # the least, as in the style sheet
_STUB = 3.2  # percent of the height
_MARGIN = np.array([4.0, 6.0])


@dataclass(frozen=True)
class Style:
    """A kind of mark: its name in the key, the class of its lines and labels, and its symbol."""

    name: str
    tone: str
    symbol: str = ""
    minor: bool = False  # left out of a crowded drawing


@dataclass(frozen=True)
class Mark:
    """On a bus or a branch, by its position in its table. A close-up shows the `focal`."""

    style: Style
    on_bus: bool
    index: int
    text: str = ""
    focal: bool = False


@dataclass(frozen=True)
class Drawing(Block):
    caption: str
    tone: str
    traces: Sequence[Trace]
    key: Sequence[Trace]
    labels: dict[str, list[Label]]  # for each width
    tips: Sequence[Label]


class Map:
    """A network's buses, or some of them, in their places. Every topology has the same ones."""

    def __init__(self, network: Network, shown: Mask | None = None) -> None:
        self.network = network
        self.shown = network.buses.in_service if shown is None else shown
        self.count = int(self.shown.sum())
        self.aspect = 2.3 if self.count <= _FEW else 1.6
        self.first = np.append(network.branches.from_bus, network.dc_lines.from_bus)
        self.second = np.append(network.branches.to_bus, network.dc_lines.to_bus)
        self.inside = self.shown[self.first] & self.shown[self.second]

    def drawings(self, state: Network, marks: Sequence[Mark], subject: str) -> list[Block]:
        """The whole, and a close-up if that is too large to read. `marks` go by importance."""
        caption = "Places follow the connections, not geography."
        whole = self.drawing(state, marks, f"The whole network. {caption}")
        focal = [mark for mark in marks if mark.focal]
        if self.count <= READABLE or not focal:
            return [whole]
        places = [self._buses_of(mark) for mark in focal]
        part = Map(self.network, close_up(state, places))
        some = "" if part.shown[np.concatenate(places)].all() else "part of "
        caption = f"Close-up of {some}{subject}: {part.count} of {self.count:,} buses."
        return [part.drawing(state, marks, caption), whole]

    @cached_property
    def points(self) -> Floats:
        position, points = np.cumsum(self.shown) - 1, np.zeros((len(self.shown), 2))
        ends = position[self.first[self.inside]], position[self.second[self.inside]]
        points[self.shown] = _MARGIN + (100 - 2 * _MARGIN) * layout(self.count, *ends, self.aspect)
        return points

    @cached_property
    def _middles(self) -> Floats:
        """Of each branch. Parallel circuits bow apart."""
        pair = pair_key(self.first, self.second, len(self.shown))
        order = np.argsort(pair, kind="stable")
        start, end = (pair[order].searchsorted(pair, side) for side in ("left", "right"))
        bow = np.argsort(order) - (start + end - 1) / 2
        low, high = (
            self.points[pick(self.first, self.second)] for pick in (np.minimum, np.maximum)
        )
        along = (high - low) * [self.aspect, 1]
        across = along[:, ::-1] * [-1 / self.aspect, 1] / np.hypot(*along.T).clip(1e-9)[:, None]
        return (low + high) / 2 + across * bow[:, None] * min(4.0, 16 / max(self.count, 1) ** 0.5)

    def _buses_of(self, mark: Mark) -> list[int]:
        ends = self.first, self.second
        return [mark.index] if mark.on_bus else [int(end[mark.index]) for end in ends]

    def drawing(self, state: Network, marks: Sequence[Mark], caption: str) -> Drawing:
        marks = [mark for mark in marks if self.shown[self._buses_of(mark)].all()]
        if self.count > READABLE:
            marks = [mark for mark in marks if not mark.style.minor]
        lines, buses = self._plain(state, marks)
        styles = dict.fromkeys(mark.style for mark in marks)
        marked = [self._marked(style, [m for m in marks if m.style == style]) for style in styles]
        key = [
            each for each in (*marked, *buses, *lines) if each.name and (each.path or each.points)
        ]
        size = "low" if self.count <= _FEW else "dense" if self.count > READABLE else ""
        traces = [*lines, *buses, *reversed(marked)]
        return Drawing(caption, size, traces, key, self._labels(marks), self._tips())

    def _plain(self, state: Network, marks: Sequence[Mark]) -> tuple[list[Trace], list[Trace]]:
        plain = self.inside.copy()
        plain[[mark.index for mark in marks if not mark.on_bus]] = False
        live = np.append(state.branches.in_service, state.dc_lines.in_service)
        is_dc = np.arange(len(live)) >= len(state.branches)
        lines = [
            Trace("out of service", "line out", self._path(np.flatnonzero(plain & ~live))),
            Trace("", "line wire", self._path(np.flatnonzero(plain & live & ~is_dc))),
            Trace("DC line", "line link", self._path(np.flatnonzero(plain & live & is_dc))),
            Trace("to the rest of the network", "line stub", self._stubs(live)),
        ]
        units = state.generators
        fed = np.isin(np.arange(len(self.shown)), units.bus[units.in_service])
        return lines, [
            Trace("bus", "dots bus", dots_path(self.points[self.shown & ~fed])),
            Trace("with a generator", "dots unit", dots_path(self.points[self.shown & fed])),
        ]

    def _stubs(self, live: Mask) -> str:
        """A short stroke, away from its neighbours, at each bus with a branch that is not shown."""
        ends = np.array([self.first, self.second])
        leaving = live & ~self.inside & self.network.buses.in_service[ends].all(axis=0)
        buses = np.intersect1d(ends[:, leaving], np.flatnonzero(self.shown))
        z = self.points @ [self.aspect, 1j]
        here, there = ends[:, self.inside].ravel(), ends[::-1, self.inside].ravel()
        away = np.full(len(z), 0.01j)
        np.add.at(away, here, np.sign(z[here] - z[there]))
        steps = _STUB * np.sign(away[buses])
        rows = np.column_stack([self.points[buses], steps.real / self.aspect, steps.imag])
        return "".join("M{:.2f} {:.2f}l{:.2f} {:.2f}".format(*row) for row in rows.tolist())

    def _marked(self, style: Style, marks: Sequence[Mark]) -> Trace:
        path = self._path(np.array([mark.index for mark in marks if not mark.on_bus], int))
        points = [self._point(mark) for mark in marks] if style.symbol else []
        return Trace(style.name, f"line {style.tone}", path, style.symbol, points)

    def _point(self, mark: Mark) -> tuple[float, float]:
        return tuple((self.points if mark.on_bus else self._middles)[mark.index].tolist())

    def _path(self, branches: Ints) -> str:
        start, end = self.points[self.first[branches]], self.points[self.second[branches]]
        control = 2 * self._middles[branches] - (start + end) / 2
        curve = "M{:.2f} {:.2f}Q{:.2f} {:.2f} {:.2f} {:.2f}"
        return "".join(curve.format(*row) for row in np.hstack([start, control, end]).tolist())

    def _labels(self, marks: Sequence[Mark]) -> dict[str, list[Label]]:
        marks = [m for m in marks if m.text and (m.focal or self.count <= READABLE)]
        marks = marks[: _MOST_LABELLED if self.count <= READABLE else 8]
        labels = [Label(_short(m.text, 36), m.style.tone, *self._point(m)) for m in marks]
        if self.count <= READABLE:
            named = {mark.index for mark in marks if mark.on_bus}
            others = [bus for bus in np.flatnonzero(self.shown).tolist() if bus not in named]
            labels += [self._label(_short(self.network.bus_name(b), 14), b) for b in others]
        drawn = self.inside & (self.count <= READABLE)
        start, end = self.points[self.first[drawn]], self.points[self.second[drawn]]
        lines = np.linspace(start, end, 9)[1:-1].reshape(-1, 2)
        found = {}
        for name, width in _WIDTHS.items():
            height = width / self.aspect * (1.7 if name == "narrow" else 1.0)
            crowded = name == "narrow" and self.count > CLOSE_UP
            wanted = labels[: len(marks)] if crowded else labels
            found[name] = placed(wanted, self.points[self.shown], lines, (width, height))
        return found

    def _tips(self) -> list[Label]:
        """What the pointer finds at each bus."""
        buses = np.flatnonzero(self.shown).tolist() if self.count <= 3 * READABLE else []
        return [self._label(f"Bus {self.network.bus_name(bus)}", bus) for bus in buses]

    def _label(self, text: str, bus: int) -> Label:
        return Label(text, "", *self.points[bus].tolist())


def _short(text: str, most: int) -> str:
    return excerpt(printable(text), most)
