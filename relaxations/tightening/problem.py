"""The programs that a tightened bound is made of: copies of one base, which is built once."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from relaxations.affine import Affine, stack
from relaxations.certify import without_objective
from relaxations.cones import Cone
from relaxations.grid import Grid
from relaxations.pairs import find_pairs
from relaxations.program import ConicProgram
from relaxations.tightening.ratios import RatioBox, Ratios


class Problem:
    """Only points whose objective is at most `cutoff` count, so no bound is above it."""

    def __init__(self, grid: Grid, base: ConicProgram, cutoff: float) -> None:
        self.base, self.cutoff, self._grid = base, cutoff, grid
        self.unlimited = RatioBox.unlimited(len(find_pairs(grid)))

    @cached_property
    def ratios(self) -> Ratios:
        return Ratios(self._grid, self.base)

    def within(self, box: RatioBox) -> ConicProgram:
        """Minimises the base's own objective."""
        program = replace(self.base, families=dict(self.base.families))
        if box is not self.unlimited:
            self.ratios.add_cuts(program, box)
        return program

    def minimising(self, objective: Affine, box: RatioBox) -> ConicProgram:
        """Minimises something else, over the points that count."""
        program = self.within(box)
        if np.isfinite(self.cutoff):
            _limit_objective(program, self.cutoff)
        program = without_objective(program)
        program.add_objective(objective)
        return program


def _limit_objective(program: ConicProgram, cutoff: float) -> None:
    """The sum of the squares is at most cutoff - offset - linear'x, in units of the cutoff."""
    x, unit = Affine.variables(0, program.size), max(abs(cutoff), 1.0)
    spent = (program.linear * x).sum_by(np.zeros(program.size, int), 1)
    room = (cutoff - (spent + program.offset)) / unit
    squared = program.quadratic > 0
    if not squared.any():
        program.require_nonnegative("cutoff", room)
        return
    roots = np.sqrt(program.quadratic[squared] / unit) * x[squared]
    rows = stack([(room + 1) / 2, (room - 1) / 2, roots])
    program.require("cutoff", Cone.SECOND_ORDER, rows, len(rows))
