"""The parts of an N-1 study, for tests that look at its operating points."""

import math

from acverify.deadline import Deadline
from acverify.formats.candidate import read_candidate
from acverify.studies.security.examiner import Examiner
from acverify.studies.security.options import read_security_options
from acverify.studies.security.study import SecurityStudy
from acverify.verdict.checker import Checker
from acverify.verdict.options import Options
from acverify.verdict.progress import Progress

NEVER = Deadline(math.inf)


def study_of(case, opened=(), model=None, **options):
    candidate = read_candidate(None, case, list(opened))
    checker = Checker(candidate, model or Options())
    assert checker.finding(candidate.topology, NEVER, Progress()).verdict == "feasible"
    given = read_security_options(candidate.network, **{"n_1": True, "workers": 0} | options)
    return SecurityStudy(checker, given), candidate.topology


def examiner_of(case, opened=(), model=None, **options):
    study, topology = study_of(case, opened, model, **options)
    sweep = study.sweep(topology, NEVER)
    return Examiner(sweep.start), sweep
