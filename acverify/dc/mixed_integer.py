"""Solves the mixed-integer model, checks its answer, and tightens it until the gap holds."""

from math import inf

import numpy as np

from acverify.dc import milp
from acverify.dc.big_m import ASSUMED_ANGLE, BigM, big_m
from acverify.dc.contingencies import critical
from acverify.dc.graph import components
from acverify.dc.greedy import rejoined
from acverify.dc.grid import DcGrid, LineSet
from acverify.dc.incumbent import Incumbent
from acverify.dc.offers import Tangents
from acverify.dc.solvers import solve_model
from acverify.dc.topologies import Topologies
from acverify.deadline import Deadline
from acverify.phrases import named

_BUILD_SECONDS = 2e-4  # a row; a model cannot be stopped while it is built and handed over
_NEW_OUTAGES = 20  # lost lines added after one solve


def search_milp(state: Incumbent, deadline: Deadline) -> None:
    """Tangents, integer tolerances, split grids and missing outages make the model a relaxation.

    So its bound holds, and its topology is dispatched afresh. If that leaves the gap open, the
    topology is set aside with its own floor, and the model is solved again.
    """
    space, grid, options = state.space, state.space.grid, state.space.options
    if deadline.remaining < _build_seconds(space):
        state.timed_out = True
        return
    limits = big_m(grid, space.switchable, space.max_open, deadline.share(0.25))
    model = milp.build_model(grid, space.switchable, space.max_open, limits, options.allow_islands)
    _touch_costs(model, space, state.best.open)
    state.notes += _assumptions(grid, limits)
    outages, last = _Outages(state, model, deadline), state.best.open
    aside: dict[LineSet, float] = {}
    while not state.settled and not deadline.passed:
        if grid.contingencies is not None and not outages.add_critical(last):
            state.timed_out = True
            return
        _set_start(model, state, aside)
        outcome = solve_model(model, options.solver, _solver_gap(state), deadline)
        open = _topology(model) if outcome.loaded else None
        floor = inf if open is None else _check(state, model, open)
        bound = min([outcome.bound * grid.offers.price_scale, *aside.values()])
        if bound > state.best.cost + 100 * space.noise(state.best.cost):
            state.notes.append("The solver's bound was above a known cost, so it is not used.")
            return
        state.raise_bound(bound)
        state.timed_out = outcome.ending == "time_limit"
        if outcome.ending == "failed":
            state.notes.append(f"The solver {options.solver} stopped without an answer.")
        stuck = open in aside or min(floor, *aside.values(), inf) < state.target
        if outcome.ending != "finished" or outcome.bound == -inf or open is None or stuck:
            return
        aside[open], last = floor, rejoined(space, open)
        milp.exclude(model, open)


class _Outages:
    """Gives the model a copy of the grid for each outage that one of its topologies violates."""

    def __init__(self, state: Incumbent, model: milp.Model, deadline: Deadline) -> None:
        self._state, self._model, self._deadline = state, model, deadline
        self._added: set[tuple[str, int]] = set()

    def add_critical(self, open: LineSet) -> bool:
        """False if there is no time to build them."""
        space = self._state.space
        found = critical(space.grid, open, self._deadline)
        lost = [("line", line) for line in found.lost_lines[:_NEW_OUTAGES]]
        lost += [("unit", unit) for unit in found.lost_units]
        for kind, element in (each for each in lost if each not in self._added):
            if self._deadline.remaining < _build_seconds(space) * (2 + len(self._added)):
                return False
            self._add(kind, element)
        return True

    def _add(self, kind: str, element: int) -> None:
        space, notes = self._state.space, self._state.notes
        grid, out = space.grid.in_emergency, (element,) * (kind == "line")
        limits = big_m(grid, space.switchable, space.max_open, self._deadline.share(0.02), out)
        add = milp.add_line_outage if kind == "line" else milp.add_unit_outage
        add(self._model, grid, element, limits)
        notes += [note for note in _assumptions(grid, limits) if note not in notes]
        self._added.add((kind, element))


def _build_seconds(space: Topologies) -> float:
    return _BUILD_SECONDS * (len(space.grid.lines) + 3 * len(space.switchable))


def _solver_gap(state: Incumbent) -> float:
    """Less than the user's, to leave room for the error of the tangents."""
    best, gap = state.best, state.space.options.gap
    if best.feasible and best.cost:
        gap = min(gap, (best.floor - state.target) / abs(best.cost))
    return gap * (0.5 if len(state.space.grid.offers.curved) else 0.95)


def _set_start(model: milp.Model, state: Incumbent, aside: dict[LineSet, float]) -> None:
    usable = state.best.feasible and state.best.open not in aside
    for line, switch in model.open.items():
        switch.set_value(int(line in state.best.open) if usable else None)


def _topology(model: milp.Model) -> LineSet:
    return tuple(line for line, switch in model.open.items() if (switch.value or 0) > 0.5)


def _check(state: Incumbent, model: milp.Model, open: LineSet) -> float:
    """Dispatches the model's topology, cuts off what the model got wrong, and gives its floor."""
    space = state.space
    whole = rejoined(space, open)
    state.offer(whole)
    _touch_costs(model, space, whole)
    if whole != open and not space.options.allow_islands:
        for boundary in _boundaries(space.grid, open):
            milp.keep_one_closed(model, boundary)
    return state.offer(open)


def _touch_costs(model: milp.Model, space: Topologies, open: LineSet) -> None:
    """With tangents at a topology's dispatch, the model has that topology's cost exactly."""
    curved = space.grid.offers.curved
    output = space.priced(space.dispatch(open)).output if len(curved) else None
    if output is not None:
        milp.add_tangents(model, space.grid, Tangents(curved, output[curved]))


def _boundaries(grid: DcGrid, open: LineSet) -> list[LineSet]:
    """The lines out of each island that the open ones make."""
    label = components(grid, ~np.isin(np.arange(len(grid.lines)), open))
    first, second = label[grid.lines.from_bus], label[grid.lines.to_bus]
    islands = np.union1d(first[first != second], second[first != second])
    return [tuple(np.flatnonzero((first == i) != (second == i)).tolist()) for i in islands]


def _assumptions(grid: DcGrid, limits: BigM) -> list[str]:
    rows = grid.energised.branch_rows[limits.assumed]
    if not len(rows):
        return []
    names = named("branch", "branches", map(grid.energised.network.branch_name, rows))
    return [
        f"The lower bound assumes an angle of at most {np.degrees(ASSUMED_ANGLE):.0f} degrees "
        f"across {names}: with no positive reactance and no limit, the network implies none. "
        "Give a rating or an angle limit to remove the assumption."
    ]
