"""The sections of a PSS/E RAW file.

powerio finds a section by the comment before it, and takes a truncated file for a whole one. So
the sections are counted and labelled here, from their order, as the format defines them.
"""

import re
from dataclasses import dataclass

from acverify.errors import InputError

_SECTIONS = (
    "BUS,LOAD,FIXED SHUNT,GENERATOR,BRANCH,SYSTEM SWITCHING DEVICE,TRANSFORMER,AREA,"
    "TWO-TERMINAL DC,VSC DC LINE,IMPEDANCE CORRECTION,MULTI-TERMINAL DC,MULTI-SECTION LINE,ZONE,"
    "INTER-AREA TRANSFER,OWNER,FACTS DEVICE,SWITCHED SHUNT,GNE,INDUCTION MACHINE"
)
_ORDER = _SECTIONS.split(",")
_UNMODELLED = ("VSC DC LINE", "MULTI-TERMINAL DC", "FACTS DEVICE", "GNE", "INDUCTION MACHINE")
_END = re.compile(r" *+0 *+(/.*)?")
_TITLE_LINES = 3


@dataclass(frozen=True)
class Sections:
    text: str
    lines: dict[str, list[str]]


def labelled_sections(text: str) -> Sections:
    lines = [line for line in text.split("\n") if not line.startswith("@!")]
    title, body = lines[:_TITLE_LINES], [line for line in lines[_TITLE_LINES:] if line.strip()]
    order = _order(title[0], body)
    found: dict[str, list[str]] = {name: [] for name in order}
    labelled, at, quit_found = list(title), 0, False
    for line in body:
        if quit_found := line.strip().upper() == "Q":
            break
        if _END.fullmatch(line) and at == len(order) - 1:
            break  # substations follow, which only detail the buses
        if _END.fullmatch(line):
            at += 1
            line = f"0 / END OF {order[at - 1]} DATA, BEGIN {order[at]} DATA"
        else:
            found[order[at]].append(line)
        labelled.append(line)
    if not quit_found and at <= order.index("SWITCHED SHUNT"):
        raise InputError(
            f"it ends within the {order[at].lower()} data. It may be truncated: copy it again."
        )
    if unmodelled := [name for name in _UNMODELLED if found[name]]:
        raise InputError(
            *(
                f"the {name.lower()} data is not modelled. Remove it, or enter its power as loads."
                for name in unmodelled
            )
        )
    return Sections("\n".join([*labelled, "0 / END OF DATA", "Q\n"]), found)


def _order(header: str, body: list[str]) -> list[str]:
    change, _, revision, *_ = [*re.split(r"[,\s]+", header.partition("/")[0].strip()), "", ""]
    if change != "0":
        raise InputError("it lists changes to another case (IC = 1). Save the whole case.")
    if revision not in ("32", "33", "34", "35"):
        raise InputError("only revisions 32 to 35 of the RAW format are read. Save it as one.")
    if revision < "34":
        return [name for name in _ORDER if name != "SYSTEM SWITCHING DEVICE"]
    starts_with_bus = bool(body) and bool(re.match(r"\s*[1-9]", body[0]))
    return _ORDER if starts_with_bus else ["SYSTEM-WIDE", *_ORDER]
