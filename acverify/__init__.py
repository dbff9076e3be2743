"""Checks whether a DC transmission-switching topology runs in AC.

The names in `__all__` are the public interface. Each is imported on first use, which keeps the
command line quick to start.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from acverify.api.check import check
    from acverify.api.repair import repair
    from acverify.api.switch import switch
    from acverify.errors import InputError
    from acverify.formats.catalog import CaseList, list_cases
    from acverify.studies.repair.result import RepairResult
    from acverify.studies.switch.result import SwitchPeriodsResult, SwitchResult
    from acverify.verdict.audit import AuditResult, audit
    from acverify.verdict.result import CheckResult, PeriodsResult

__version__ = "0.1.0"
__all__ = [
    "AuditResult",
    "CaseList",
    "CheckResult",
    "InputError",
    "PeriodsResult",
    "RepairResult",
    "SwitchPeriodsResult",
    "SwitchResult",
    "audit",
    "check",
    "list_cases",
    "repair",
    "switch",
]

_MODULES = {
    "api.congest": ("congest",),
    "api.gaps": ("gaps",),
    "api.optimize": ("optimize",),
    "api.switch": ("switch",),
    "api.survey": ("survey",),
    "errors": ("InputError",),
    "formats.catalog": ("CaseList", "list_cases"),
    "api.repair": ("repair",),
    "studies.repair.result": ("RepairResult",),
    "studies.switch.result": ("SwitchPeriodsResult", "SwitchResult"),
    "verdict.audit": ("AuditResult", "audit"),
    "api.check": ("check",),
    "verdict.result": ("CheckResult", "PeriodsResult"),
}


def __getattr__(name: str) -> Any:
    for module, names in _MODULES.items():
        if name in names:
            return getattr(import_module(f"acverify.{module}"), name)
    raise AttributeError(f"module 'acverify' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
