"""Whether each of many topologies of one network has a DC dispatch."""

import math

import numpy as np

from acverify.dc.dispatch import Dispatcher
from acverify.dc.grid import DcModel, dc_grid
from acverify.dc.opf import solve_dc_opf
from acverify.deadline import Deadline
from acverify.model.energised import Energised
from relaxations.arrays import Ints

_VERDICTS = {"optimal": "feasible", "infeasible": "infeasible", "unknown": "unknown"}


class DcFeasibility:
    """One linear program serves every topology that differs only in its lines' flows."""

    def __init__(self, whole: Energised, model: DcModel) -> None:
        self._grid, self._model = dc_grid(whole, model), model
        self._dispatcher = Dispatcher(self._grid, Deadline(math.inf))
        lines = self._grid.lines
        # The program keeps dead buses. That is harmless where nothing at them must draw or flow.
        self._restless = self._grid.demand != 0
        self._restless[lines.from_bus[(lines.shift != 0) | ~lines.can_idle]] = True

    def verdict(self, part: Energised, opened: Ints, deadline: Deadline) -> str:
        """`part` is the whole network with the `opened` rows open. It is the solver's word."""
        if self._program_fits(part):
            lines = np.searchsorted(self._grid.energised.branch_rows, opened)
            found = self._dispatcher.solve(tuple(lines.tolist()))
            if found.floor > -math.inf:
                return "feasible" if found.feasible else "infeasible"
        return _VERDICTS[solve_dc_opf(part, self._model, deadline).status]

    def _program_fits(self, part: Energised) -> bool:
        grid, whole = self._grid, self._grid.energised
        live = np.searchsorted(whole.bus_rows, part.bus_rows)
        same_shunts = np.array_equal(whole.grid.buses.gs[live], part.grid.buses.gs)
        return same_shunts and not (
            np.delete(self._restless, live).any() or grid.offers.assumed_range
        )
