"""The value that each variable of a relaxation takes at an AC point."""

from dataclasses import replace

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from relaxations.budget import affordable_cliques
from relaxations.cones import Cone, symmetric_matrices
from relaxations.costs import convex_envelope
from relaxations.pairs import find_pairs, pair_key
from relaxations.ranges import angle_range, dispatch_range


def lift(program, relaxation, sample):
    grid = sample.grid
    branches = grid.branches if relaxation == "nf" else find_pairs(grid).leads
    values = _flows(branches, sample.voltage) | _injections(sample)
    if "va" in program.variables:
        values |= _polar(sample)
    if "fill_imag" in program.variables:
        values |= _fill(sample)
    x = np.full(program.size, np.nan)
    for name, variable in program.variables.items():
        x[variable.columns] = values[name]
    return x


def violation(family, x):
    """How far the worst of the family lies outside its cone, against the size of its terms."""
    rows = family.rows
    size = np.abs(rows.constant) + np.bincount(
        rows.rows, np.abs(rows.weights * x[rows.columns]), len(rows)
    )
    values = rows.at(x).reshape(-1, family.width)
    values = values / (1 + size.reshape(values.shape).max(axis=1, keepdims=True))
    match family.cone:
        case Cone.ZERO:
            return np.abs(values).max()
        case Cone.NONNEGATIVE:
            return -values.min()
        case Cone.SECOND_ORDER:
            return (np.linalg.norm(values[:, 1:], axis=1) - values[:, 0]).max()
        case Cone.SEMIDEFINITE:
            return -np.linalg.eigvalsh(symmetric_matrices(values)).min()


def _flows(branches, voltage):
    behind_tap = voltage[branches.from_bus] / branches.ratio
    current = (behind_tap - voltage[branches.to_bus]) / branches.impedance
    power = behind_tap * current.conj()
    return {"w": np.abs(voltage) ** 2, "p": power.real, "q": power.imag, "l": np.abs(current) ** 2}


def _injections(sample):
    _, lines = convex_envelope(sample.grid.costs, *dispatch_range(sample.grid))
    heights = lines.heights(sample.dispatch)
    return {"dispatch": sample.dispatch, "curve": heights, "shortfall": 0.0, "excess": 0.0}


def _polar(sample):
    grid, vm, va = sample.grid, sample.vm, sample.va
    low, high = angle_range(grid)
    pairs = find_pairs(
        replace(grid, branches=replace(grid.branches, angle_min=low, angle_max=high))
    )
    narrow, centre, _ = pairs.sectors()
    i, j = pairs.leads.from_bus[narrow], pairs.leads.to_bus[narrow]
    graph = sparse.coo_matrix((np.ones(len(i)), (i, j)), (len(vm), len(vm)))
    _, group = csgraph.connected_components(graph, directed=False)
    root, angle = np.unique(group, return_index=True)[1][group], va[i] - va[j] - centre
    trigonometry = {"cos": np.cos(angle), "sin": np.sin(angle)}
    return {"v": vm, "va": va - va[root], "vv": vm[i] * vm[j], **trigonometry}


def _fill(sample):
    count, leads, voltage = len(sample.vm), find_pairs(sample.grid).leads, sample.voltage
    edges = pair_key(*affordable_cliques(count, leads, np.inf)[0].edge_buses.T, count)
    i, j = np.divmod(np.setdiff1d(edges, pair_key(leads.from_bus, leads.to_bus, count)), count)
    product = voltage[i] * voltage[j].conj()
    return {"fill_apart": np.abs(voltage[i] - voltage[j]) ** 2, "fill_imag": product.imag}
