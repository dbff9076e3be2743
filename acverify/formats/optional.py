"""Imports a library that only some formats need."""

from importlib import import_module
from typing import Any

from acverify.errors import InputError

_EXTRAS = {"openpyxl": "xlsx", "pandapower": "pandapower", "powerio": "psse"}


def optional_library(name: str) -> Any:
    try:
        return import_module(name)
    except ImportError:
        raise InputError(
            f'this format needs {name}. Run: pip install "acverify[{_EXTRAS[name]}]"'
        ) from None
