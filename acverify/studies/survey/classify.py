"""What a worker does: it gives one sample its DC and AC verdicts."""

import time
from dataclasses import dataclass

import numpy as np

from acverify.ac.point import OperatingPoint
from acverify.dc.feasibility import DcFeasibility
from acverify.deadline import Deadline
from acverify.formats.survey.samples import Sample
from acverify.model.energised import Energised, energise
from acverify.model.topology import Topology
from acverify.studies.survey.draws import Rows
from acverify.studies.survey.result import Settings
from acverify.verdict.triage import Triage


@dataclass(frozen=True)
class Job:
    number: int
    rows: Rows
    seconds: float

    @property
    def open(self) -> tuple[int, ...]:
        return tuple(row + 1 for row in self.rows)


class Classifier:
    """`start` is a point of `whole`, the unswitched network."""

    def __init__(self, whole: Energised, start: OperatingPoint, settings: Settings) -> None:
        self._whole, self._rating = whole, settings.rating
        self._dc = DcFeasibility(whole, settings.dc_model)
        self._ac = Triage(whole, start, settings.solver, settings.effort)

    def classify(self, job: Job) -> Sample:
        began, deadline = time.process_time(), Deadline.after(job.seconds)
        network = Topology(open=job.rows).applied_to(self._whole.network)
        part = energise(network, self._whole.grid.flow_limit, self._rating)
        opened = np.array(job.rows)
        dc = self._dc.verdict(part, opened, deadline)
        ac = self._ac.rule(part, opened, deadline)
        blamed, seconds = tuple(row + 1 for row in ac.blamed), time.process_time() - began
        return Sample(job.number, job.open, ac.verdict, dc, ac.step, blamed, seconds)
