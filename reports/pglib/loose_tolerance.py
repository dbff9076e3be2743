"""Solves our SOCP and QC with IPOPT, as PGLib does, and prints the gap at two tolerances.

A barrier method stops above the optimum by an absolute amount. On a case that costs 1.5 in all,
that amount shows in the gap.
"""

import cyipopt
import numpy as np
from scipy import sparse

import acverify
from acverify.formats.candidate import read_candidate
from acverify.model.energised import energise
from relaxations.affine import stack
from relaxations.bounds import build
from relaxations.cones import Cone

CASES = ("pglib_opf_case197_snem", "pglib_opf_case197_snem__sad")


class Smooth:
    """A program with a linear cost, and each cone written as head^2 - |tail|^2 >= 0."""

    def __init__(self, program):
        families = list(program.families.values())
        cones = [family for family in families if family.cone is Cone.SECOND_ORDER]
        others = [family for family in families if family.cone is not Cone.SECOND_ORDER]
        self.objective, self.gradient = program.objective_at, lambda _: program.linear
        self.linear, self.conic = (stack([f.rows for f in group]) for group in (others, cones))
        self.a, self.c = (rows.matrix(program.size).tocsr() for rows in (self.linear, self.conic))
        widths = np.concatenate([np.full(family.count, family.width) for family in cones])
        cone = np.repeat(np.arange(len(widths)), widths)
        sign = np.where(np.diff(cone, prepend=-1) > 0, 1.0, -1.0)
        self.signs = sparse.csr_array((sign, (cone, np.arange(len(cone)))))
        self.upper = np.concatenate(
            [np.full(f.count, 0 if f.cone is Cone.ZERO else np.inf) for f in others + cones]
        )
        self.in_jacobian = sparse.vstack([abs(self.a), abs(self.signs) @ abs(self.c)]).nonzero()
        self.in_hessian = sparse.tril(abs(self.c).T @ abs(self.c)).nonzero()
        self.jacobianstructure = lambda: self.in_jacobian
        self.hessianstructure = lambda: self.in_hessian

    def constraints(self, x):
        return np.append(self.linear.at(x), self.signs @ self.conic.at(x) ** 2)

    def jacobian(self, x):
        of_cones = 2 * self.signs @ sparse.diags_array(self.conic.at(x)) @ self.c
        return sparse.vstack([self.a, of_cones]).tocsr()[self.in_jacobian]

    def hessian(self, _x, multipliers, _factor):
        weights = sparse.diags_array(self.signs.T @ multipliers[len(self.linear) :])
        return (2 * self.c.T @ weights @ self.c).tocsr()[self.in_hessian]


def ipopt_optimum(program, tolerance):
    smooth = Smooth(program)
    rows = len(smooth.upper)
    problem = cyipopt.Problem(
        program.size, rows, smooth, program.lower, program.upper, np.zeros(rows), smooth.upper
    )
    for name, value in {"tol": tolerance, "print_level": 0, "sb": "yes"}.items():
        problem.add_option(name, value)
    return problem.solve(np.clip(0, program.lower, program.upper))[1]["obj_val"]


def main():
    for case in CASES:
        cost = acverify.check(case=case, bounds=None).ac.cost
        grid = energise(read_candidate(None, case).network).grid
        for relaxation in ("socp", "qc"):
            program, _ = build(grid, relaxation)
            for tolerance in (1e-6, 1e-9):
                gap = 100 * (1 - ipopt_optimum(program, tolerance) / cost)
                print(f"{case} {relaxation} tolerance {tolerance:g}: gap {gap:.3f}")


if __name__ == "__main__":
    main()
