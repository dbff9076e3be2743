"""The free choices in a formulation. Every choice gives a valid relaxation.

They are made by rules of thumb that suit the solver. Multipliers belong to one layout, so stored
evidence carries its own, and stays good when the rules change.
"""

from collections.abc import Callable
from dataclasses import dataclass

from relaxations.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class CliqueBlock:
    """Cliques of one size, one a row. Each bus but the first has a parent in its clique."""

    buses: Ints
    parents: Ints
    spread: Floats  # the typical voltage between each bus and its parent


@dataclass(eq=False)
class Layout:
    """A choice that is None is made by the first formulation that needs it."""

    flow_size: Floats | None = None  # of each branch
    price: float | None = None
    cliques: list[CliqueBlock] | None = None
    spread: Callable[[Ints, Ints], Floats] | None = None  # scales variables, and no constraint
