"""Statuses that are already in memory: Pyomo variables, pandas tables, arrays and lists."""

import io
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from acverify.errors import InputError
from acverify.formats.matlab.saved import Variables
from acverify.formats.reading import Reading, refuse_options
from acverify.formats.switching.documents import from_mapping
from acverify.formats.switching.grid import cell_text, value_grid
from acverify.formats.switching.result import Switching
from acverify.formats.switching.tables import from_grid
from acverify.formats.switching.variables import chosen_family
from acverify.model.network import Network
from acverify.model.references import shown
from acverify.phrases import excerpt


def from_object(network: Network, value: Any, reading: Reading) -> Switching:
    """Objects are known by their methods, so that their libraries need not be imported."""
    if hasattr(value, "component_objects") and not hasattr(value, "extract_values"):
        return _from_model(network, value, reading)
    if hasattr(value, "extract_values"):
        refuse_options(reading, "one variable", "instance")
        values, name = value.extract_values(), value.local_name
        if all(entry is None for entry in values.values()):
            raise InputError(f"{name} has no values. Solve the model, and load its solution.")
        return from_mapping(network, values, name, reading).found_in(f"variable {name}")
    if hasattr(value, "columns"):
        rows = [list(row) for row in value.reset_index().astype(object).itertuples(index=False)]
        index = ["" if name is None else name for name in value.index.names]
        return from_grid(network, value_grid(rows, [*index, *value.columns]), reading)
    if hasattr(value, "index") and hasattr(value, "to_numpy"):
        return _from_series(network, value, reading)
    if isinstance(value, np.ndarray):
        return _from_array(network, value, reading)
    if isinstance(value, Iterable) and not isinstance(value, bytes):
        return from_grid(network, value_grid(list(value)), reading)
    raise InputError(
        f"{shown(value)} is not a topology. "
        'Give a file, a status for each branch, or an object such as {"open": [44]}.'
    )


def _from_model(network: Network, model: Any, reading: Reading) -> Switching:
    from pyomo.core import Var

    variables = {var.name: var for var in model.component_objects(Var) if var.is_indexed()}
    cells = {name: [cell_text(v.value) for v in var.values()] for name, var in variables.items()}
    name = chosen_family(cells, len(network.branches), reading.variable)
    return from_object(network, variables[name], replace(reading, variable=None))


def _from_series(network: Network, series: Any, reading: Reading) -> Switching:
    refuse_options(reading, "a series", "instance")
    if not series.index.is_unique:
        raise InputError("its index has a label twice. Give each branch its own, or pass .values.")
    label = series.name if isinstance(series.name, str) else ""
    return from_mapping(network, dict(series.items()), label, reading)


def _from_array(network: Network, array: Any, reading: Reading, label: str = "") -> Switching:
    if (array := np.atleast_1d(array.squeeze())).ndim > 2:
        raise InputError(f"it has {array.ndim} dimensions. Give a vector, or one instance a row.")
    return from_grid(network, value_grid(array.tolist(), title=label), reading)


def from_npy(network: Network, data: bytes, reading: Reading) -> Switching:
    """The header is read apart, so that it cannot ask for more memory than the file fills."""
    file, form = io.BytesIO(data), np.lib.format
    try:
        is_first = form.read_magic(file) == (1, 0)
        header = form.read_array_header_1_0 if is_first else form.read_array_header_2_0
        shape, by_column, kind = header(file)
        if kind.kind not in "biuf":
            raise InputError(
                "only plain numbers are read from it, never pickled objects. Save those."
            )
        array = np.frombuffer(file.read(), kind).reshape(shape, order="F" if by_column else "C")
    except InputError:
        raise
    except Exception as error:  # the header is a Python literal, whose parser has many errors
        raise InputError(f"it is damaged ({excerpt(error, 100)}). Save it again.") from None
    return _from_array(network, array, reading)


def from_saved(network: Network, variables: Variables, reading: Reading) -> Switching:
    arrays = {name: value for name, value in variables.items() if value is not None and value.size}
    if reading.variable is not None or len(arrays) != 1:
        cells = {
            name: list(map(cell_text, a.ravel().tolist()))
            for name, a in arrays.items()
            if a.size > 1
        }
        chosen = chosen_family(cells, len(network.branches), reading.variable)
    else:
        (chosen,) = arrays
    rest = replace(reading, variable=None)
    return _from_array(network, arrays[chosen], rest, chosen).found_in(f"variable {chosen}")
