"""What `switch --n-1` says about the outages that it enforced, and those that it left out."""

from collections.abc import Iterable, Iterator

from acverify.dc.contingencies import Triage
from acverify.dc.options import OtsSolution
from acverify.model.energised import energise
from acverify.model.network import Network
from acverify.model.outages import Outage
from acverify.phrases import listed
from acverify.studies.switch.result import SwitchSecurity, UnitOutput


def security_result(network: Network, sorted_out: Triage, found: OtsSolution) -> SwitchSecurity:
    enforced, rows = set(sorted_out.enforced.outages), energise(network).generator_rows + 1
    return SwitchSecurity(
        emergency_rating=str(sorted_out.enforced.rating),
        enforced=len(enforced - {Outage("branch", row) for row in found.open}),
        binding=_names(network, found.binding),
        radial=_names(network, sorted_out.radial),
        unsurvivable=_names(network, (o for o in sorted_out.unsurvivable if o not in enforced)),
        dispatch=tuple(map(UnitOutput, rows.tolist(), found.output_mw)),
    )


def security_warnings(network: Network, sorted_out: Triage) -> Iterator[str]:
    enforced = set(sorted_out.enforced.outages)
    for kept, outcome in (
        (False, "so the result need not survive it either. To require it, name it in --outages"),
        (True, "so only switching can. It is required, as it is named in --outages"),
    ):
        if some := [each for each in sorted_out.unsurvivable if (each in enforced) == kept]:
            which = "any one of " * (len(some) > 1) + listed(_names(network, some))
            yield f"No dispatch of the unswitched network survives the loss of {which}, {outcome}."


def _names(network: Network, outages: Iterable[Outage]) -> tuple[str, ...]:
    return tuple(each.name(network) for each in outages)
