"""Why a list of statuses might have another length than the case's branch table."""

import numpy as np

from acverify.errors import InputError
from acverify.model.network import Network
from acverify.phrases import counted
from relaxations.arrays import Mask, repeats


def likely_omissions(network: Network) -> list[tuple[str, Mask]]:
    """Sets of branches that a DC model often leaves out."""
    branches = network.branches
    off = ~branches.in_service
    ends = np.sort([branches.from_bus, branches.to_bus], axis=0)
    repeated = repeats(ends[0] * len(network.buses) + ends[1])
    is_transformer = (
        np.zeros_like(off) if network.is_transformer is None else network.is_transformer
    )
    not_line = np.array([not name.startswith("line:") for name in network.names.branches], bool)
    sets = [
        ("out of service", off),
        ("that are transformers", is_transformer),
        ("with a tap", branches.tap != 1),
        ("that are transformers or out of service", is_transformer | off),
        ("that are parallel to an earlier one", repeated),
        ("that are not in net.line", not_line & ~not_line.all()),
    ]
    return [(which, left_out) for which, left_out in sets if left_out.any()]


def wrong_length(network: Network, count: int) -> InputError:
    branches = counted(len(network.branches), "branch", "branches")
    return InputError(
        f"{counted(count, 'status', 'statuses')}, but {network.name} has {branches}. "
        f"{_explanation(network, count)} Give a status for every branch, or name each one's "
        "buses, as in a from,to,status table."
    )


def _explanation(network: Network, count: int) -> str:
    total = len(network.branches)
    for which, left_out in likely_omissions(network):
        if count == total - left_out.sum():
            return f"That would fit if the {left_out.sum():,} {which} were left out."
    if count == total + 1:
        return "That would fit if the first value were a header."
    if count and count % max(total, 1) == 0:
        return f"That would fit {count // max(total, 1)} candidates, or each branch that often."
    for kind, table in (("bus", network.buses), ("generator", network.generators)):
        if count == len(table):
            return f"That is one for each {kind}."
    return "It may belong to another case, or cover only the switchable branches."
