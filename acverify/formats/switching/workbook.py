"""A sheet of an .xlsx workbook, as rows of text."""

import io
import warnings
import zipfile
from datetime import date
from typing import Any

from acverify.errors import InputError
from acverify.formats.limits import MOST_BYTES, MOST_NUMBERS, too_large
from acverify.formats.optional import optional_library
from acverify.formats.switching.grid import Grid, Row, cell_text, grid_of, too_many_cells
from acverify.formats.switching.variables import named_choice
from acverify.formats.xml_file import parse_xml
from acverify.phrases import excerpt, listed

_MOST_ROWS = 2**20  # as in Excel


def workbook_grid(data: bytes, sheet: str | None, remedy: str = "Choose one with --sheet.") -> Grid:
    """`remedy` is for a workbook in which several sheets are filled, and none is named."""
    try:
        _require_plain(zipfile.ZipFile(io.BytesIO(data)))
        openpyxl = optional_library("openpyxl")
        with warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            return _chosen({each.title: each for each in book.worksheets}, sheet, remedy)
    except InputError:
        raise
    except Exception as error:  # zipfile and openpyxl raise errors of every type
        raise InputError(
            f"this workbook is damaged ({excerpt(error, 100)}). Save it again."
        ) from None


def _require_plain(archive: zipfile.ZipFile) -> None:
    """Checked first, as openpyxl unpacks without limit and expands entities."""
    if "xl/workbook.xml" not in archive.namelist():
        raise InputError(
            "this archive is no .xlsx workbook. Unpack it, or save it as .xlsx or CSV."
        )
    if sum(member.file_size for member in archive.infolist()) > MOST_BYTES:
        raise too_large("unpacked, it is")
    for member in archive.infolist():
        data = archive.read(member)
        is_xml = data.lstrip(b"\xef\xbb\xbf\xff\xfe\x00 \t\r\n").startswith(b"<")
        if is_xml and (not member.filename.endswith(".vml") or b"<!" in data.replace(b"\0", b"")):
            parse_xml(data, lambda tag, attributes: None)  # Excel's drawings are not always valid


def _chosen(sheets: dict[str, Any], wanted: str | None, remedy: str) -> Grid:
    if wanted is not None:
        return _grid(sheets[named_choice(wanted, list(sheets), "sheet")])
    filled = {}
    for title, sheet in sheets.items():
        if (grid := _grid(sheet)).rows:
            filled[title] = grid
        if len(filled) > 1:
            raise InputError(f"it has the sheets {listed(sheets)}. {remedy}")
    return next(iter(filled.values()), Grid([]))


def _grid(sheet: Any) -> Grid:
    sheet.reset_dimensions()  # some programs state them wrongly
    rows, cells = [], 0
    for number, values in enumerate(sheet.iter_rows(values_only=True), 1):
        if (cells := cells + len(values)) > MOST_NUMBERS or number > _MOST_ROWS:
            raise too_many_cells()
        if any(value is not None for value in values):
            rows.append(Row(f"row {number}", [_text(value) for value in values]))
    width = max((len(row.cells) for row in rows), default=0)
    if width * len(rows) > MOST_NUMBERS:
        raise too_many_cells()
    return grid_of(Row(row.place, row.cells + [""] * (width - len(row.cells))) for row in rows)


def _text(value: object) -> str:
    """Excel makes a date of 2-3, so the message about it should say what it is."""
    return f"the date {value}" if isinstance(value, date) else cell_text(value)
