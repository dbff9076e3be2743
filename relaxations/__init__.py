"""Convex relaxations of AC power flow, with bounds that are checked by arithmetic.

The names in `__all__` are the public interface. The modules behind them may change.
"""

from relaxations.backends.solution import SolverUnavailableError
from relaxations.bounds import LowerBound, Mismatch, RelaxedPoint, least_mismatch, lower_bound
from relaxations.costs import Costs, Curve
from relaxations.export import CvxpyModel, to_cvxpy
from relaxations.grid import Branches, Buses, Generators, Grid, Links

__all__ = [
    "Branches",
    "Buses",
    "Costs",
    "Curve",
    "CvxpyModel",
    "Generators",
    "Grid",
    "Links",
    "LowerBound",
    "Mismatch",
    "RelaxedPoint",
    "SolverUnavailableError",
    "least_mismatch",
    "lower_bound",
    "to_cvxpy",
]
