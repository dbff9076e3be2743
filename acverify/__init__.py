"""Checks whether a DC transmission-switching topology runs in AC.

The names in `__all__` are the public interface. Each is imported on first use, which keeps the
command line quick to start.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from acverify.version import __version__ as __version__

if TYPE_CHECKING:
    from acverify.api.check import check
    from acverify.api.congest import congest
    from acverify.api.gaps import gaps
    from acverify.api.optimize import optimize
    from acverify.api.repair import repair
    from acverify.api.survey import survey
    from acverify.api.switch import switch
    from acverify.errors import InputError
    from acverify.formats.catalog import CaseList, list_cases
    from acverify.studies.congest import CongestResult
    from acverify.studies.gaps.result import GapsResult
    from acverify.studies.optimize.result import OptimizeResult
    from acverify.studies.repair.result import RepairResult
    from acverify.studies.survey.result import SurveyResult
    from acverify.studies.switch.result import SwitchPeriodsResult, SwitchResult
    from acverify.verdict.audit import AuditResult, audit
    from acverify.verdict.result import CheckResult, PeriodsResult

__all__ = [
    "AuditResult",
    "CaseList",
    "CheckResult",
    "CongestResult",
    "GapsResult",
    "InputError",
    "OptimizeResult",
    "PeriodsResult",
    "RepairResult",
    "SurveyResult",
    "SwitchPeriodsResult",
    "SwitchResult",
    "audit",
    "check",
    "congest",
    "gaps",
    "list_cases",
    "optimize",
    "repair",
    "survey",
    "switch",
]

_MODULES = {
    "api.check": ("check",),
    "api.congest": ("congest",),
    "api.gaps": ("gaps",),
    "api.optimize": ("optimize",),
    "api.repair": ("repair",),
    "api.survey": ("survey",),
    "api.switch": ("switch",),
    "errors": ("InputError",),
    "formats.catalog": ("CaseList", "list_cases"),
    "studies.congest": ("CongestResult",),
    "studies.gaps.result": ("GapsResult",),
    "studies.optimize.result": ("OptimizeResult",),
    "studies.repair.result": ("RepairResult",),
    "studies.survey.result": ("SurveyResult",),
    "studies.switch.result": ("SwitchPeriodsResult", "SwitchResult"),
    "verdict.audit": ("AuditResult", "audit"),
    "verdict.result": ("CheckResult", "PeriodsResult"),
}


def __getattr__(name: str) -> Any:
    for module, names in _MODULES.items():
        if name in names:
            return getattr(import_module(f"acverify.{module}"), name)
    raise AttributeError(f"module 'acverify' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
