"""Writes a file whole, or not at all."""

import os
import shutil
import uuid
from collections.abc import Iterable
from pathlib import Path

from acverify.errors import InputError


def require_writable(path: Path) -> None:
    try:
        target = path.resolve()
        if target.exists() and not target.is_file():
            raise InputError(f"{path}: this is a folder or a device. Name a file to write.")
        if target.exists() and not os.access(target, os.W_OK):
            raise InputError(f"{path}: the file is read-only. Name another, or allow writing.")
        probe = _beside(target)
        probe.touch()
        probe.unlink()
    except FileNotFoundError:
        raise InputError(f"{path}: its folder does not exist. Create it first.") from None
    except InputError:
        raise
    except (OSError, ValueError, RuntimeError) as error:
        raise _unwritable(path, error) from None


def is_among(path: Path, files: Iterable[Path]) -> bool:
    return path.exists() and any(file.exists() and path.samefile(file) for file in files)


def write_text(path: Path, text: str) -> None:
    write_bytes(path, text.encode("utf-8", errors="replace"))


def write_bytes(path: Path, data: bytes) -> None:
    target = path.resolve()  # through a link, not over it
    draft = _beside(target)
    try:
        with draft.open("xb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)
    except OSError as error:
        raise _unwritable(path, error) from None
    finally:
        draft.unlink(missing_ok=True)


def _beside(target: Path) -> Path:
    return target.parent / f".acverify-{uuid.uuid4().hex}.tmp"


def _unwritable(path: Path, error: Exception) -> InputError:
    reason = getattr(error, "strerror", None) or error
    return InputError(f"{path}: cannot be written ({reason}). Check the path, access and space.")
