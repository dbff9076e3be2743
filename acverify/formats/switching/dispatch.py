"""Hands content that holds statuses, and no network, to its reader."""

from acverify.formats.content import Content, Kind
from acverify.formats.reading import Reading, refuse_options
from acverify.formats.switching.documents import from_document
from acverify.formats.switching.grid import text_grid
from acverify.formats.switching.objects import from_npy, from_object, from_saved
from acverify.formats.switching.result import Switching
from acverify.formats.switching.solver_files import cplex_solution, text_solution
from acverify.formats.switching.tables import from_grid
from acverify.formats.switching.variables import from_solution
from acverify.formats.switching.workbook import workbook_grid
from acverify.model.network import Network

_READERS = {
    Kind.JSON: from_document,
    Kind.OBJECT: from_object,
    Kind.NUMPY: from_npy,
    Kind.SAVED: from_saved,
}


def read_switching(network: Network, content: Content, reading: Reading) -> Switching:
    kind, value = content.kind, content.value
    if kind is Kind.WORKBOOK:
        return from_grid(network, workbook_grid(value, reading.sheet), reading)
    refuse_options(reading, f"this {kind.value}", "sheet")
    if kind in _READERS:
        return _READERS[kind](network, value, reading)
    if kind is Kind.XML:
        return from_solution(network, cplex_solution(value, reading.instance_name), reading)
    if (solution := text_solution(value)) is None:
        return from_grid(network, text_grid(value), reading)
    refuse_options(reading, "one solution", "instance")
    return from_solution(network, solution, reading)
