"""No on/off relaxation cuts off a true AC point of an allowed topology."""

import time
from functools import cache
from itertools import islice

import numpy as np
import pytest
from lifting import violation
from switched_grids import lift, switched_sample

from relaxations.ranges import trades_without_limit
from relaxations.switching.model import RELAXATIONS, build
from relaxations.switching.search import Search
from relaxations.switching.structure import with_lifelines_closed

ROUNDING = 1e-11  # in the sample itself, whose limits may lie exactly at its point


@cache
def samples(count):
    drawn = ((seed, switched_sample(seed)) for seed in range(count))
    return [(seed, each) for seed, each in drawn if not trades_without_limit(each.switched.grid)]


@pytest.mark.parametrize("relaxation", RELAXATIONS)
def test_an_ac_point_of_any_topology_lifts_at_no_more_than_its_cost(relaxation):
    for seed, drawn in samples(120):
        model = build(drawn.switched, relaxation)
        program, x = model.program, lift(model, drawn)
        slack = ROUNDING * (1 + np.abs(x))
        assert np.all((program.lower - slack <= x) & (x <= program.upper + slack)), seed
        for name, family in program.families.items():
            assert violation(family, x) <= ROUNDING, (seed, name)
        assert program.objective_at(x) <= drawn.cost + 1e-9 * (1 + abs(drawn.cost)), seed


@pytest.mark.parametrize("relaxation", ["auto", *RELAXATIONS])
def test_branching_never_passes_the_cost_of_an_allowed_topology(relaxation):
    """The cutoff is above that cost, so switches are fixed and nodes dropped, but not that one."""
    for seed, drawn in samples(12):
        cutoff = drawn.cost + 0.01 * abs(drawn.cost) + 0.1
        search = Search(drawn.switched, relaxation, "clarabel", time.monotonic() + 1, cutoff)
        for _ in islice(search.steps(), 8):
            assert search.bound <= drawn.cost + 1e-9 * (1 + abs(drawn.cost)), seed


def test_no_lifeline_is_open_at_an_ac_point():
    closed = 0
    for seed, drawn in samples(120):
        was_free, free = (
            drawn.switched.switches.free,
            with_lifelines_closed(drawn.switched).switches.free,
        )
        assert free[drawn.opened].all(), seed
        closed += (was_free & ~free).sum()
    assert closed > 0
