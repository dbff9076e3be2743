"""The grid cut at its switches into parts, each of which is wholly live or wholly dead.

A free branch gets its own copy of the bus at each end, and so is a part by itself. What the fixed
branches join is a part too. Any relaxation of this split grid is a convex set for each part, and

    { (x, live) : x / live lies in the set, 0 <= live <= 1 }

is the convex hull of that set and the origin: the perspective. For a conic set it only takes
multiplying each constant by `live`.
"""

from dataclasses import dataclass, replace

import numpy as np

from relaxations.affine import Affine
from relaxations.arrays import Ints
from relaxations.grid import Grid
from relaxations.program import ConicProgram
from relaxations.switching.grid import SwitchedGrid, components

SURE = -1  # in place of a part that is live in every topology


@dataclass(frozen=True, eq=False)
class Split:
    """`grid` has the buses, then a copy at each free from end, then one at each free to end.

    The parts are the free branches in order, then the groups of buses that could be cut off.
    """

    grid: Grid
    original: Ints  # the bus that each copy stands for
    part: Ints  # of each bus of `grid`

    @property
    def part_count(self) -> int:
        return int(self.part.max(initial=SURE)) + 1

    @property
    def copies(self) -> Ints:
        return np.arange(len(self.part) - len(self.original), len(self.part))


def split_at_switches(switched: SwitchedGrid) -> Split:
    grid, free, count = switched.grid, switched.free, len(switched.grid.buses)
    ends = grid.branches.end_bus
    original = ends[switched.free_ends]
    ends[switched.free_ends] = count + np.arange(len(original))
    from_bus, to_bus = np.split(ends, 2)
    group, sure = switched.islands(~switched.switches.free)
    part = np.full(count, SURE)
    part[~sure] = len(free) + np.unique(group[~sure], return_inverse=True)[1]
    cut = replace(
        grid,
        buses=grid.buses.take(np.append(np.arange(count), original)),
        branches=replace(grid.branches, from_bus=from_bus, to_bus=to_bus),
    )
    return Split(cut, original, np.append(part, np.tile(np.arange(len(free)), 2)))


def indicator(live: Affine, part: Ints) -> Affine:
    """1 where the part is live, and 0 where it is dead."""
    rows = np.flatnonzero(part != SURE)
    return Affine(rows, live.columns[part[rows]], np.ones(len(rows)), (part == SURE) * 1.0)


def take_perspective(program: ConicProgram, split: Split) -> Affine:
    """Makes a relaxation of the split grid hold for dead parts too. Returns `live`, one a part."""
    part = _part_of_variables(program, split)
    count = split.part_count
    live = program.add_variables("live", np.zeros(count), np.ones(count))
    for name, family in program.families.items():
        rows, owner = family.rows, np.full(family.count, SURE)
        owner[rows.rows // family.width] = part[rows.columns]
        scaled = indicator(live, np.repeat(owner, family.width)) * rows.constant
        terms = replace(rows, constant=np.zeros(len(rows)))
        program.families[name] = replace(family, rows=terms + scaled.real)
    _open_boxes(program, live, part)
    return live


def _part_of_variables(program: ConicProgram, split: Split) -> Ints:
    """No constraint joins two parts, and each joins its variables to some voltage."""
    cones, columns, first = [np.zeros(0, int)], [np.zeros(0, int)], program.size
    for family in program.families.values():
        cones.append(first + family.rows.rows // family.width)
        columns.append(family.rows.columns)
        first += family.count
    label = components(first, np.concatenate(cones), np.concatenate(columns))
    part = np.full(first, SURE)
    part[label[program.variables["w"].columns]] = split.part
    return part[label[: program.size]]


def _open_boxes(program: ConicProgram, live: Affine, part: Ints) -> None:
    """Each enforced side becomes a row that `live` scales, and the box takes in zero."""
    columns = np.flatnonzero(part != SURE)
    x, on = Affine.variables(0, program.size)[columns], indicator(live, part[columns])
    low, high, scale = program.lower[columns], program.upper[columns], program.scale[columns]
    above, below = program.lower_enforced[columns], program.upper_enforced[columns]
    program.require_nonnegative("live_low", ((x - low * on) / scale)[above], of=columns[above])
    program.require_nonnegative("live_high", ((high * on - x) / scale)[below], of=columns[below])
    program.lower[columns], program.upper[columns] = np.minimum(low, 0), np.maximum(high, 0)
    program.lower_enforced[columns] = program.upper_enforced[columns] = False
