"""The N-1 sweep beside a loop over pandapower's power flow, and on 2,383 buses.

Usage: run.py [PART ...]. pandapower should have numba.
"""

import statistics
import sys
import time

import pandapower
from pandapower.networks import case118

from acverify import check

REPEATS = 3


def dispatched(net, solution):
    """The net with its units at our AC-OPF solution, and the slack shared by size as ours is."""
    vm = {bus.id: bus.vm_pu for bus in solution.buses}
    for unit in solution.generators:
        table, index = unit.name.split(":")
        if table == "gen":
            net.gen.loc[int(index), "p_mw"] = unit.p_mw
    for table in net.gen, net.ext_grid:
        table["vm_pu"], table["slack_weight"] = table.bus.map(vm), table.max_p_mw
    return net


def pandapower_loop(net):
    began, solved = time.perf_counter(), 0
    for table in net.line, net.trafo, net.gen:
        for index in table.index:
            table.loc[index, "in_service"] = False
            try:
                pandapower.runpp(net, enforce_q_lims=True, distributed_slack=True)
                solved += 1
            except pandapower.LoadflowNotConverged:
                pass
            table.loc[index, "in_service"] = True
    return time.perf_counter() - began, solved


def beside_pandapower():
    """Ours includes the DC result and the independent check of each point."""
    ours, theirs = [], []
    for _ in range(REPEATS):
        result = check(case=case118(), n_1=True, bounds=None, workers=0)
        net = dispatched(case118(), result.ac)
        pandapower.runpp(net, enforce_q_lims=True, distributed_slack=True)  # compiles, untimed
        seconds, solved = pandapower_loop(net)
        ours.append(result.security.seconds)
        theirs.append(seconds)
    ours, theirs = statistics.median(ours), statistics.median(theirs)
    print(f"ours {ours:.2f} s {result.security.counts}; pandapower {theirs:.2f} s, {solved} solved")
    print(f"ratio {theirs / ours:.1f}; numba used: {net._options['numba']}")


def large():
    for workers in 1, 2:
        options = {"n_1": True, "emergency_rating": "110%", "bounds": None, "time_limit": 900}
        found = check(case="pglib_opf_case2383wp_k", workers=workers, **options).security
        print(f"{workers} workers: {found.seconds:.1f} s, {found.counts}, DC {found.dc_counts}")


if __name__ == "__main__":
    for part in sys.argv[1:] or ("beside_pandapower", "large"):
        globals()[part]()
