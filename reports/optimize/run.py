"""Runs `optimize` beside the published AC-OTS results. Usage: run.py [NAME ...]

Each run replaces its row of results.json and its file in topologies/. With no name, all run.
"""

import json
import sys
import time
from pathlib import Path

from acverify import check, optimize

HERE = Path(__file__).parent
RESULTS = HERE / "results.json"

# Case: the time limit, and the best cost in the result files of Guo, Nagarajan and Bodur.
PGLIB = {
    "case5_pjm": (60, 15174.03),
    "case30_ieee": (60, 7579.03),
    "case39_epri": (60, 137728.71),
    "case57_ieee": (60, 37559.29),
    "case89_pegase": (300, 106622.18),
    "case118_ieee": (300, 96645.94),
    "case300_ieee": (900, 556086.70),
    "case1354_pegase": (600, None),
    "case2383wp_k": (600, None),
}
# Percent of the real load: Bonmin's cost in Table XII of Coffrin et al.
RTS96 = {100: 189989, 95: 153306, 90: 116651, 85: 81241, 80: 48456, 75: 35239, 70: 24368}


def runs():
    """Name: the topology to start from, the time limit, and the published cost rounded up."""
    found = {
        name: ({"case": f"pglib_opf_{name}"}, seconds, cost and cost + 0.005)
        for name, (seconds, cost) in PGLIB.items()
    }
    for load, cost in RTS96.items():
        topology = {"case": "rts96_ots_linear", "load_scale": {"p": load / 100, "q": 1}}
        found[f"rts96_{load}"] = topology, 600, cost + 0.5
    return found | {"ieee118_ots_ac": ({"case": "ieee118_ots_ac"}, 120, None)}


def measure(name, topology, seconds, target):
    stored, began = HERE / "topologies" / f"{name}.json", time.monotonic()
    result = optimize(topology, time_limit=seconds, workers=0, bounds=None, output=stored)
    took, bound = time.monotonic() - began, result.ots_bound
    reached = [each.seconds for each in result.search.history if target and each.cost <= target]
    row = {
        "time_limit": seconds,
        "seconds": round(took, 1),
        "unswitched": result.unswitched.cost,
        "cost": result.ac.cost,
        "cost_in_a_new_check": check(stored, bounds=None).ac.cost,
        "open": len(result.open),
        "seconds_to_published": round(reached[0], 1) if reached else None,
        "search": [result.search.stopped, round(result.search.seconds), result.search.topologies],
        "root_bound": bound.root_value,
        "bound": result.lower_bound,
        "gap_percent": result.gap_percent,
        "bound_solves": bound.solves,
        "by_count": {each.count: round(each.cost, 2) for each in result.by_count[:30]},
    }
    if name.startswith("rts96"):
        plain = check(topology | {"open": list(result.open)}, **NF_OTS)
        row["nf_ots_root"] = plain.ots_bound.root_value
    return row


NF_OTS = {"bounds": None, "ots_bound": True, "ots_relaxation": "nf", "time_limit": 3}


def main(names):
    (HERE / "topologies").mkdir(exist_ok=True)
    for name in names or runs():
        row = measure(name, *runs()[name])
        print(name, row, flush=True)
        rows = (json.loads(RESULTS.read_text()) if RESULTS.exists() else {}) | {name: row}
        lines = [f' "{each}": {json.dumps(rows[each])}' for each in runs() if each in rows]
        RESULTS.write_text("{\n" + ",\n".join(lines) + "\n}\n")


if __name__ == "__main__":
    main(sys.argv[1:])
