"""Reads a file, and decodes text however it was saved."""

import codecs
import re
from pathlib import Path

from acverify.errors import InputError
from acverify.formats.limits import MOST_BYTES, too_large

_MARKS = (  # UTF-32 first: its little-endian mark starts with that of UTF-16
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_bytes(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            size = path.stat().st_size  # 0 for a pipe
            data = b"" if size > MOST_BYTES else file.read(MOST_BYTES + 1)
    except FileNotFoundError:
        raise InputError("no such file. Check the path.") from None
    except IsADirectoryError:
        raise InputError("this is a folder. Name a file in it.") from None
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"cannot be read ({reason}). Check the path and access.") from None
    if max(size, len(data)) > MOST_BYTES:
        raise too_large("the file is")
    return data


def decoded(data: bytes) -> str:
    """The text, with every line ending in a bare line feed."""
    text = _decode(data)
    if "\0" in text:
        raise InputError("this is not a text file. Save it as plain text.")
    return re.sub("\r+\n?", "\n", text).lstrip("\ufeff").rstrip("\x1a")


def _decode(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return data.decode(encoding, errors="replace")
    if len(data) > 1 and (data[0] == 0) != (data[1] == 0):
        return data.decode("utf-16-be" if data[0] == 0 else "utf-16-le", errors="replace")
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError:
        # Numbers and keys are ASCII in every code page, so only free text depends on this guess.
        return data.decode("cp1252", errors="replace")
