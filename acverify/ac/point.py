"""An operating point of a grid."""

from dataclasses import dataclass

from relaxations.arrays import Floats


@dataclass(frozen=True, eq=False)
class OperatingPoint:
    """Per unit and radians. The dispatch is every real output, then every reactive output."""

    vm: Floats
    va: Floats
    dispatch: Floats
