"""Our survey beside Coffrin's Table X. Usage: table_x.py [CASE ...]. Writes table_x.json."""

import json
import math
import sys
from pathlib import Path

import numpy as np

from acverify import survey
from acverify.formats.candidate import read_candidate

HERE = Path(__file__).parent
CLASSES = ("both_feasible", "dc_only", "ac_only", "both_infeasible", "unknown")
# Our samples, the seconds for each, and the published percentages in the order of CLASSES.
CASES = {
    "case9": (None, 5, (3.13, 0.00, 0.00, 96.67, 0.20)),
    "case14": (3000, 5, (27.15, 10.43, 0.00, 61.19, 1.23)),
    "case30": (2000, 5, (18.77, 18.46, 0.00, 56.38, 6.39)),
    "case39": (2000, 5, (7.89, 0.87, 0.00, 85.79, 5.44)),
    "case57": (500, 5, (8.29, 37.97, 0.00, 44.99, 8.75)),
    "case118": (3000, 5, (85.81, 2.18, 0.00, 11.85, 0.16)),
    "case300": (400, 5, (20.43, 8.84, 0.29, 63.51, 7.29)),
    "case2383wp": (150, 15, (31.34, 0.53, 0.00, 64.76, 3.37)),
    "case2736sp": (150, 15, (63.45, 1.08, 0.18, 34.13, 1.16)),
}
CASES["case2736sp_all_in"] = CASES["case2736sp"]


def topology_of(name):
    """`_all_in` closes the branches that the case has out of service."""
    case = name.removesuffix("_all_in")
    spare = np.flatnonzero(~read_candidate(None, case).network.branches.in_service) + 1
    return {"case": case, "close": [] if name == case else spare.tolist()}


def measure(case):
    samples, seconds, _ = CASES[case]
    options = {"exhaustive": samples is None, "sample_limit": seconds}
    result = survey(topology_of(case), samples=samples, workers=0, **options).to_dict()
    kept = {key: result[key] for key in ("samples", "counts", "shares", "cpu_seconds")}
    kept["steps"] = {f"{s['step']} {s['verdict']}": s["samples"] for s in result["steps"]}
    kept["blamed"] = {line["name"]: line["blamed"] for line in result["blamed"][:5]}
    kept["reweighted"] = reweighted(case, result["by_lines"])
    return kept


def reweighted(case, groups):
    """The shares if 10,000 draws were made for each number of lines, and repeats then dropped."""
    candidate = read_candidate(topology_of(case))
    lines = int(candidate.topology.applied_to(candidate.network).branches.in_service.sum())
    ways = [math.comb(lines, group["lines"]) for group in groups]
    weights = [-each * math.expm1(-10_000 / each) for each in ways]
    shares = [[group["shares"][name]["percent"] for group in groups] for name in CLASSES]
    percents = np.average(shares, axis=1, weights=weights).round(2).tolist()
    return {"samples": round(sum(weights)), "percents": percents}


def cell(share):
    low, high = share["low_percent"], share["high_percent"]
    return f"{share['percent']:.1f}" + ("" if low is None else f" ({low:.1f}-{high:.1f})")


def main(cases):
    file = HERE / "table_x.json"
    for case in cases or CASES:
        found = {case: measure(case)}
        found = (json.loads(file.read_text()) if file.exists() else {}) | found
        lines = [f' "{each}": {json.dumps(found[each])}' for each in CASES if each in found]
        file.write_text("{\n" + ",\n".join(lines) + "\n}\n")
        ours = found[case]
        shares = " | ".join(cell(ours["shares"][name]) for name in CLASSES)
        print(f"| {case} | {ours['samples']:,} | {shares} | {ours['cpu_seconds']:.0f} |")
        for name, row in ("reweighted", ours["reweighted"]["percents"]), ("paper", CASES[case][2]):
            print(f"| {name} | |", " | ".join(f"{each:.1f}" for each in row), "| |", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
