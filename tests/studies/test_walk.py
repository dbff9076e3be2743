"""The local search, with its work counted in Newton steps so that the clock decides nothing."""

import math

import numpy as np
import pytest

from acverify.deadline import Deadline
from acverify.formats.candidate import read_candidate
from acverify.studies.optimize.descent import Descent
from acverify.studies.optimize.solver import Solver
from acverify.studies.optimize.space import Space
from acverify.studies.optimize.trials import LEAST_PENALTY, Front, Memory, Trials
from acverify.studies.optimize.walk import Leg, Walk, Walker
from acverify.verdict.options import Options


@pytest.fixture
def trapped():
    """Opening the cable in each area shrinks a violation at its end, and no one move ends it."""
    light = read_candidate({"case": "rts96_ots_linear", "load_scale": {"p": 0.8, "q": 1}})
    solver = Solver(Space(light.network, light.topology, Options(), None))
    trials = Trials(solver, Memory(LEAST_PENALTY), Front(), Deadline(math.inf))
    root = trials.below(math.inf, frozenset(), solver.cold())
    return trials, root, Descent(trials, solver.space.max_open).descend(root)


def test_the_strained_lines_are_those_at_the_violation(trapped):
    trials, _, at = trapped
    at_cable_ends = np.isin(trials.space.ends, [5, 29, 53])  # buses 106, 206 and 306
    strained = trials.solver.problem.strained(at.y)
    assert not at.feasible
    assert strained.tolist() == at_cable_ends.any(axis=0).tolist()


@pytest.mark.parametrize("seed", range(4))
def test_a_walk_leaves_an_infeasible_local_optimum(seed, trapped):
    trials, root, at = trapped
    walker = Walker(np.random.default_rng(seed), trials.memory, trials.space.max_open, 40, at, at)
    while trials.front.best() is None and trials.solver.steps < 4500:
        Walk(trials, Leg(walker, root, None, 100, math.inf)).run()
    assert trials.front.best() is not None
