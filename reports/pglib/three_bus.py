"""Prints the three-bus table, with each figure beside the one that the paper gives."""

from dataclasses import replace

import numpy as np

import acverify
from acverify.formats.candidate import read_candidate
from acverify.model.energised import energise
from relaxations import lower_bound

# Coffrin, Hijazi, Lehmann and Van Hentenryck (2014), Tables I and IV.
PAPER_QC = {5: (772, 110, 102, 655, 939, 655), 15: (529, 110, 101, 655, 748, 655)}
COLUMNS = [
    (f"three_bus_{variant}", opened)
    for variant in ("capacity", "voltage", "both")
    for opened in ([], [2])
]


def grid_of(case, opened, degrees=np.inf):
    candidate = read_candidate(None, case, opened)
    grid = energise(candidate.topology.applied_to(candidate.network)).grid
    limit = np.full(len(grid.branches), np.radians(degrees))
    return replace(grid, branches=replace(grid.branches, angle_min=-limit, angle_max=limit))


def show(title, costs, decimals=2):
    print(f"| {title} | {' | '.join(f'{cost:.{decimals}f}' for cost in costs)} |")


def main():
    print("| Model | Capacity closed | open | Voltage closed | open | Both closed | open |")
    print("|---|---|---|---|---|---|---|")
    results = [acverify.check(case=case, open=opened) for case, opened in COLUMNS]
    show("AC", [result.ac.cost for result in results])
    for name in ("sdp", "socp", "nf"):
        show(name.upper(), [result.bounds[name].value for result in results])
    for degrees, paper in PAPER_QC.items():
        grids = [grid_of(*column, degrees) for column in COLUMNS]
        show(f"QC, {degrees} degrees", [lower_bound(grid, "qc").value for grid in grids])
        show("the paper's", paper, decimals=0)


if __name__ == "__main__":
    main()
