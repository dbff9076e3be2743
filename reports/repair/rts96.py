"""Barrows' Table 11: repairs 24 hours of RTS-96 by each rule. Writes rts96.csv and a table."""

import csv
import time
from pathlib import Path

import acverify

RULES = ("max-r", "min-r", "max-x", "min-x", "random")
HERE = Path(__file__).parent
LOADS = HERE.parents[1] / "cases" / "rts96_hourly_load.csv"
EVERY_LINE = 1000  # so that the screen keeps every line that relieves any congestion


def day():
    hours = csv.DictReader(LOADS.read_text().splitlines())
    periods = [{"name": h["hour"], "load_scale": float(h["percent_of_peak"]) / 100} for h in hours]
    return {"case": "rts96_ots", "periods": periods}


def saving(pairs):
    """Over the hours that have both costs."""
    both = [(after, before) for after, before in pairs if None not in (after, before)]
    return 100 * (1 - sum(after for after, _ in both) / sum(before for _, before in both))


def record(rule, hour):
    return {
        "rule": rule,
        "hour": hour.name,
        "verdict": hour.verdict,
        "unswitched": hour.unswitched.verdict,
        "first_verdict": hour.steps[0].verdict,
        "removed": sum(step.removed is not None for step in hour.steps),
        "unknown_steps": sum(step.verdict == "unknown" for step in hour.steps),
        "dc_cost": round(hour.dc.cost, 2),
        "dc_unswitched": round(hour.dc.unswitched_cost, 2),
        "ac_cost": hour.ac and round(hour.ac.cost, 2),
        "ac_unswitched": hour.unswitched.cost and round(hour.unswitched.cost, 2),
        "open": " ".join(hour.open_names),
    }


def main():
    rows = []
    print("| Rule | Feasible hours | Lines removed | DC saving | AC saving | Seconds |")
    for rule in RULES:
        began = time.monotonic()
        result = acverify.repair(
            day(), rule=rule, flow_limit="real", screen_size=EVERY_LINE, bounds=None
        )
        hours = [record(rule, hour) for hour in result.periods]
        rows += hours
        feasible = sum(hour["verdict"] == "feasible" for hour in hours)
        dc, ac = (
            saving((h[f"{m}_cost"], h[f"{m}_unswitched"]) for h in hours) for m in ("dc", "ac")
        )
        removed, seconds = sum(hour["removed"] for hour in hours), time.monotonic() - began
        print(
            f"| {rule} | {feasible} | {removed} | {dc:.3f}% | {ac:.3f}% | {seconds:.0f} |",
            flush=True,
        )
    with (HERE / "rts96.csv").open("w", newline="") as file:
        writer = csv.DictWriter(file, rows[0], lineterminator="\n")
        writer.writeheader()
        writer.writerows(rows)


if __name__ == "__main__":
    main()
