"""One job of the benchmark, in a process of its own: `python jobs.py JOB CASE` prints JSON.

Times are processor seconds, with the case already read and every import done.
"""

import json
import statistics
import sys
import time
import warnings
from collections import Counter
from functools import partial, wraps

import numpy as np
from scipy import sparse

from acverify.ac import opf, problem
from acverify.deadline import Deadline
from acverify.formats.candidate import read_candidate
from acverify.model.energised import energise
from acverify.model.topology import Topology
from acverify.verdict.ladder import Ladder
from acverify.verdict.progress import Progress

MOST_RUNS, ENOUGH_SECONDS = 7, 12
CANDIDATES, LINES_OPEN = 8, 2
NO_LIMIT = Deadline(np.inf)
spent = Counter()


def count_time(owner, name, stage):
    real = getattr(owner, name)

    @wraps(real)
    def timed(*arguments, **keywords):
        began = time.process_time()
        try:
            return real(*arguments, **keywords)
        finally:
            spent[stage] += time.process_time() - began

    setattr(owner, name, timed)


def timed(job):
    began = time.process_time()
    return job(), time.process_time() - began


def repeated(job):
    """The median of up to seven runs. A slow job gets fewer, and a quick one a run to warm up."""
    cost, first = timed(job)
    seconds = [first] * (first > 1)
    if not seconds:
        spent.clear()
    while len(seconds) < MOST_RUNS and sum(seconds) < ENOUGH_SECONDS:
        seconds.append(timed(job)[1])
    shares = {stage: each / sum(seconds) for stage, each in spent.items()}
    return {"seconds": statistics.median(seconds), "runs": len(seconds), "cost": cost, **shares}


def climbed(network, near=None, depth="quick"):
    """As `check` reaches its verdict: from the network to a checked optimum."""
    ladder = Ladder(energise(network), "clarabel", near)
    ladder.climb(depth, NO_LIMIT, Progress())
    return ladder


def cold(candidate):
    for name in ("objective", "gradient", "constraints", "jacobian", "hessian"):
        count_time(problem.OpfProblem, name, "callbacks")
    count_time(opf, "run_ipopt", "solver")
    return repeated(lambda: climbed(candidate.network).finding.solution.cost)


def warm(candidate):
    """Seeded candidates that run, each solved cold and from the unswitched solution."""
    network, random = candidate.network, np.random.default_rng(0)
    unswitched, pairs = climbed(network), []
    while len(pairs) < CANDIDATES and sum(each[0] for each in pairs) < 2 * ENOUGH_SECONDS:
        rows = random.choice(len(network.branches), LINES_OPEN, replace=False)
        switched = Topology(open=tuple(rows.tolist())).applied_to(network)
        if len(energise(switched).references) > len(unswitched.energised.references):
            continue
        first, before = timed(partial(climbed, switched, depth="probe"))
        if first.finding.solution:
            second, after = timed(partial(climbed, switched, unswitched))
            costs = [each.finding.solution.cost for each in (first, second)]
            pairs.append((before, after, costs[1] / costs[0] - 1))
    before, after, differences = np.array(pairs).T
    return {
        "seconds": np.median(after),
        "runs": len(pairs),
        "speedup": np.median(before / after),
        "difference": np.abs(differences).max(),
    }


def relaxation(name, candidate):
    import relaxations
    from relaxations.backends import clarabel

    count_time(clarabel, "_run", "solver")
    grid, found = energise(candidate.network).grid, []

    def bound():
        found.append(relaxations.lower_bound(grid, name, seconds=120 if name == "sdp" else np.inf))
        return found[-1].value

    return repeated(bound) | {"converged": found[-1].converged}


def in_cvxpy(name, candidate):
    """The same rows and cones, handed to the same solver by cvxpy. Its answer is not checked."""
    import cvxpy  # noqa: F401

    from relaxations.backends.cvxpy import Translation
    from relaxations.bounds import build

    grid = energise(candidate.network).grid

    def solve():
        program, _ = build(grid, name)
        model = Translation(program).problem(unit=program.objective_scale)
        return float(model.solve(solver="CLARABEL", max_threads=1)) * program.objective_scale

    return repeated(solve)


def tables(candidate):
    """The case file's own tables, read by a library that is not ours."""
    from matpowercaseframes import CaseFrames

    case = CaseFrames(str(candidate.case_file))
    names = ("bus", "gen", "branch", "gencost")
    ppc = {name: getattr(case, name).to_numpy(float) for name in names}
    # With fewer columns, PYPOWER takes the case for version 1 and drops its angle limits.
    ppc["gen"] = np.pad(ppc["gen"], ((0, 0), (0, 21 - ppc["gen"].shape[1])))
    return ppc | {"version": "2", "baseMVA": float(case.baseMVA)}


def pypower(candidate):
    from pypower.api import opf, ppoption

    ppc, options = tables(candidate), ppoption(VERBOSE=0, OUT_ALL=0)

    def solve():
        result = opf(ppc, options)
        return float(result["f"]) if result["success"] else None

    return repeated(solve)


def pandapower(candidate):
    import pandapower as pp
    from pandapower.converter.pypower import from_ppc

    # Its limit on apparent power needs an attribute that SciPy no longer has.
    sparse.csr_matrix.H = sparse.csc_matrix.H = property(lambda matrix: matrix.conj().T)
    net = from_ppc(tables(candidate))
    net.ext_grid["controllable"] = True  # or else its voltage is fixed

    def solve():
        try:
            pp.runopp(net, numba=False, OPF_FLOW_LIM=0)
        except pp.OPFNotConverged:
            return None
        return float(net.res_cost)

    return repeated(solve)


JOBS = {"cold": cold, "warm": warm, "pypower": pypower, "pandapower": pandapower}
JOBS |= {name: partial(relaxation, name) for name in ("nf", "socp", "qc", "sdp")}
JOBS |= {f"cvxpy_{name}": partial(in_cvxpy, name) for name in ("socp", "qc")}

if __name__ == "__main__":
    warnings.simplefilter("ignore")
    candidate, read = timed(partial(read_candidate, None, sys.argv[2]))
    print(json.dumps(JOBS[sys.argv[1]](candidate) | {"read": read}))
