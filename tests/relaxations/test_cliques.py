"""The cliques of the SDP, and how they are fitted to its limits."""

from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from support import energised_of

from relaxations import budget, lower_bound
from relaxations.backends import clarabel
from relaxations.chordal import find_cliques
from relaxations.pairs import find_pairs


def lattice(side):
    bus = np.arange(side * side).reshape(side, side)
    first = np.append(bus[:-1], bus[:, :-1])
    return side * side, first, np.append(bus[1:], bus[:, 1:]), np.ones(len(first))


def members(cliques):
    return [frozenset(clique) for block in cliques.blocks for clique in block.tolist()]


def is_chordal(edges):
    """A graph is chordal if one can keep taking away a bus whose neighbours are all joined."""
    left = set().union(*edges)
    while left:
        for bus in left:
            near = [other for other in left if frozenset((bus, other)) in edges]
            if all(frozenset(pair) in edges for pair in combinations(near, 2)):
                left.remove(bus)
                break
        else:
            return False
    return True


def test_whole_cliques_are_the_maximal_ones_of_a_chordal_graph():
    cliques = find_cliques(*lattice(6), most=99)
    edges = set(map(frozenset, cliques.edge_buses.tolist()))
    assert cliques.complete
    assert is_chordal(edges)
    assert edges == {frozenset(pair) for each in members(cliques) for pair in combinations(each, 2)}
    assert not any(a <= b or b <= a for a, b in combinations(members(cliques), 2))


@pytest.mark.parametrize("most", [3, 4, 5])
def test_split_cliques_still_hold_every_branch(most):
    _, first, second, _ = graph = lattice(6)
    cliques = find_cliques(*graph, most=most)
    assert (cliques.largest, cliques.complete) == (most, False)
    for branch in zip(first, second, strict=True):
        assert any(set(branch) <= clique for clique in members(cliques))


def test_a_dense_network_is_cut_down_to_the_memory_limit():
    count, first, second, length = lattice(40)
    some = find_pairs(energised_of("case9").grid).leads.take(np.zeros(len(length), int))
    leads = replace(some, from_bus=first, to_bus=second)
    cliques, note = budget.affordable_cliques(count, leads, np.inf)
    assert 0 < budget.work(cliques) <= budget._MOST_WORK
    assert "memory limit" in note


def test_a_cut_down_sdp_lies_between_the_socp_and_the_whole_one(monkeypatch):
    grid = energised_of("pglib_opf_case57_ieee").grid
    socp, whole = lower_bound(grid, "socp"), lower_bound(grid, "sdp")
    monkeypatch.setattr(budget, "_MOST_WORK", 5e4)
    cut = lower_bound(grid, "sdp")
    assert socp.value < cut.value <= whole.value + 0.01
    assert "cut down" in cut.note
    assert (cut.converged, whole.converged, whole.note) == (False, True, "")
    monkeypatch.setattr(budget, "_MOST_WORK", 0)
    none = lower_bound(grid, "sdp")
    assert none.value == pytest.approx(socp.value)
    assert "SOCP was solved in its place" in none.note


def test_no_iteration_starts_that_would_end_after_the_deadline(monkeypatch):
    clock = iter([0, 3, 6, 9])
    with monkeypatch.context() as patch:
        patch.setattr(clarabel.time, "monotonic", lambda: next(clock))
        stop = clarabel._Stopper(10, clarabel.Event())
        assert [stop(None) for _ in range(3)] == [False, False, True]
