"""The proof steps, with the AC search left out, on topologies that are known to be feasible."""

import numpy as np
import pytest
from support import awkward_case, energised_of

import acverify
from acverify.ac.residual import TOLERANCE
from acverify.formats.candidate import read_candidate
from acverify.model.energised import energise
from acverify.verdict.islands import imbalances
from relaxations.bounds import least_mismatch
from relaxations.evidence import Narrowing
from relaxations.pairs import find_pairs
from relaxations.tightening.bounds import tightened_cost, tightened_mismatch


def near_the_limit(topology, verdict_of):
    """The topology at a load that is feasible, and within 0.1% of one where nothing is found."""
    low, high = 0.5, 4.0
    assert verdict_of({**topology, "load_scale": low}, depth="probe").solution
    while high / low > 1.001:
        middle = (low + high) / 2
        found = verdict_of({**topology, "load_scale": middle}, depth="probe").solution
        low, high = (middle, high) if found else (low, middle)
    candidate = read_candidate({**topology, "load_scale": low})
    return energise(candidate.topology.applied_to(candidate.network))


def assert_nothing_is_proved(energised):
    grid = energised.grid
    assert not imbalances(energised)
    assert all(least_mismatch(grid, name).at_least < TOLERANCE for name in ("socp", "qc", "sdp"))
    found = tightened_mismatch(grid, TOLERANCE, None, solver="clarabel", seconds=2)
    assert found.at_least < TOLERANCE


@pytest.mark.parametrize(
    ("case", "opened"),
    [("case9", [5]), ("case14", [3, 19]), ("pglib_opf_case14_ieee__sad", []), ("case39", [4])],
)
def test_at_the_limit_of_load(case, opened, verdict_of):
    assert_nothing_is_proved(near_the_limit({"case": case, "open": opened}, verdict_of))


@pytest.mark.parametrize("seed", range(6))
def test_awkward_networks_at_the_limit_of_load(seed, tmp_path, verdict_of):
    assert_nothing_is_proved(
        near_the_limit({"case": str(awkward_case(tmp_path, seed))}, verdict_of)
    )


def narrowings_round(node, ratio_of):
    """The narrowing steps on the path that a point takes through the splits."""
    yield from (step for step in node.steps if isinstance(step, Narrowing))
    if split := node.split:
        half = split.below if ratio_of(split) <= split.at else split.above
        yield from narrowings_round(half, ratio_of)


def test_a_true_point_lies_in_every_tightened_box(tmp_path, verdict_of):
    """The ratios are worked out here from complex voltages, with none of the product's code."""
    cases = [awkward_case(tmp_path, seed, f"net{seed}") for seed in range(8)]
    steps = 0
    for case in ["pglib_opf_case3_lmbd", "pglib_opf_case5_pjm", "three_bus_capacity", *cases]:
        grid, solution = energised_of(case).grid, verdict_of({"case": str(case)}).solution
        voltage, branches = solution.point.vm * np.exp(1j * solution.point.va), grid.branches
        across = voltage[branches.to_bus] * branches.ratio / voltage[branches.from_bus]
        ratio = (1 - across).conj() / np.abs(branches.impedance)

        def ratio_of(step, ratio=ratio):
            return ratio[step.branch].imag if step.angle else ratio[step.branch].real

        found = tightened_cost(grid, 1.02 * solution.cost, solver="clarabel", seconds=2)
        assert found.value <= solution.cost * (1 + 1e-7)
        for step in narrowings_round(found.evidence.root, ratio_of):
            assert step.branch in find_pairs(grid).lead
            assert (step.limit - ratio_of(step)) * (1 if step.upper else -1) >= -1e-6
            steps += 1
    assert steps > 20


@pytest.mark.parametrize("case", ["pglib_opf_case3_lmbd", "pglib_opf_case5_pjm", "three_bus_both"])
def test_tightening_closes_the_gap_that_sdp_leaves(case):
    bounds = acverify.check(case=case, tighten=True, bounds="sdp").bounds
    assert bounds["sdp"].gap_percent > 0.3
    assert 0 <= bounds["tightened"].gap_percent <= 0.011
