"""A conic program: variables in a box, named families of constraints, a separable objective."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from relaxations.affine import Affine, interleave, stack
from relaxations.arrays import Floats, Ints, Mask, sum_by
from relaxations.cones import Cone
from relaxations.layout import Layout


@dataclass(frozen=True, eq=False)
class Family:
    """Constraints of one kind: each run of `width` rows lies in the cone.

    `elements` has a row of numbers for each cone, which say what it belongs to. Certificates store
    multipliers by these and the family's name, so the rows under one name must never change.
    """

    cone: Cone
    width: int
    rows: Affine
    elements: Ints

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
    layout: Layout = field(default_factory=Layout)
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

    def require(
        self, name: str, cone: Cone, rows: Affine, width: int = 1, of: Ints | None = None
    ) -> None:
        """`of` gives each cone's element. Without it, cone i belongs to element i."""
        if len(rows):
            self.families[name] = Family(cone, width, rows, _elements(of, len(rows) // width))

    def require_zero(self, name: str, rows: Affine, of: Ints | None = None) -> None:
        self.require(name, Cone.ZERO, rows, of=of)

    def require_nonnegative(self, name: str, *parts: Affine, of: Ints | None = None) -> None:
        """Several parts are about the same elements, and are told apart by their number."""
        if len(parts) > 1:
            each = [_elements(of, len(part)) for part in parts]
            of = np.vstack([np.insert(e, e.shape[1], n, axis=1) for n, e in enumerate(each)])
        self.require(name, Cone.NONNEGATIVE, stack(parts), of=of)

    def require_norm_below(
        self, name: str, limit: Affine, *parts: Affine, of: Ints | None = None
    ) -> None:
        """Row by row, the sum of the squared parts is at most limit^2."""
        self.require(name, Cone.SECOND_ORDER, interleave([limit, *parts]), len(parts) + 1, of)

    def require_squares_below(
        self, name: str, left: Affine, right: Affine, *parts: Affine, of: Ints | None = None
    ) -> None:
        """Row by row, the sum of the squared parts is at most left * right, both not negative."""
        self.require_norm_below(name, (left + right) / 2, (left - right) / 2, *parts, of=of)

    def rows(self) -> Affine:
        """The rows of every family in turn."""
        return stack([family.rows for family in self.families.values()])

    def box_families(self) -> list[Family]:
        """The enforced sides of the box, for a solver. A bound needs none of their multipliers."""
        x = Affine.variables(0, self.size)
        above, below = (x - self.lower) / self.scale, (self.upper - x) / self.scale
        fixed = self.lower_enforced & self.upper_enforced & (self.lower == self.upper)
        sides = stack([above[self.lower_enforced & ~fixed], below[self.upper_enforced & ~fixed]])
        both = (Cone.ZERO, above[fixed]), (Cone.NONNEGATIVE, sides)
        return [
            Family(cone, 1, rows, _elements(None, len(rows))) for cone, rows in both if len(rows)
        ]


def halves(count: int) -> Ints:
    """Elements for two runs of rows, such as from and to ends: (i, 0), then (i, 1)."""
    return np.column_stack([np.tile(np.arange(count), 2), np.repeat([0, 1], count)])


def _elements(of: Ints | None, count: int) -> Ints:
    elements = np.arange(count) if of is None else of
    return elements[:, None] if elements.ndim == 1 else elements
