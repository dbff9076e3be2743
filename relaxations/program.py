"""A conic program: variables in a box, named families of constraints, a separable objective."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from relaxations.affine import Affine, interleave, stack
from relaxations.arrays import Floats, Mask, sum_by
from relaxations.cones import Cone


@dataclass(frozen=True, eq=False)
class Family:
    """Constraints of one kind: each run of `width` rows lies in the cone."""

    cone: Cone
    width: int
    rows: Affine

    @property
    def count(self) -> int:
        return len(self.rows) // self.width


@dataclass(eq=False)
class ConicProgram:
    """Minimise offset + linear'x + quadratic'x^2 over the box, with every family in its cone.

    A solver is given only the enforced sides of the box. The other sides hold at every AC point
    anyway, and serve to check a bound. `scale` and `objective_scale` are typical sizes.
    """

    variables: dict[str, Affine] = field(default_factory=dict)
    families: dict[str, Family] = field(default_factory=dict)
    lower: Floats = field(default_factory=lambda: np.zeros(0))
    upper: Floats = field(default_factory=lambda: np.zeros(0))
    lower_enforced: Mask = field(default_factory=lambda: np.zeros(0, bool))
    upper_enforced: Mask = field(default_factory=lambda: np.zeros(0, bool))
    scale: Floats = field(default_factory=lambda: np.zeros(0))
    linear: Floats = field(default_factory=lambda: np.zeros(0))
    quadratic: Floats = field(default_factory=lambda: np.zeros(0))
    offset: float = 0.0
    objective_scale: float = 1.0
    tolerance: float = 1e-8  # that an interior-point solver should aim for
    seconds: float = np.inf  # that the solver will have; a formulation may cut itself down to fit
    note: str = ""  # says so, if it did

    @property
    def size(self) -> int:
        return len(self.lower)

    def add_variables(
        self,
        name: str,
        lower: Floats,
        upper: Floats,
        *,
        enforced: tuple[ArrayLike, ArrayLike] = (True, True),
        scale: Floats | float = 1.0,
    ) -> Affine:
        zeros = np.zeros(len(lower))
        self.variables[name] = Affine.variables(self.size, len(lower))
        self.lower, self.upper = np.append(self.lower, lower), np.append(self.upper, upper)
        self.lower_enforced = np.append(self.lower_enforced, np.isfinite(lower) & enforced[0])
        self.upper_enforced = np.append(self.upper_enforced, np.isfinite(upper) & enforced[1])
        self.scale = np.append(self.scale, zeros + scale)
        self.linear = np.append(self.linear, zeros)
        self.quadratic = np.append(self.quadratic, zeros)
        return self.variables[name]

    def add_objective(self, terms: Affine) -> None:
        self.linear = self.linear + sum_by(terms.columns, terms.weights, self.size)
        self.offset += float(terms.constant.sum())

    def add_squares(self, variables: Affine, weights: Floats) -> None:
        """Adds weights * variables^2 to the objective. The weights are not negative."""
        self.quadratic = self.quadratic + sum_by(variables.columns, weights, self.size)

    def objective_at(self, x: Floats) -> float:
        return self.offset + float(self.linear @ x + self.quadratic @ x**2)

    def require(self, name: str, cone: Cone, rows: Affine, width: int = 1) -> None:
        if len(rows):
            self.families[name] = Family(cone, width, rows)

    def require_zero(self, name: str, rows: Affine) -> None:
        self.require(name, Cone.ZERO, rows)

    def require_nonnegative(self, name: str, *parts: Affine) -> None:
        self.require(name, Cone.NONNEGATIVE, stack(parts))

    def require_norm_below(self, name: str, limit: Affine, *parts: Affine) -> None:
        """Row by row, the sum of the squared parts is at most limit^2."""
        self.require(name, Cone.SECOND_ORDER, interleave([limit, *parts]), len(parts) + 1)

    def require_squares_below(self, name: str, left: Affine, right: Affine, *parts: Affine) -> None:
        """Row by row, the sum of the squared parts is at most left * right, both not negative."""
        self.require_norm_below(name, (left + right) / 2, (left - right) / 2, *parts)

    def rows(self) -> Affine:
        """The rows of every family in turn."""
        return stack([family.rows for family in self.families.values()])

    def box_families(self) -> list[Family]:
        """The enforced sides of the box, for a solver. A bound needs none of their multipliers."""
        x = Affine.variables(0, self.size)
        above, below = (x - self.lower) / self.scale, (self.upper - x) / self.scale
        fixed = self.lower_enforced & self.upper_enforced & (self.lower == self.upper)
        sides = stack([above[self.lower_enforced & ~fixed], below[self.upper_enforced & ~fixed]])
        both = Family(Cone.ZERO, 1, above[fixed]), Family(Cone.NONNEGATIVE, 1, sides)
        return [family for family in both if family.count]
