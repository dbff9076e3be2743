"""Reads a network, in whichever format it comes."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from acverify.errors import InputError
from acverify.formats.content import Content, Kind, file_content, naming
from acverify.formats.matpower.case import matpower_network, saved_fields, script_fields
from acverify.formats.pandapower.document import net_from_json
from acverify.formats.pandapower.layout import solved_statuses
from acverify.formats.pandapower.network import pandapower_network
from acverify.formats.pandapower.tables import explained
from acverify.formats.records.egret import egret_network
from acverify.formats.records.powermodels import powermodels_network
from acverify.formats.records.psse import raw_network
from acverify.model.network import Network
from relaxations.arrays import Mask


@dataclass(frozen=True, eq=False)
class Case:
    """`original` is what an export starts from: MATPOWER's Fields, or a pandapower net."""

    network: Network
    original: Any = None
    solved: Mask | None = None  # the statuses that a solve left beside the network's own


def read_case(path: Path) -> Case:
    with naming(path):
        return case_from(file_content(path), path.stem)


def case_from(content: Content, name: str, variable: str | None = None) -> Case:
    """An object has no file to be named after, so its `name` is empty."""
    kind, value = content.kind, content.value
    if kind in (Kind.MATPOWER_SCRIPT, Kind.MATPOWER_SAVED):
        is_script = kind is Kind.MATPOWER_SCRIPT
        fields = script_fields(value) if is_script else saved_fields(value, variable)
        return Case(matpower_network(name or "case", fields), fields)
    if kind in (Kind.PANDAPOWER_NET, Kind.PANDAPOWER_JSON):
        net = value if kind is Kind.PANDAPOWER_NET else net_from_json(value)
        network = pandapower_network(name or str(net.get("name") or "net"), net)
        with explained("its results"):
            return Case(network, net, solved_statuses(net, network.branches.in_service))
    readers = {Kind.POWERMODELS: powermodels_network, Kind.EGRET: egret_network}
    if kind in readers:
        return Case(readers[kind](name or "network", value))
    if kind is Kind.RAW:
        return Case(raw_network(name, value))
    raise InputError(
        f"this {kind.value} holds no network. Give a MATPOWER case (with mpc.bus), a pandapower "
        "net, a PowerModels or Egret network, or a PSS/E RAW file."
    )
