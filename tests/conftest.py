import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # the test workers already fill the cores

import pytest

from acverify.deadline import Deadline
from acverify.formats.candidate import read_candidate
from acverify.verdict.checker import Checker
from acverify.verdict.options import Options
from acverify.verdict.progress import Progress


@pytest.fixture
def verdict_of():
    """The quick part of the check, for tests that need no savings and no bounds."""

    def find(topology, seconds=120, depth="quick", **options):
        candidate = read_candidate(topology)
        checker = Checker(candidate, Options(**options))
        return checker.finding(candidate.topology, Deadline.after(seconds), Progress(), depth)

    return find
