"""Which samples a folder holds, so that none is lost, counted twice or taken from elsewhere."""

import zlib
from array import array
from collections.abc import Iterator

from acverify.errors import InputError
from acverify.formats.survey.folder import SAMPLES, SurveyFolder
from acverify.formats.survey.samples import Sample
from acverify.phrases import counted
from acverify.studies.survey.tally import Tally


class Ledger:
    """It keeps four bytes a sample: a checksum of the open rows, or zero for one not done."""

    def __init__(self, folder: SurveyFolder, tally: Tally) -> None:
        self._folder, self.tally = folder, tally
        self._marks, self._repeats = array("I"), 0
        for sample in folder.stored():
            if self.holds(sample.number, sample.open):
                self._repeats += 1
            else:
                self._count(sample)

    @property
    def done(self) -> int:
        return self.tally.counts.total()

    @property
    def highest(self) -> int:
        return len(self._marks)

    def holds(self, number: int, open: tuple[int, ...]) -> bool:
        """Whether this sample is done. If so, it must have had these rows open."""
        mark = self._marks[number - 1] if number <= self.highest else 0
        if mark and mark != _mark(open):
            raise self.foreign(number)
        return bool(mark)

    def foreign(self, number: int) -> InputError:
        return InputError(
            f"{self._folder.path / SAMPLES}: sample {number} is not one that this survey draws, so "
            "the file was edited or mixed with another. Remove its line, or name a new folder."
        )

    def add(self, sample: Sample) -> None:
        self._folder.append(sample)
        self._count(sample)

    def warnings(self) -> Iterator[str]:
        for count, kind in (self._folder.damaged, "damaged"), (self._repeats, "repeated"):
            if count:
                yield f"Not counted: {counted(count, f'{kind} line')} in {SAMPLES}."

    def _count(self, sample: Sample) -> None:
        self._marks.frombytes(bytes(self._marks.itemsize * max(sample.number - self.highest, 0)))
        self._marks[sample.number - 1] = _mark(sample.open)
        self.tally.add(sample)


def _mark(open: tuple[int, ...]) -> int:
    return zlib.crc32(repr(open).encode()) or 1
