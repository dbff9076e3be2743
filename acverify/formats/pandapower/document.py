"""Rebuilds a net from pandapower's JSON, taking only its tables and plain values.

pandapower's own reader imports and constructs whichever classes the file names.
"""

from collections.abc import Mapping
from functools import cache
from typing import Any

from acverify.errors import InputError
from acverify.formats.json_file import parse_json
from acverify.formats.limits import MOST_NUMBERS
from acverify.formats.optional import optional_library
from acverify.formats.pandapower.passive import copied
from acverify.formats.pandapower.tables import explained
from acverify.phrases import excerpt

_PLAIN_TYPES = {"bool", "float32", "float64", "int32", "int64", "uint32", "uint64"}
_NULLABLE_TYPES = {"Int64", "boolean"}
_OBJECT_TABLES = ("controller", "characteristic", "output_writer", "protection")
CONTROLLERS = "acverify_controllers"  # the key under which the number left out is kept


def net_from_json(document: Mapping[str, Any]) -> Any:
    pandapower = optional_library("pandapower")
    members = document.get("_object", document)
    members = parse_json(members) if isinstance(members, str) else members
    if not isinstance(members, Mapping) or not {"bus", "line", "sn_mva"} <= members.keys():
        raise InputError("this is no whole pandapower net. Write it with pandapower.to_json.")
    net = empty_net()
    net["format_version"] = members.get("version")
    for key, member in members.items():
        with explained(f"its {excerpt(key)}"):
            _restore(net, key, member)
    with explained("a net of this version"):
        if int(str(net["format_version"]).partition(".")[0]) < 2:
            raise InputError("this net is older than pandapower 2. Load and save it again.")
        if _has_old_tap_tables(net):
            raise InputError("its tap-dependent impedances are in an old form. Convert them.")
        pandapower.convert_format(net)
    return net


def empty_net() -> Any:
    return copied(_template())


@cache
def _template() -> Any:
    """pandapower takes far longer to make one than to copy one."""
    with explained("an empty net"):
        return optional_library("pandapower").create_empty_network()


def _restore(net: Any, key: str, member: Any) -> None:
    is_frame = isinstance(member, Mapping) and member.get("_class") in ("DataFrame", "GeoDataFrame")
    if key.startswith("_") or key.endswith(("_geodata", "_spline")):
        return
    if is_frame and key in _OBJECT_TABLES:
        if key == "controller":
            net[CONTROLLERS] = len(parse_json(member["_object"])["index"])
    elif is_frame:
        table = parse_json(member["_object"])
        if key in net and table and member.get("orient") != "split":
            raise InputError(f"{excerpt(key)} is in an old layout. Load and save the net again.")
        is_used = not key.startswith("res_") or key in ("res_line", "res_trafo")
        if is_used and (key not in net or (table and table["index"])):
            net[key] = _frame(member, table)
    elif hasattr(net.get(key), "columns"):
        raise InputError(f"{excerpt(key)} is not a table. Write the net with pandapower.to_json.")
    elif key in ("std_types", "user_pf_options"):
        net[key] = _plain(member) | {}
    elif not isinstance(value := _plain(member), Mapping | list):
        net[key] = value


def _frame(member: Mapping[str, Any], table: Any) -> Any:
    import pandas as pd

    if member.get("orient") != "split":  # as for several index levels, which no element has
        return pd.DataFrame()
    if len(table["index"]) * len(table["columns"]) > MOST_NUMBERS:
        raise InputError(f"a table has over {MOST_NUMBERS:,} entries, the limit. Shorten it.")
    if any(len(row) != len(table["columns"]) for row in table["data"]):
        raise InputError("the rows of a table differ in length. Write the net again.")
    frame = pd.DataFrame(table["data"], table["index"], table["columns"], dtype=object)
    types = member.get("dtype", {})
    for column in frame.columns:
        kind, values = types.get(column), frame[column]
        if kind in _PLAIN_TYPES and kind != "bool":
            frame[column] = values.astype(float).astype(kind if values.notna().all() else float)
        elif kind in _NULLABLE_TYPES or (kind == "bool" and values.isin([True, False]).all()):
            frame[column] = values.astype(kind)
        else:
            frame[column] = values.map(_plain, na_action="ignore").astype(object)
    return frame.set_axis(frame.index.astype("int64")) if frame.empty else frame


def _plain(value: Any) -> Any:
    """A numpy number or a tuple without its wrapping. Any other object is left out."""
    if isinstance(value, list):
        return [_plain(item) for item in value]
    if not isinstance(value, Mapping):
        return value
    if "_class" not in value and "_module" not in value:
        return {key: _plain(item) for key, item in value.items()}
    inner = value.get("_object")
    if value.get("_module") == "numpy" and inner in ("true", "false"):
        return inner == "true"
    return _plain(inner) if value.get("_module") in ("numpy", "builtins") else None


def _has_old_tap_tables(net: Any) -> bool:
    column = "tap_dependent_impedance"
    return any(
        column in net[key] and net[key][column].eq(True).any() for key in ("trafo", "trafo3w")
    )
