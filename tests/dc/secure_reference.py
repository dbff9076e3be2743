"""A security-constrained DC-OPF from the network's tables, with a copy of the angles an outage.

It shares nothing with the product: no outage factor, no big M, no offer blocks and no HiGHS.
"""

import clarabel
import numpy as np
from scipy import sparse


class _Program:
    def __init__(self):
        self.linear, self.squared, self.equal, self.below = [], [], [], []

    def variable(self, low=-np.inf, high=np.inf, linear=0.0, squared=0.0):
        self.linear.append(linear)
        self.squared.append(squared)
        self.within([(len(self.linear) - 1, 1.0)], low, high)
        return len(self.linear) - 1

    def within(self, terms, low, high):
        if low == high:
            self.equal.append((terms, low))
            return
        self.below += [(terms, high)] * bool(high < np.inf)
        self.below += [([(x, -w) for x, w in terms], -low)] * bool(low > -np.inf)

    def minimum(self):
        rows = self.equal + self.below
        row, column, weight = zip(
            *((i, x, w) for i, (t, _) in enumerate(rows) for x, w in t), strict=True
        )
        matrix = sparse.csc_matrix((weight, (row, column)), (len(rows), len(self.linear)))
        cones = [clarabel.ZeroConeT(len(self.equal)), clarabel.NonnegativeConeT(len(self.below))]
        settings = clarabel.DefaultSettings()
        settings.verbose, settings.max_threads = False, 1
        squares, right = sparse.diags(2.0 * np.array(self.squared)).tocsc(), [b for _, b in rows]
        found = clarabel.DefaultSolver(squares, self.linear, matrix, right, cones, settings).solve()
        assert str(found.status).endswith(("Solved", "PrimalInfeasible"))
        return found.obj_val if str(found.status).endswith("Solved") else np.inf


def secure_cost(network, open, outages, emergency_mva):
    """In MW. A lost line that is open is no outage."""
    program, lines, costs = _Program(), network.branches, network.costs
    closed = [k for k in range(len(lines)) if lines.in_service[k] and k not in open]
    demand = network.buses.pd_mw + network.buses.gs_mw
    extra = network.branch_shunts
    np.add.at(demand, extra.bus, extra.gs_mw * (np.isin(extra.branch, closed) == extra.when_closed))

    def state(injections, closed, rating, angle_limits):
        angle = [program.variable() for _ in demand]  # in radians times the base
        balance = [[(x, w) for at, x, w in injections if at == bus] for bus in range(len(demand))]
        for k in closed:
            i, j, flow = lines.from_bus[k], lines.to_bus[k], program.variable(-rating[k], rating[k])
            across = [(angle[i], 1.0), (angle[j], -1.0)]
            shift, low, high = network.base_mva * np.radians(
                [lines.shift_deg[k], lines.angle_min_deg[k], lines.angle_max_deg[k]]
            )
            program.within([*across, (flow, -lines.x_pu[k] * lines.tap[k])], shift, shift)
            if angle_limits:
                program.within(across, low, high)
            balance[i].append((flow, -1.0))
            balance[j].append((flow, 1.0))
        for terms, load in zip(balance, demand + fixed_losses, strict=True):
            program.within(terms, load, load)

    links = network.dc_lines
    fixed_losses = np.bincount(links.to_bus, links.loss_mw, len(demand))
    normal = _injections(program, network, priced=True)
    state(normal, closed, np.minimum(lines.ratings_mva[:, 0], emergency_mva), True)
    for outage in outages:
        if outage.kind == "generator":
            state(_injections(program, network, lost=outage.position), closed, emergency_mva, False)
        elif outage.position in closed:
            state(normal, [k for k in closed if k != outage.position], emergency_mva, False)
    return program.minimum() + costs.polynomial[:, 0].sum()


def _injections(program, network, priced=False, lost=None):
    """A bus, a variable and its weight, for each generator and each end of a DC line."""
    units, links, injections = network.generators, network.dc_lines, []
    for unit in set(range(len(units))) - {lost}:
        price = np.append(network.costs.polynomial[unit], [0, 0])[1:3] * priced
        output = program.variable(units.pmin_mw[unit], units.pmax_mw[unit], *price)
        injections.append((units.bus[unit], output, 1.0))
        for curve in (c for c in network.costs.curves if priced and c.entry == unit):
            height = program.variable(linear=1.0)
            for x, y, slope in zip(curve.output, curve.cost, curve.slopes, strict=False):
                program.within([(height, 1.0), (output, -slope)], y - slope * x, np.inf)
    for k in range(len(links)):
        price = network.dc_line_costs.polynomial[k, 1:3] * priced
        sent = program.variable(links.pmin_mw[k], links.pmax_mw[k], *price)
        injections.append((links.from_bus[k], sent, -1.0))
        injections.append((links.to_bus[k], sent, 1 - links.loss_fraction[k]))
    return injections
