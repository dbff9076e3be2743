"""The N-1 sweep beside a loop over pandapower's power flow, and with two workers.

Usage: run.py [PART ...]. pandapower should have numba.
"""

import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import logging
import math
import statistics
import sys
import tempfile
import time
import warnings
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pandapower as pp

import acverify
from acverify.deadline import Deadline
from acverify.formats.candidate import read_candidate
from acverify.studies.security.examiner import Examiner
from acverify.studies.security.options import read_security_options
from acverify.studies.security.study import SecurityStudy
from acverify.verdict.checker import Checker
from acverify.verdict.options import Options
from acverify.verdict.progress import Progress

RUNS = 3
SMALL, LARGE = "pglib_opf_case118_ieee", "pglib_opf_case2383wp_k"
NUMBA = find_spec("numba") is not None


def solved_net(case):
    """The case as a pandapower net at its AC optimum."""
    with tempfile.TemporaryDirectory() as folder:
        acverify.check(case=case, bounds=None, export=Path(folder) / "net.json")
        return pp.from_json(str(Path(folder) / "net.json"))


def our_sweep(case, every):
    candidate, never = read_candidate(None, case), Deadline(math.inf)
    checker = Checker(candidate, Options())
    checker.finding(candidate.topology, never, Progress())
    options = read_security_options(candidate.network, outages="branches")
    sweep = SecurityStudy(checker, options).sweep(candidate.topology, never)

    def run():
        examiner = Examiner(sweep.start)
        found = [examiner.uncorrected(outage) for outage in sweep.outages[::every]]
        return len(found), sum(each.status == "not_converged" for each in found)

    return run


def their_sweep(case, every):
    net = solved_net(case)
    start = {"init_vm_pu": net.res_bus.vm_pu.copy(), "init_va_degree": net.res_bus.va_degree.copy()}
    kinds = ("line", "trafo", "impedance")
    outages = [(kind, label) for kind in kinds for label in net[kind].index][::every]

    def converges(kind, label):
        net[kind].at[label, "in_service"] = False
        try:
            pp.runpp(net, enforce_q_lims=True, numba=NUMBA, trafo_model="pi", **start)
        except pp.LoadflowNotConverged:
            return False
        finally:
            net[kind].at[label, "in_service"] = True
        return True

    converges(*outages[0])  # numba compiles here
    return lambda: (len(outages), sum(not converges(*outage) for outage in outages))


def timed(run):
    began = time.process_time()
    outages, failed = run()
    return 1000 * (time.process_time() - began) / outages, outages, failed


def beside_pandapower():
    warnings.simplefilter("ignore")
    logging.disable(logging.WARNING)
    print("| Case | Outages | numba | ms, ours | ms, pandapower | Ratio | Not converged | theirs |")
    for case, every in (SMALL, 1), (LARGE, 30):
        sweeps = our_sweep(case, every), their_sweep(case, every)
        runs = np.array([[timed(sweep) for sweep in sweeps] for _ in range(RUNS)])
        ours, theirs = np.median(runs, axis=0)
        ratio = statistics.median(runs[:, 1, 0] / runs[:, 0, 0])
        print(
            f"| {case} | {ours[1]:.0f} | {NUMBA} | {ours[0]:.1f} | {theirs[0]:.1f} "
            f"| {ratio:.1f} | {ours[2]:.0f} | {theirs[2]:.0f} |"
        )


def two_workers():
    options = {"emergency_rating": "110%", "bounds": None, "time_limit": 900}
    for workers in 1, 2:
        found = acverify.check(case=LARGE, workers=workers, **options).security
        print(f"{workers} workers: {found.seconds:.1f} s, {found.counts}, DC {found.dc_counts}")


if __name__ == "__main__":
    for part in sys.argv[1:] or ("beside_pandapower", "two_workers"):
        globals()[part]()
