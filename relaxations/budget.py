"""Fits the SDP into the memory and the time that it has, by splitting its largest cliques."""

from bisect import bisect_left
from functools import cache
from math import sqrt

import numpy as np

from relaxations.chordal import Cliques, find_cliques
from relaxations.flows import typical_flow
from relaxations.grid import Branches

# Cautious figures for Clarabel on one core. A poor fit costs strength, never validity.
_MOST_WORK = 9e6  # about 140 bytes each
_SECONDS_PER_WORK = 1e-5  # for a whole solve of a small program
_HALF_SPEED_WORK = 2e6  # larger programs take more iterations, and outgrow the cache
_MOST_BUSES = 36  # one such clique is most of _MOST_WORK


def affordable_cliques(bus_count: int, leads: Branches, seconds: float) -> tuple[Cliques, str]:
    """The largest cliques that fit, and a note for the user if any had to be split.

    An interior-point solve that is stopped early bounds almost nothing, so a weaker relaxation
    that finishes is worth more.
    """
    drop = np.abs(leads.impedance) * typical_flow(leads)
    allowed = min(_MOST_WORK, _work_done_in(seconds))

    @cache
    def up_to(most: int) -> Cliques:
        return find_cliques(bus_count, leads.from_bus, leads.to_bus, drop, most)

    def too_large(most: int) -> bool:
        return work(up_to(most)) > allowed

    most = 3
    while not (too_large(most) or up_to(most).complete or most == _MOST_BUSES):
        most = min(2 * most, _MOST_BUSES)
    if too_large(most):
        most = 2 + bisect_left(range(3, most), True, key=too_large)
    return up_to(most), _note(up_to(most), "memory" if allowed == _MOST_WORK else "time")


def work(cliques: Cliques) -> float:
    """A cone of t rows fills a dense t by t block of the linear system, and couples to more."""
    sizes = [(len(block), block.shape[1]) for block in cliques.blocks]
    return sum(count * (rows := n * (2 * n - 1)) * (rows + 25) for count, n in sizes)


def _work_done_in(seconds: float) -> float:
    """Solves seconds = _SECONDS_PER_WORK work (1 + work / _HALF_SPEED_WORK)."""
    unslowed = max(seconds, 0.0) / _SECONDS_PER_WORK
    return _HALF_SPEED_WORK * (sqrt(0.25 + unslowed / _HALF_SPEED_WORK) - 0.5)


def _note(cliques: Cliques, lacking: str) -> str:
    if cliques.complete:
        return ""
    if not cliques.blocks:
        return f"The SDP would not fit the {lacking} limit, so the SOCP was solved in its place."
    return (
        f"To fit the {lacking} limit, the SDP was cut down to cliques of {cliques.largest} buses. "
        "What it shows is valid, but the full SDP may show more."
    )
