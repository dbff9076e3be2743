"""Leaving out slack limits, and starting from another topology, change no result."""

import numpy as np
import pytest
from support import awkward_case, energised_of

from acverify.ac import starts
from acverify.ac.opf import solve_opf
from acverify.deadline import Deadline

NO_LIMIT = Deadline(np.inf)


def in_full(energised):
    return solve_opf(energised, starts.level_start(energised), NO_LIMIT)


def assert_same(found, full):
    assert found.converged and found.residual.feasible
    assert found.cost == pytest.approx(full.cost, rel=1e-6)
    real, expected = found.multipliers.balance[0], full.multipliers.balance[0]
    assert real == pytest.approx(expected, abs=1e-4 * np.abs(expected).max())


@pytest.mark.parametrize("flow_limit", ["apparent", "real", "current"])
@pytest.mark.parametrize("case", ["case30_ieee__api", "case57_ieee__sad", "case118_ieee"])
def test_limits_added_as_they_are_passed_give_the_same_optimum(case, flow_limit):
    energised = energised_of(f"pglib_opf_{case}", flow_limit=flow_limit)
    quick = solve_opf(energised, starts.level_start(energised), NO_LIMIT, patient=False)
    assert_same(quick, in_full(energised))


@pytest.mark.parametrize("seed", range(6))
def test_a_start_from_the_unswitched_solution_gives_the_same_optimum(tmp_path, seed):
    case = awkward_case(tmp_path, seed)
    before, after = energised_of(case), energised_of(case, [2 + seed % 2 * 5])
    start = in_full(before).start_for(after, before)
    assert_same(solve_opf(after, start, NO_LIMIT, patient=False), in_full(after))


def test_a_start_carries_over_when_a_bus_is_switched_off_and_back_on():
    whole, less = energised_of("case14"), energised_of("case14", ["7-8"])
    assert len(less.bus_rows) < len(whole.bus_rows)
    for source, target in ((whole, less), (less, whole)):
        start = in_full(source).start_for(target, source)
        assert_same(solve_opf(target, start, NO_LIMIT, patient=False), in_full(target))
