"""The lines.csv and transformers.csv that PyPSA exports."""

import os
import re
from pathlib import Path

import numpy as np

from acverify.errors import InputError
from acverify.formats.content import naming
from acverify.formats.reading import Reading, refuse_options
from acverify.formats.switching.grid import Row, text_grid
from acverify.formats.switching.result import Switching
from acverify.formats.switching.statuses import Statuses, from_statuses, located_statuses
from acverify.formats.text import decoded, read_bytes
from acverify.model.network import Network
from acverify.model.references import bus_position
from acverify.phrases import named

_FILES = ("lines.csv", "transformers.csv")
_COLUMNS = {"name", "bus0", "bus1"}


def pypsa_files(path: Path) -> list[Path]:
    """The files of the export that the path is, or is part of; else none."""
    folder = path if os.path.isdir(path) else path.parent  # noqa: PTH112 (pathlib raises on long names)
    if path != folder and path.name not in _FILES:
        return []
    files = [folder / name for name in _FILES if (folder / name).is_file()]
    own = files[:1] if path == folder else [path]
    return files if own and "bus0" in decoded(read_bytes(own[0]))[:10_000].lower() else []


def from_pypsa(network: Network, files: list[Path], reading: Reading) -> Switching:
    """PyPSA names lines freely, so they are matched by their buses, and circuits by their order."""
    refuse_options(
        reading, "a PyPSA export", "variable", "rows_from", "instance", "one_means", "sheet"
    )
    entries = [entry for file in files for entry in _entries(file)]
    statuses = Statuses(
        [entry.get("active", "1") for entry in entries],
        lambda index: entries[index]["place"],
        "active",
        [tuple(_bus(network, entry[end]) for end in ("bus0", "bus1")) for entry in entries],
    )
    absent = network.branches.in_service.copy()
    absent[located_statuses(network, statuses, reading).rows] = False
    if len(files) == 1 and files[0].name == "lines.csv" and network.is_transformer is not None:
        absent &= ~network.is_transformer
    if absent.any():
        which = named(
            "branch", "branches", map(network.branch_name, np.flatnonzero(absent).tolist())
        )
        raise InputError(
            f"it lacks {which} of {network.name}. Export every line and transformer into one "
            "folder, with active = False for the open ones."
        )
    place = " and ".join(file.name for file in files)
    return from_statuses(network, statuses, reading).found_in(f"PyPSA's {place}")


def _entries(file: Path) -> list[dict[str, str]]:
    with naming(file.name):
        rows = text_grid(decoded(read_bytes(file))).rows
        at = next((at for at, row in enumerate(rows) if set(_names(row)) >= _COLUMNS), None)
        if at is None:
            raise InputError("it lacks the columns name, bus0 and bus1. Export it again.")
        header = _names(rows[at])
        for row in rows[at + 1 :]:
            if len(row.cells) != len(header):
                raise InputError(
                    f"{row.place} has {len(row.cells)} cells, not {len(header)}. Export it again."
                )
    return [
        dict(zip(header, row.cells, strict=True)) | {"place": f"{file.name}, {row.place}"}
        for row in rows[at + 1 :]
    ]


def _names(row: Row) -> list[str]:
    return [cell.lower() for cell in row.cells]


def _bus(network: Network, name: str) -> str:
    """ "Bus 10" and "10.0" are bus 10."""
    match = re.fullmatch(r"(?:bus[ _]?)?(\d+)(?:\.0+)?", name, re.IGNORECASE)
    return match[1] if match and bus_position(network, name) is None else name
