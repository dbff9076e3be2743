"""Draws a network, with some of its buses and branches marked."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from acverify.model.network import Network
from acverify.phrases import excerpt
from acverify.render.html.blocks import Block
from acverify.render.html.close_up import CLOSE_UP, close_up
from acverify.render.html.labels import Label, placed
from acverify.render.html.places import Places
from acverify.render.html.plot import Trace, dots_path, key_of
from acverify.render.text import printable

READABLE = 160  # buses, up to which each is named
_MOST_TIPS = 500  # buses
_MOST_LABELLED, _MOST_IN_A_CROWD, _MOST_ON_A_PHONE = 30, 8, 5  # marks
_SIZES = {"narrow": (290, 1.7), "medium": (600, 1), "wide": (880, 1)}  # least width, and stretch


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


@dataclass(frozen=True, eq=False)
class Scene:
    """A network with a topology applied. Every drawing of it has the marks of the `switched`."""

    places: Places
    network: Network
    switched: Sequence[Mark]

    def drawings(self, marks: Sequence[Mark], subject: str) -> list[Block]:
        """The whole, led by a close-up if it is too large to read."""
        whole = self.drawing(marks, "Places follow the connections, not geography.")
        focal = [self._buses_of(mark) for mark in marks if mark.focal]
        if self._readable or not focal:
            return [whole]
        part = Places(self.network, close_up(self.network, focal))
        some = "" if part.shown[np.concatenate(focal)].all() else "part of "
        caption = f"Close-up of {some}{subject}: {part.count} of {self.places.count:,} buses."
        return [replace(self, places=part).drawing(marks, caption), whole]

    def drawing(self, marks: Sequence[Mark], caption: str) -> Drawing:
        """`marks` go by importance: an element takes the first that it is given."""
        first: dict[tuple[bool, int], Mark] = {}
        for mark in filter(self._shows, (*marks, *self.switched)):
            first.setdefault((mark.on_bus, mark.index), mark)
        marks = list(first.values())
        lines, buses = self._lines(marks), self._buses()
        styles = dict.fromkeys(mark.style for mark in marks)
        marked = [self._marked(style, [m for m in marks if m.style == style]) for style in styles]
        size = "low" if self.places.is_low else "" if self._readable else "dense"
        traces, key = [*lines, *buses, *reversed(marked)], key_of([*marked, *buses, *lines])
        tips = self._names("Bus ", 80) if self.places.count <= _MOST_TIPS else {}
        return Drawing(caption, size, traces, key, self._labels(marks), list(tips.values()))

    @property
    def _readable(self) -> bool:
        return self.places.count <= READABLE

    def _shows(self, mark: Mark) -> bool:
        inside = (self.places.shown if mark.on_bus else self.places.inside)[mark.index]
        return bool(inside) and (self._readable or not mark.style.minor)

    def _buses_of(self, mark: Mark) -> list[int]:
        return [mark.index] if mark.on_bus else self.places.ends[:, mark.index].tolist()

    def _point(self, mark: Mark) -> tuple[float, float]:
        points = self.places.buses if mark.on_bus else self.places.middles
        return tuple(points[mark.index].tolist())

    def _lines(self, marks: Sequence[Mark]) -> list[Trace]:
        places, plain = self.places, self.places.inside.copy()
        plain[[mark.index for mark in marks if not mark.on_bus]] = False
        live = np.append(self.network.branches.in_service, self.network.dc_lines.in_service)
        is_dc = np.arange(len(live)) >= len(self.network.branches)
        return [
            Trace("out of service", "line out", places.path(plain & ~live)),
            Trace("", "line wire", places.path(plain & live & ~is_dc)),
            Trace("DC line", "line link", places.path(plain & live & is_dc)),
            Trace("to the rest of the network", "line stub", places.stubs(live)),
        ]

    def _buses(self) -> list[Trace]:
        units, points, shown = self.network.generators, self.places.buses, self.places.shown
        fed = np.isin(np.arange(len(shown)), units.bus[units.in_service])
        return [
            Trace("bus", "dots bus", dots_path(points[shown & ~fed])),
            Trace("with a generator", "dots unit", dots_path(points[shown & fed])),
        ]

    def _marked(self, style: Style, marks: Sequence[Mark]) -> Trace:
        path = self.places.path(np.array([mark.index for mark in marks if not mark.on_bus], int))
        points = [self._point(mark) for mark in marks] if style.symbol else []
        return Trace(style.name, f"line {style.tone}", path, style.symbol, points)

    def _labels(self, marks: Sequence[Mark]) -> dict[str, list[Label]]:
        places, most = self.places, _MOST_LABELLED if self._readable else _MOST_IN_A_CROWD
        named = [mark for mark in marks if mark.text and (mark.focal or self._readable)][:most]
        labels = [Label(_short(m.text, 36), m.style.tone, *self._point(m)) for m in named]
        taken = {mark.index for mark in named if mark.on_bus}
        names = self._names("", 14) if self._readable else {}
        others = [label for bus, label in names.items() if bus not in taken]
        start, end = places.buses[places.ends[:, places.inside & self._readable]]
        lines, buses = np.linspace(start, end, 9)[1:-1].reshape(-1, 2), places.buses[places.shown]
        found = {}
        for name, (width, stretch) in _SIZES.items():
            crowded = name == "narrow" and places.count > CLOSE_UP
            wanted = labels[:_MOST_ON_A_PHONE] if crowded else labels + others
            found[name] = placed(wanted, buses, lines, (width, stretch * width / places.aspect))
        return found

    def _names(self, lead: str, most: int) -> dict[int, Label]:
        buses = np.flatnonzero(self.places.shown)
        return {
            bus: Label(lead + _short(self.network.bus_name(bus), most), "", x, y)
            for bus, (x, y) in zip(buses.tolist(), self.places.buses[buses].tolist(), strict=True)
        }


def _short(text: str, most: int) -> str:
    return excerpt(printable(text), most)
