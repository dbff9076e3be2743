"""The AC solution that is written with a network."""

from dataclasses import dataclass, field

import numpy as np

from relaxations.arrays import Floats


@dataclass(frozen=True, eq=False)
class SolvedPoint:
    """One entry for each row of the network's tables, and NaN for what is not energised."""

    vm_pu: Floats
    va_deg: Floats
    price: Floats | None  # of one more MW at the bus; None without costs
    p_mw: Floats
    q_mvar: Floats
    dc_p_mw: Floats = field(default_factory=lambda: np.zeros(0))  # into the line at its from end
    dc_q_from_mvar: Floats = field(default_factory=lambda: np.zeros(0))  # injected into the bus
    dc_q_to_mvar: Floats = field(default_factory=lambda: np.zeros(0))
