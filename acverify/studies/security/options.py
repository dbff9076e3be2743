"""The options of an N-1 study, validated."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, get_args

import numpy as np

from acverify.ac.power_flow.controls import PickupRule
from acverify.errors import InputError, Problems
from acverify.formats.outage_list import OutageSource, outage_file, read_outages
from acverify.model.network import Network
from acverify.model.outages import EmergencyRating, OutageList, read_emergency_rating
from acverify.model.references import number_below, shown
from acverify.parallel import Workers, read_workers
from acverify.verdict.options import choice

_WIDEST_MARGIN = 0.5  # p.u.


@dataclass(frozen=True)
class SecurityOptions:
    """With no `workers`, a sweep goes to every core once it turns out to be long."""

    outages: OutageList = field(default_factory=OutageList)
    rating: EmergencyRating = field(default_factory=EmergencyRating)
    voltage_margin: float = 0.0
    pickup: PickupRule = "capacity"
    corrective: bool = False
    workers: Workers | None = None
    outage_file: Path | None = None

    def in_emergency(self, network: Network) -> Network:
        """The network with the limits that hold after an outage."""
        buses, margin = network.buses, self.voltage_margin
        lowest = np.maximum(buses.vmin_pu - margin, buses.vmin_pu / 2)
        widened = replace(buses, vmin_pu=lowest, vmax_pu=buses.vmax_pu + margin)
        return replace(self.rating.applied_to(network), buses=widened)


def read_security_options(
    network: Network,
    *,
    n_1: bool = False,
    corrective: bool = False,
    require_secure: bool = False,
    outages: OutageSource | None = None,
    emergency_rating: str | float | None = None,
    voltage_margin: float | None = None,
    pickup: str | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
) -> SecurityOptions | None:
    """None if no study is asked for. Any option but `workers` and `scheduler` asks for one."""
    problems, values = Problems(), dict[str, Any]()
    readers: dict[str, tuple[object, Callable[[], object]]] = {
        "outages": (outages, lambda: read_outages(outages, network)),
        "rating": (emergency_rating, lambda: read_emergency_rating(emergency_rating)),
        "voltage_margin": (voltage_margin, lambda: _margin(voltage_margin)),
        "pickup": (pickup, lambda: choice("pickup", pickup, get_args(PickupRule))),
    }
    for name, (given, read) in readers.items():
        if given is not None:
            with problems.collecting():
                values[name] = read()
    wanted = n_1 or corrective or require_secure or values
    if workers is not None or scheduler is not None:
        with problems.collecting():
            values["workers"] = read_workers(workers, scheduler)
    problems.raise_if_any()
    if not wanted:
        return None
    return SecurityOptions(**values, corrective=bool(corrective), outage_file=outage_file(outages))


def _margin(value: object) -> float:
    margin = number_below(value, _WIDEST_MARGIN)
    if margin is None or margin < 0:
        raise InputError(
            f"voltage margin: {shown(value)} is not usable. "
            f"Give p.u., from 0 to under {_WIDEST_MARGIN}, as in 0.05."
        )
    return margin
