"""What each opened line is worth (Barrows, chapter 2)."""

from dataclasses import dataclass, replace
from math import isfinite

from acverify.dc.contingencies import Security, ots_grid
from acverify.dc.options import OtsOptions
from acverify.dc.topologies import Topologies
from acverify.deadline import Deadline
from acverify.model.network import Network


@dataclass(frozen=True)
class Margin:
    """The cost with one line alone open, and with it alone closed again.

    Each is None if that topology has no dispatch, or if time ran out.
    """

    alone: float | None
    without: float | None


def margins(
    network: Network,
    open: tuple[int, ...],
    options: OtsOptions,
    deadline: Deadline,
    security: Security | None = None,
) -> list[Margin]:
    """One for each of these rising rows, which are closed and energised in the network."""
    if not open:
        return []
    grid = ots_grid(network, options, security)
    lines = tuple(grid.lines_at(open).tolist())
    space = Topologies(grid, lines, replace(options, allow_islands=True), deadline)

    def cost(lines: tuple[int, ...]) -> float | None:
        value = space.dispatch(lines).cost
        return value if isfinite(value) else None

    alone = [cost((line,)) for line in lines]
    without = [cost(lines[:index] + lines[index + 1 :]) for index in range(len(lines))]
    return list(map(Margin, alone, without))
