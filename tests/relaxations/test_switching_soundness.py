"""No on/off relaxation cuts off a true AC point of an allowed topology."""

from functools import cache

import numpy as np
import pytest
from lifting import violation
from switched_grids import lift, switched_sample

from relaxations.ranges import trades_without_limit
from relaxations.switching.model import RELAXATIONS, build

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
