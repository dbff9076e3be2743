"""The evidence for a bound: the layout that it was found in, and its tree of steps."""

from typing import Any

import numpy as np

from acverify.formats.certificate import values
from relaxations.bounds import BUILDERS
from relaxations.evidence import Bounding, Evidence, Keyed, Narrowing, Node, Split
from relaxations.layout import CliqueBlock, Layout

_QUANTITIES = ("drop", "angle")
_SIDES = ("lower", "upper")
_LARGEST_CLIQUE = 64


def to_document(evidence: Evidence) -> dict[str, Any]:
    layout = evidence.layout
    return {
        "relaxation": evidence.relaxation,
        "cutoff": values.written(evidence.cutoff),
        "flow_size": values.written(layout.flow_size),
        "price": layout.price,
        "cliques": [
            {name: column.tolist() for name, column in vars(block).items()}
            for block in layout.cliques or ()
        ],
        **_node_document(evidence.root),
    }


def from_document(document: Any) -> Evidence:
    price = None if document["price"] is None else float(_scales([document["price"]], 1)[0])
    cliques = [_clique_block(block) for block in document["cliques"]]
    return Evidence(
        values.one_of(document["relaxation"], BUILDERS),
        Layout(_scales(document["flow_size"], 1), price, cliques),
        _node(document),
        values.number(document["cutoff"]),
    )


def _node_document(node: Node) -> dict[str, Any]:
    split = node.split and {
        "branch": node.split.branch,
        "quantity": _QUANTITIES[node.split.angle],
        "at": node.split.at,
        "below": _node_document(node.split.below),
        "above": _node_document(node.split.above),
    }
    return {"steps": [_step_document(step) for step in node.steps], "split": split}


def _step_document(step: Narrowing | Bounding) -> dict[str, Any]:
    multipliers = {}
    for name, (elements, numbers) in step.multipliers.items():
        finite = np.where(np.isfinite(numbers), numbers, 0.0)  # as the check reads them
        if (used := finite.any(axis=1)).any():
            multipliers[name] = {
                "elements": elements[used].tolist(),
                "values": finite[used].tolist(),
            }
    if isinstance(step, Bounding):
        return {"step": "bound", "multipliers": multipliers}
    return {
        "step": "narrow",
        "branch": step.branch,
        "quantity": _QUANTITIES[step.angle],
        "side": _SIDES[step.upper],
        "guess": step.guess,
        "limit": step.limit,
        "multipliers": multipliers,
    }


def _node(document: Any) -> Node:
    steps, split = [_step(step) for step in document["steps"]], document["split"]
    if split is None:
        return Node(steps)
    below, above = _node(split["below"]), _node(split["above"])
    return Node(steps, Split(*_ratio(split), _finite(split["at"]), below, above))


def _step(document: Any) -> Narrowing | Bounding:
    multipliers = _multipliers(document["multipliers"])
    if values.one_of(document["step"], ("bound", "narrow")) == "bound":
        return Bounding(multipliers)
    upper, guess, limit = bool(_SIDES.index(document["side"])), document["guess"], document["limit"]
    return Narrowing(*_ratio(document), upper, _finite(guess), _finite(limit), multipliers)


def _ratio(document: Any) -> tuple[int, bool]:
    return int(values.integers(document["branch"], 0)), bool(
        _QUANTITIES.index(document["quantity"])
    )


def _multipliers(document: Any) -> Keyed:
    keyed = {
        name: (values.integers(family["elements"], 2), values.floats(family["values"], 2))
        for name, family in document.items()
    }
    values.require(all(len(elements) == len(numbers) for elements, numbers in keyed.values()))
    return keyed


def _clique_block(document: Any) -> CliqueBlock:
    buses, parents = values.integers(document["buses"], 2), values.integers(document["parents"], 2)
    spread = _scales(document["spread"], 2)
    values.require(buses.shape == parents.shape == spread.shape)
    values.require(2 < buses.shape[1] <= _LARGEST_CLIQUE and (buses >= 0).all())
    values.require((parents[:, :, None] == buses[:, None, :]).any(axis=2).all())
    return CliqueBlock(buses, parents, spread)


def _scales(document: Any, dimensions: int) -> Any:
    """Any positive scale gives a valid constraint, as long as the arithmetic does not overflow."""
    scales = values.floats(document, dimensions)
    values.require(((scales > 1e-30) & (scales < 1e30)).all())
    return scales


def _finite(document: Any) -> float:
    values.require(abs(values.number(document)) < 1e100)
    return float(document)
