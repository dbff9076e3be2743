"""Barrows' Table 12: the branch outages that overload a line, for the topologies of rts96.csv."""

import csv
from functools import cache

from rts96 import HERE, RULES, day

from acverify import check

SCALES = {hour["name"]: hour["load_scale"] for hour in day()["periods"]}
OPTIONS = {"flow_limit": "real", "outages": "branches", "emergency_rating": "110%", "bounds": None}


@cache
def outages(hour, open):
    topology = {"case": "rts96_ots", "load_scale": SCALES[hour], "open": open.split()}
    return check(topology, **OPTIONS).security.outages


def row(name, hours):
    found = [outage for hour in hours for outage in outages(*hour)]
    shares = [
        sum(map(is_counted, found)) / len(found)
        for is_counted in (
            lambda o: (o.dc.max_loading_percent or 0) > 100.0001,
            lambda o: (o.max_loading_percent or 0) > 100.0001,
            lambda o: o.status == "not_converged",
        )
    ]
    print(f"| {name} | {len(hours)} |", " | ".join(f"{share:.0%}" for share in shares), "|")


def main():
    rows = list(csv.DictReader((HERE / "rts96.csv").read_text().splitlines()))
    row("Unswitched", sorted({(r["hour"], "") for r in rows if r["unswitched"] == "feasible"}))
    for rule in RULES:
        own = [r for r in rows if r["rule"] == rule and r["verdict"] == "feasible"]
        row(rule, [(r["hour"], r["open"]) for r in own])


if __name__ == "__main__":
    main()
