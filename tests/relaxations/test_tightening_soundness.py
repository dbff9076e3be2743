"""Neither links nor tightening cut off a true AC point, and what is found can be rechecked."""

import json
from dataclasses import replace
from itertools import count

import numpy as np
import pytest
from lifting import lift, violation
from random_grids import sample

from acverify.formats.certificate import evidence as stored
from relaxations import Costs, Curve, backends, least_mismatch, lower_bound
from relaxations.bounds import BUILDERS, FORMULATIONS, build
from relaxations.evidence import Narrowing
from relaxations.grid import Links
from relaxations.objectives import minimise_cost, minimise_mismatch
from relaxations.ranges import trades_without_limit
from relaxations.recheck import rechecked_cost, rechecked_mismatch
from relaxations.tightening.bounds import tightened_cost, tightened_mismatch
from relaxations.tightening.problem import Problem
from relaxations.tightening.ratios import RatioBox

ROUNDING = 1e-11  # in the sample itself, whose limits may lie exactly at its point
SOLVES = 14  # that one search may take


def linked(seed):
    """A sample with P-P and P-Q links: fixed, one-sided and two-sided, round its dispatch."""
    drawn, random = sample(seed), np.random.default_rng([seed, 1])
    units = len(drawn.grid.generators)
    if not units:
        return drawn
    (first, second), reactive = random.integers(0, units, (2, 3)), random.random(3) < 0.5
    a, b = random.uniform(-1, 1, (2, 3))
    value = a * drawn.dispatch[first] + b * drawn.dispatch[second + units * reactive]
    below, above = random.choice([0, 0, 0.1, np.inf], (2, 3))
    links = Links(first, second, reactive, a, b, value - below, value + above)
    return replace(drawn, grid=replace(drawn.grid, links=links))


def samples(seeds):
    drawn = ((seed, linked(seed)) for seed in seeds)
    return [(seed, each) for seed, each in drawn if not trades_without_limit(each.grid)]


def ceiling(drawn):
    return drawn.cost + 1e-7 * (1 + abs(drawn.cost))


def assert_within(program, x, seed):
    for name, family in program.families.items():
        assert violation(family, x) <= ROUNDING, (seed, name)


def reread(evidence):
    return stored.from_document(json.loads(json.dumps(stored.to_document(evidence))))


def assert_keeps(drawn, evidence, objective, seed):
    """Follows the point down the tree, and gives the number of limits that it met."""
    program, _ = build(drawn.grid, evidence.relaxation, objective, layout=evidence.layout)
    ratios = Problem(drawn.grid, program, evidence.cutoff).ratios
    true, node, met = ratios.at(lift(program, evidence.relaxation, drawn)), evidence.root, 0
    while node is not None:
        for step in (step for step in node.steps if isinstance(step, Narrowing)):
            past = true[ratios.entry_of(step.branch, step.angle)] - step.limit
            assert (past if step.upper else -past) <= 1e-9, seed
            met += 1
        if (split := node.split) is not None:
            below = true[ratios.entry_of(split.branch, split.angle)] <= split.at
        node = split and (split.below if below else split.above)
    return met


@pytest.fixture
def allow(monkeypatch):
    """Ends a search by its number of solves, so that no result depends on the machine's speed."""
    solve = backends.solve

    def allowing(solves):
        made = count()
        monkeypatch.setattr(
            backends, "solve", lambda p, solver, _: solve(p, solver, 1e6 * (next(made) < solves))
        )

    return allowing


def test_an_ac_point_lifts_into_links_the_cutoff_and_any_box_round_it():
    for seed, drawn in samples(range(60)):
        random = np.random.default_rng(seed)
        objective, cutoff = (minimise_cost, ceiling(drawn)) if seed % 4 else (minimise_mismatch, 0)
        program, _ = build(drawn.grid, "sdp+qc", objective)
        problem, x = Problem(drawn.grid, program, cutoff), lift(program, "sdp+qc", drawn)
        true = problem.ratios.at(x)
        below, above = random.choice([0, 1e-6, 1, 1e3, np.inf], (2, len(true)))
        box = RatioBox(true - below, true + above)
        assert_within(problem.minimising(problem.ratios.distance_from(None), box), x, seed)


@pytest.mark.parametrize("relaxation", FORMULATIONS)
def test_bounds_with_links_are_valid_and_can_be_rechecked(relaxation):
    for seed, drawn in samples(range(10)):
        found = lower_bound(drawn.grid, relaxation)
        assert found.value <= ceiling(drawn), seed
        assert rechecked_cost(drawn.grid, reread(found.evidence)) == pytest.approx(found.value)
        assert least_mismatch(drawn.grid, relaxation).at_least <= 1e-9, seed


def test_tightening_the_cost_keeps_an_ac_point(allow):
    met = 0
    for seed, drawn in samples(range(10)):
        allow(SOLVES)
        found = tightened_cost(drawn.grid, drawn.cost + 1, solver="clarabel", seconds=np.inf)
        evidence = reread(found.evidence)
        assert found.value <= ceiling(drawn), seed
        assert rechecked_cost(drawn.grid, evidence) == pytest.approx(found.value), seed
        met += assert_keeps(drawn, evidence, minimise_cost, seed)
    assert met >= 10


def test_branching_keeps_an_ac_point(allow):
    splits = 0
    for seed, drawn in samples([106, 119]):
        allow(4 * SOLVES)
        found = tightened_cost(drawn.grid, drawn.cost + 1, solver="clarabel", seconds=np.inf)
        evidence = reread(found.evidence)
        assert found.value <= ceiling(drawn), seed
        assert rechecked_cost(drawn.grid, evidence) == pytest.approx(found.value), seed
        assert_keeps(drawn, evidence, minimise_cost, seed)
        splits += evidence.root.split is not None
    assert splits


def test_tightening_the_mismatch_keeps_an_ac_point(allow):
    met = 0
    for seed, drawn in samples(range(16, 28)):
        allow(SOLVES)
        found = tightened_mismatch(drawn.grid, 1e-6, None, solver="clarabel", seconds=np.inf)
        evidence = reread(found.evidence)
        assert max(found.at_least, rechecked_mismatch(drawn.grid, evidence)) <= 1e-9, seed
        met += assert_keeps(drawn, evidence, minimise_mismatch, seed)
    assert met >= 10


@pytest.mark.parametrize("relaxation", BUILDERS)
def test_no_two_rows_share_the_name_that_their_multipliers_are_stored_by(relaxation):
    for seed, drawn in samples(range(12)):
        if len(drawn.dispatch):
            concave = np.tile([0.0, 1.0, -1.0], (len(drawn.dispatch), 1))
            costs = Costs(concave, (Curve(0, [0, 1, 2], [0, 1, 3]),))
            program, _ = build(replace(drawn.grid, costs=costs), relaxation)
            for name, family in program.families.items():
                assert len(np.unique(family.elements, axis=0)) == family.count, (seed, name)
