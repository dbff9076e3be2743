"""Reads the numbers in a `.mat` file: MATLAB's formats 5 to 7, and the text that Octave saves.

scipy's reader is not used, as it inflates without limit and trusts the sizes that a file states.
"""

import math
import re
import struct
import zlib
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from acverify.errors import InputError
from acverify.formats.limits import MOST_BYTES, MOST_NESTING, MOST_NUMBERS, too_large
from relaxations.arrays import Floats

# By name, such as "mpc.bus". None stands for anything but a full matrix of real numbers.
Variables = dict[str, Floats | None]

_DAMAGED = "this .mat file is damaged or truncated. Save it again, with save -v7."
_NUMBER_TYPES = {1: "i1", 2: "u1", 3: "i2", 4: "u2", 5: "i4", 6: "u4", 7: "f4", 9: "f8"}
_NUMBER_TYPES |= {12: "i8", 13: "u8"}
_MATRIX, _COMPRESSED = 14, 15
_STRUCT_CLASS, _NUMBER_CLASSES, _OBJECT_CLASS, _COMPLEX_FLAG = 2, range(6, 16), 17, 0x800
_HEADER = 128


def binary_variables(data: bytes) -> Variables:
    if data.startswith(b"MATLAB 7.3"):
        raise InputError("a version 7.3 .mat file is not read. Save it with save -v7.")
    try:
        reader = _Binary({b"IM": "<", b"MI": ">"}[data[_HEADER - 2 : _HEADER]])
        for kind, body in reader.elements(memoryview(data)[_HEADER:]):
            if kind == _COMPRESSED:
                kind, body = next(reader.elements(reader.inflated(body)))
            if kind == _MATRIX:
                reader.matrix(body, "")
    except InputError:
        raise
    except (KeyError, IndexError, ValueError, StopIteration, struct.error, zlib.error):
        raise InputError(_DAMAGED) from None
    return reader.variables


class _Binary:
    def __init__(self, order: str) -> None:
        self.variables: Variables = {}
        self._order, self._bytes_left, self._numbers_left = order, MOST_BYTES, MOST_NUMBERS

    def elements(self, data: memoryview) -> Iterator[tuple[int, memoryview]]:
        at = 0
        while at < len(data):
            kind, size = struct.unpack_from(f"{self._order}II", data, at)
            if kind >> 16:  # a small element keeps its size and its data in the tag
                yield kind & 0xFFFF, data[at + 4 : at + 4 + min(kind >> 16, 4)]
                at += 8
                continue
            if not kind or at + 8 + size > len(data):
                raise InputError(_DAMAGED)
            yield kind, data[at + 8 : at + 8 + size]
            at += 8 + size + (0 if kind == _COMPRESSED else -size % 8)

    def inflated(self, body: memoryview) -> memoryview:
        inflater = zlib.decompressobj()
        data = inflater.decompress(body, self._bytes_left + 1)
        self._bytes_left -= len(data)
        if self._bytes_left < 0:
            raise too_large("unpacked, it is")
        if not inflater.eof:
            raise InputError(_DAMAGED)
        return memoryview(data)

    def matrix(self, body: memoryview, name: str) -> None:
        if not len(body):
            self.variables[name] = np.zeros((0, 0))
            return
        parts = self.elements(body)
        flags = int(self._numbers(*next(parts), whole=True)[0])
        if flags & 0xFF == _OBJECT_CLASS:
            self.variables[name] = None
            return
        shape = self._numbers(*next(parts), whole=True)[:32].tolist()
        own_name = bytes(next(parts)[1][:64]).decode("latin-1")
        name = name or own_name
        self.variables[name] = None if math.prod(shape) else np.zeros((0, 0))
        if flags & 0xFF == _STRUCT_CLASS and shape == [1, 1] and "." not in name:
            self._members(parts, name)
        elif flags & 0xFF in _NUMBER_CLASSES and not flags & _COMPLEX_FLAG and len(shape) == 2:
            values = self._numbers(*next(parts, (9, memoryview(b""))))
            with np.errstate(invalid="ignore"):
                self.variables[name] = values.astype(float).reshape(shape, order="F")

    def _members(self, parts: Iterator[tuple[int, memoryview]], name: str) -> None:
        width, names = int(self._numbers(*next(parts), whole=True)[0]), bytes(next(parts)[1])
        for start in range(0, len(names), width):
            member = names[start : start + width].partition(b"\0")[0].decode("latin-1")
            self.matrix(next(parts)[1], f"{name}.{member}")

    def _numbers(self, kind: int, body: memoryview, whole: bool = False) -> np.ndarray:
        numbers = np.frombuffer(body, self._order + _NUMBER_TYPES[kind])
        if whole and numbers.dtype.kind == "f":
            raise InputError(_DAMAGED)
        self._numbers_left -= len(numbers)
        if self._numbers_left < 0:
            raise InputError(f"it holds over {MOST_NUMBERS:,} numbers, the limit. Save fewer.")
        return numbers


def mapping_variables(case: Mapping[Any, Any]) -> Variables:
    """Of a case as PYPOWER holds it, or as MATLAB's jsonencode writes it."""
    variables: Variables = {}
    for name, value in case.items():
        try:
            matrix = np.atleast_2d(np.array(value, dtype=float))
            variables[str(name)] = matrix if matrix.ndim == 2 else None
        except (TypeError, ValueError, OverflowError):
            variables[str(name)] = None
    return variables


def octave_variables(text: str) -> Variables:
    variables: Variables = {}
    owners: list[tuple[str, int]] = []  # each open struct or cell, and its members still to come
    try:
        for block in text.split("\n# name: ")[1:]:
            member, _, body = block.partition("\n")
            while owners and not owners[-1][1]:
                owners.pop()
            name = f"{owners[-1][0]}.{member}" if owners else member
            if owners:
                owners[-1] = (owners[-1][0], owners[-1][1] - 1)
            header = dict(re.findall(r"^# (\w+): (.*)", body[:300], re.MULTILINE))
            variables[name] = _octave_value(header, body)
            if count := _member_count(header):
                owners.append((name, count))
            if len(owners) > MOST_NESTING:
                raise InputError(f"nested more than {MOST_NESTING} deep. Save the case alone.")
    except InputError:
        raise
    except (KeyError, ValueError, OverflowError):
        raise InputError(_DAMAGED) from None
    if any(left for _, left in owners) or not text.endswith("\n"):
        raise InputError(_DAMAGED)
    return variables


def _member_count(header: dict[str, str]) -> int:
    if header["type"] == "cell":
        return int(header["rows"]) * int(header["columns"])
    return int(header["length"]) if header["type"].endswith("struct") else 0


def _octave_value(header: dict[str, str], body: str) -> Floats | None:
    kind = header["type"]
    if not re.fullmatch(r"(null_|(bool|float|u?int\d+) )?(scalar|matrix)|bool", kind):
        return None
    words = re.sub(r"(?m)^#.*", "", body).split()
    if "rows" in header:
        return np.array(words, float).reshape(int(header["rows"]), int(header["columns"]))
    if header.get("ndims") == "2":
        return np.array(words[2:], float).reshape([int(word) for word in words[:2]], order="F")
    return None if "ndims" in header else np.array(words, float).reshape(1, 1)
