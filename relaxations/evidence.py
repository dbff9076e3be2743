"""What a checked bound rests on, in a form that can be stored and checked again."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from relaxations.arrays import Floats, Ints
from relaxations.certify import Multipliers
from relaxations.layout import Layout
from relaxations.program import ConicProgram

Keyed = Mapping[
    str, tuple[Ints, Floats]
]  # by family: a row of elements and of values for each cone


@dataclass(frozen=True, eq=False)
class Narrowing:
    """Moves one side of a voltage ratio's box to `limit`. The pair is named by its lead branch."""

    branch: int
    angle: bool  # or else the drop
    upper: bool
    guess: float
    limit: float
    multipliers: Keyed


@dataclass(frozen=True, eq=False)
class Bounding:
    """Bounds the objective over the box as it stands, or shows that the box holds no point."""

    multipliers: Keyed


@dataclass(frozen=True, eq=False)
class Split:
    branch: int
    angle: bool
    at: float
    below: "Node"
    above: "Node"


@dataclass(eq=False)
class Node:
    steps: list[Narrowing | Bounding] = field(default_factory=list)
    split: Split | None = None


@dataclass(frozen=True, eq=False)
class Evidence:
    """A plain bound is one Bounding. Narrowing holds only where the objective is under `cutoff`."""

    relaxation: str
    layout: Layout
    root: Node
    cutoff: float = math.inf


def keyed(program: ConicProgram, multipliers: Multipliers) -> Keyed:
    return {
        name: (family.elements, multipliers[name].reshape(family.count, family.width))
        for name, family in program.families.items()
        if name in multipliers
    }


def aligned(program: ConicProgram, stored: Keyed) -> Multipliers:
    """The values in the program's own order. What has no counterpart on either side counts as 0."""
    multipliers = {}
    for name in stored.keys() & program.families.keys():
        family, (elements, values) = program.families[name], stored[name]
        if (elements.shape[1], values.shape[1]) != (family.elements.shape[1], family.width):
            continue
        if not np.array_equal(elements, family.elements):
            _, ids = np.unique(np.vstack([elements, family.elements]), axis=0, return_inverse=True)
            by_id = np.zeros((len(ids), family.width))
            by_id[ids.ravel()[: len(elements)]] = values
            values = by_id[ids.ravel()[len(elements) :]]
        multipliers[name] = values.ravel()
    return multipliers
