"""Finds the format of an input from its content."""

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from enum import Enum
from pathlib import Path
from typing import Any

import numpy as np

from acverify.errors import InputError
from acverify.formats.json_file import parse_json
from acverify.formats.matlab.saved import binary_variables, mapping_variables, octave_variables
from acverify.formats.matpower.case import saved_cases
from acverify.formats.text import decoded, read_bytes


class Kind(Enum):
    MATPOWER_SCRIPT = "MATPOWER case"
    MATPOWER_SAVED = "saved MATPOWER case"
    PANDAPOWER_NET = "pandapower net"
    PANDAPOWER_JSON = "pandapower file"
    POWERMODELS = "PowerModels network"
    EGRET = "Egret network"
    RAW = "PSS/E RAW file"
    PYPSA = "PyPSA export"
    SAVED = ".mat file"
    NUMPY = ".npy file"
    WORKBOOK = "workbook"
    XML = "XML file"
    TEXT = "text file"
    JSON = "document"
    OBJECT = "Python object"


_NETWORKS = {Kind.MATPOWER_SCRIPT, Kind.MATPOWER_SAVED, Kind.PANDAPOWER_NET, Kind.PANDAPOWER_JSON}
_NETWORKS |= {Kind.POWERMODELS, Kind.EGRET, Kind.RAW}
_UNREAD = (
    (rb"\x80[\x02-\x05]", "a pickle can run code, so it is never read. Save JSON or CSV."),
    (rb"\xd0\xcf\x11\xe0", "an .xls or encrypted workbook is not read. Save it as .xlsx or CSV."),
    (
        rb"\x89HDF|CDF[\x01\x02]",
        "HDF5 and netCDF are not read. In PyPSA, use export_to_csv_folder.",
    ),
    (rb"\x1f\x8b|BZh\d1AY|\xfd7zXZ", "the file is compressed. Unpack it first."),
)
_SCRIPT = re.compile(
    r"^[ \t]*+(?:function\b.{0,99}=|\w++\.(?:baseMVA|bus|branch)[ \t]*+[=(])", re.M
)
_RAW = re.compile(r"(?:@!.*\n)*+ *[01] *[, ] *[\d.]++ *(?:[,/ ].*)?\n")
_RAW_SECTION_END = re.compile(r"^ *+0 *+/|^ *+Q *+$", re.MULTILINE)
_PRINTED_ARRAY = re.compile(r"\[[^][{}\"]*+\]")  # as numpy and MATLAB print one


@dataclass(frozen=True, eq=False)
class Content:
    kind: Kind
    value: Any

    @property
    def has_network(self) -> bool:
        return self.kind in _NETWORKS


@contextmanager
def naming(place: object) -> Iterator[None]:
    """Leads each problem raised inside with the place, if there is one."""
    try:
        yield
    except InputError as error:
        raise InputError(*(f"{place}: {p}" if place else p for p in error.problems)) from None


def file_content(path: Path) -> Content:
    data = read_bytes(path)
    for mark, refusal in _UNREAD:
        if re.match(mark, data):
            raise InputError(refusal)
    if data.startswith(b"PK\x03\x04"):
        return Content(Kind.WORKBOOK, data)
    if data.startswith(b"\x93NUMPY"):
        return Content(Kind.NUMPY, data)
    if re.match(rb"MATLAB \d\.\d MAT-file", data):
        return _saved(binary_variables(data))
    return _text_content(decoded(data), path.suffix.lower() == ".json")


def object_content(value: object) -> Content:
    if isinstance(value, list):
        return Content(Kind.JSON, value)
    if not isinstance(value, Mapping) or type(value).__module__.startswith("pyomo"):
        return Content(Kind.OBJECT, value)
    if hasattr(value.get("bus"), "columns"):
        return Content(Kind.PANDAPOWER_NET, value)
    if value.get("_class") == "pandapowerNet" or _is_frame(value.get("bus")):
        return Content(Kind.PANDAPOWER_JSON, value)
    if "elements" in value and "system" in value:
        return Content(Kind.EGRET, value)
    if "baseMVA" in value and _has_impedances(value.get("branch")):
        return Content(Kind.POWERMODELS, value)
    if "baseMVA" in value and isinstance(value.get("bus"), list | np.ndarray):
        return Content(Kind.MATPOWER_SAVED, mapping_variables(value))
    return Content(Kind.JSON, value)


def _has_impedances(branches: object) -> bool:
    """A PowerModels solution has the same tables as its network, without them."""
    if not isinstance(branches, Mapping):
        return False
    return any(isinstance(branch, Mapping) and "f_bus" in branch for branch in branches.values())


def _is_frame(value: object) -> bool:
    return isinstance(value, Mapping) and value.get("_class") == "DataFrame"


def _text_content(text: str, named_json: bool) -> Content:
    text = re.sub(r"(?m)^```\w*$", "", text) if "```" in text else text  # pasted from a page
    body = text.strip()
    if not body:
        raise InputError("the file is empty. Write it again.")
    if body.startswith("# Created by Octave"):
        return _saved(octave_variables(text))
    if _PRINTED_ARRAY.fullmatch(body) and not named_json:
        return Content(Kind.TEXT, " ".join(re.split("[,;\n]", body[1:-1])))
    if body[0] in "{[":
        return object_content(parse_json(text))
    if body[0] == "<":
        return Content(Kind.XML, body)
    if _SCRIPT.search(text):
        return Content(Kind.MATPOWER_SCRIPT, text)
    if _RAW.match(body) and (
        _RAW_SECTION_END.search(text) or re.search("(?m)^ *+\\d++ *+, *+'", text)
    ):
        return Content(Kind.RAW, body)
    return object_content(parse_json(text)) if named_json else Content(Kind.TEXT, text)


def _saved(variables: Any) -> Content:
    return Content(Kind.MATPOWER_SAVED if saved_cases(variables) else Kind.SAVED, variables)
