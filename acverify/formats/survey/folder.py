"""A survey's folder: survey.json says what is surveyed, and samples.jsonl grows as it runs.

The samples file is the only record of progress, and is only ever added to. So a run may die at any
moment: at worst it leaves a torn last line, which the next run drops.
"""

import hashlib
import json
import os
import time
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any, Self

import locket

from acverify.errors import InputError
from acverify.formats import atomic
from acverify.formats.certificate.network import TABLES, to_document
from acverify.formats.content import naming
from acverify.formats.json_file import parse_json
from acverify.formats.survey.samples import Sample, line_of, sample_of
from acverify.formats.text import decoded, read_bytes
from acverify.model.network import Network
from acverify.model.references import shown, whole_number

SCHEMA = 1
MANIFEST, SAMPLES, RESULT, PAGE = "survey.json", "samples.jsonl", "result.json", "survey.html"
_LOCK = ".lock"
_SYNC_SECONDS = 5.0  # of samples, the most that a power cut may cost
_CHANGED = {
    "network": "another network, or the case or its loads have changed since",
    "switchable": "other switchable lines",
}


def network_digest(network: Network) -> str:
    """Of its tables. Names and costs decide no verdict, and the file's layout does not count."""
    document = to_document(network)
    return digest([document[key] for key in ("base_mva", *TABLES)])


def digest(value: object) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()


class SurveyFolder:
    """A context manager, which keeps other runs out. `settings` must be those it was made with."""

    def __init__(self, path: Path, case: str, settings: Mapping[str, Any]) -> None:
        self.path, self._stack = path, ExitStack()
        self._manifest = {"schema": SCHEMA, "case": case, "settings": dict(settings)}
        self.wanted: int | None = None  # by the last run
        self.damaged = 0  # lines that `stored` passed over
        self._synced = time.monotonic()

    def __enter__(self) -> Self:
        with ExitStack() as stack, self._explained("Check the path, access and space"):
            if self.path.exists() and not self.path.is_dir():
                raise InputError(f"{self.path}: this is a file. Name a folder for the survey.")
            self.path.mkdir(parents=True, exist_ok=True)
            self._lock(stack)
            if (self.path / MANIFEST).exists():
                self._read_manifest()
            else:
                self._begin()
            for name in (RESULT, PAGE):
                atomic.require_writable(self.path / name)
            self._file = stack.enter_context((self.path / SAMPLES).open("ab", buffering=0))
            self._stack = stack.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        self._stack.close()

    def want(self, samples: int) -> None:
        """Notes how far the survey is to go, for a later run that does not say."""
        if samples != self.wanted:
            self.wanted = samples
            self._write_manifest()

    def stored(self) -> Iterator[Sample]:
        """Must be read to its end before any `append`, as it mends the last line."""
        line, sample = b"\n", None
        with self._explained("Check access and space"), (self.path / SAMPLES).open("rb") as file:
            for line in file:
                if sample := sample_of(line):
                    yield sample
                else:
                    self.damaged += bool(line.endswith(b"\n") and line.strip())
            if line.endswith(b"\n"):
                return
            if sample:
                self._file.write(b"\n")
            else:
                self._file.truncate(file.tell() - len(line))

    def append(self, sample: Sample) -> None:
        with self._explained("The samples so far are kept: make room, and run it again"):
            end, rest = self._file.seek(0, os.SEEK_END), line_of(sample)
            try:
                while rest:
                    rest = rest[self._file.write(rest) :]
            except OSError:
                with suppress(OSError):
                    self._file.truncate(end)
                raise
            if time.monotonic() > self._synced + _SYNC_SECONDS:
                os.fsync(self._file.fileno())
                self._synced = time.monotonic()

    def _lock(self, stack: ExitStack) -> None:
        """The system lets go of it when the process ends, however that happens."""
        try:
            stack.enter_context(locket.lock_file(str((self.path / _LOCK).resolve()), timeout=0))
        except locket.LockError:
            raise InputError(
                f"{self.path}: another survey is running in this folder. "
                "Wait for it to end, or name another folder."
            ) from None

    def _begin(self) -> None:
        for name in (SAMPLES, RESULT, PAGE):
            if (self.path / name).exists():
                raise InputError(
                    f"{self.path}: it has a {name} but no {MANIFEST}, so it is no survey that can "
                    "go on. Name a new folder."
                )
        self._write_manifest()

    def _write_manifest(self) -> None:
        document = self._manifest | {"samples": self.wanted}
        atomic.write_text(self.path / MANIFEST, json.dumps(document, indent=1) + "\n")

    def _read_manifest(self) -> None:
        with naming(self.path / MANIFEST):
            document = parse_json(decoded(read_bytes(self.path / MANIFEST)))
            settings = _stored_settings(document)
        mine: Any = self._manifest["settings"]
        other = [key for key in mine if settings.get(key) != mine[key]]
        if other:
            raise InputError(
                *(
                    f"{self.path}: its survey was made with {_difference(key, settings, mine)}. "
                    "Run it as it was made, or name a new folder."
                    for key in (["network"] if "network" in other else other)
                )
            )
        self.wanted = whole_number(document.get("samples"))

    @contextmanager
    def _explained(self, remedy: str) -> Iterator[None]:
        try:
            yield
        except InputError:
            raise
        except (OSError, ValueError) as error:
            reason = getattr(error, "strerror", None) or error
            raise InputError(f"{self.path}: cannot be written ({reason}). {remedy}.") from None


def _stored_settings(document: Any) -> dict[str, Any]:
    schema = whole_number(document.get("schema")) if isinstance(document, dict) else None
    if schema is not None and schema > SCHEMA:
        raise InputError(f"a later acverify wrote this (schema {schema}). Upgrade acverify.")
    if schema != SCHEMA or not isinstance(document.get("settings"), dict):
        raise InputError("this does not describe a survey. Name a new folder.")
    return document["settings"]


def _difference(key: str, stored: Mapping[str, Any], mine: Mapping[str, Any]) -> str:
    was, now = shown(stored.get(key)), shown(mine[key])
    return _CHANGED.get(key) or f"{key.replace('_', ' ')} {was}, not {now}"
