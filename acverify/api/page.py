"""The page that `check`, `repair` and `optimize` can write."""

from pathlib import Path

from acverify.errors import InputError
from acverify.formats.atomic import is_among, require_writable, write_text
from acverify.formats.candidate import FilePath
from acverify.verdict.request import Request
from acverify.verdict.result import CheckResult, PeriodsResult


def require_page(path: FilePath | None, request: Request, *other_outputs: FilePath | None) -> None:
    """Call it before the solve, so that no work is lost to a bad path."""
    if path is None:
        return
    candidate = request.candidate
    require_writable(Path(path))
    if is_among(Path(path), filter(None, (candidate.case_file, *candidate.sources))):
        raise InputError(f"{path}: a page is not written over an input. Name a new .html file.")
    request.outputs.require(candidate, path, *other_outputs)


def write_page(
    path: FilePath | None, request: Request, result: CheckResult | PeriodsResult
) -> None:
    if path is not None:
        from acverify.render.html import check_page

        write_text(Path(path), check_page(result, request.candidate))
