"""Topologies from the continuous relaxation. It finds lines that pay only when opened together."""

import math

import numpy as np

from acverify.studies.optimize.descent import Descent
from acverify.studies.optimize.solver import Trial
from relaxations.arrays import Floats, Ints, Mask

_DECIDED = 0.02  # a status this near 0 or 1
_NODES = 12


def dive(
    descent: Descent,
    at: Trial,
    lines: Ints,
    cutoff: float,
    rounds: int,
    random: np.random.Generator,
) -> Trial | None:
    """Frees these lines, then fixes a share of the undecided ones in each round."""
    z, loose = _freed(descent, at, lines)
    for left in range(rounds, 0, -1):
        found = _relax(descent, z, loose, at, cutoff)
        if found is None:
            return None
        at, z = found, descent.trials.solver.statuses(found)
        if not len(undecided := _undecided(z, loose)):
            break
        doubt = np.minimum(z, 1 - z)[undecided] + 0.25 * random.random(len(undecided))
        fixed = undecided[np.argsort(doubt)[: math.ceil(len(undecided) / left)]]
        z[fixed], loose[fixed] = z[fixed] > random.uniform(0.2, 0.6, len(fixed)), False
        if len(fixed) == len(undecided):
            break
    return _rounded(descent, z, at)


def branch(
    descent: Descent, at: Trial, lines: Ints, cutoff: float, random: np.random.Generator
) -> Trial | None:
    """Frees these lines, then fixes one at a time, and goes back where that costs too much."""
    nodes, last = [(*_freed(descent, at, lines), at)], None
    for _ in range(_NODES):
        z, loose, near = nodes.pop()
        if found := _relax(descent, z, loose, near, cutoff):
            last, z = found, descent.trials.solver.statuses(found)
            if not len(undecided := _undecided(z, loose)):
                break
            doubt = np.minimum(z, 1 - z)[undecided] * random.random(len(undecided))
            chosen = np.arange(len(z)) == undecided[np.argmax(doubt)]
            first = z[chosen] > random.uniform(0.1, 0.7)
            nodes += [(np.where(chosen, way, z), loose & ~chosen, found) for way in (~first, first)]
        if not nodes:
            break
    return last and _rounded(descent, descent.trials.solver.statuses(last), last)


def _freed(descent: Descent, at: Trial, lines: Ints) -> tuple[Floats, Mask]:
    z = descent.trials.space.closed(at.open) * 1.0
    z[lines] = np.clip(z[lines], 0.1, 0.9)
    return z, np.isin(np.arange(len(z)), lines)


def _relax(descent: Descent, z: Floats, loose: Mask, near: Trial, cutoff: float) -> Trial | None:
    """A solve that has not converged still says which lines want to open."""
    trials, inside = descent.trials, np.where(loose, np.clip(z, 0.01, 0.99), z)
    found = trials.solver.relax(inside, loose, descent.most_open, near, trials.terms(cutoff))
    return found if -math.inf < found.value < cutoff and not trials.deadline.passed else None


def _undecided(z: Floats, loose: Mask) -> Ints:
    return np.flatnonzero(loose & (np.minimum(z, 1 - z) > _DECIDED))


def _rounded(descent: Descent, z: Floats, near: Trial) -> Trial | None:
    open = frozenset(np.flatnonzero(z < 0.5).tolist())
    return descent.shed(descent.trials.below(near.value + 0.5 * near.scale, open, near))
