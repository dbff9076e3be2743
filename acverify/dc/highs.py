"""HiGHS, called directly: silent, inside the deadline, and open to Ctrl-C."""

from threading import Event
from typing import Any

import highspy
import numpy as np
from scipy import sparse

from acverify.deadline import Deadline
from relaxations.arrays import Floats
from relaxations.interrupt import interruptibly

Highs = Any
Range = tuple[Floats, Floats]
Status = highspy.HighsModelStatus
# Every objective here is bounded, so "unbounded or infeasible" can only be the second.
INFEASIBLE = (Status.kInfeasible, Status.kUnboundedOrInfeasible)


def load(cost: Floats, columns: Range, matrix: sparse.sparray, rows: Range) -> Highs:
    """Minimise cost'x, with x and matrix @ x in their ranges."""
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.addVars(len(cost), *columns)
    highs.changeColsCost(len(cost), np.arange(len(cost), dtype=np.int32), cost)
    add_rows(highs, matrix, rows)
    return highs


def add_rows(highs: Highs, matrix: sparse.sparray, rows: Range) -> None:
    matrix = sparse.csr_array(matrix)
    highs.addRows(matrix.shape[0], *rows, matrix.nnz, matrix.indptr, matrix.indices, matrix.data)


def run(highs: Highs, deadline: Deadline) -> Any:
    """For a short solve, as Ctrl-C waits for its end. HiGHS' clock runs on over solves."""
    highs.setOptionValue("time_limit", highs.getRunTime() + deadline.remaining)
    highs.run()
    return highs.getModelStatus()


def run_interruptibly(highs: Highs, deadline: Deadline) -> Any:
    abandoned = Event()

    def poll(event: Any) -> None:
        if abandoned.is_set():
            event.interrupt()

    hooks = (highs.cbSimplexInterrupt, highs.cbIpmInterrupt, highs.cbMipInterrupt)
    for hook in hooks:
        hook.subscribe(poll)
    highs.setOptionValue("threads", 1)
    status = interruptibly(lambda: run(highs, deadline), abandoned)
    highs.setOptionValue("threads", 0)  # a later solve joins whatever pool its thread has
    for hook in hooks:
        hook.unsubscribe(poll)
    return status
