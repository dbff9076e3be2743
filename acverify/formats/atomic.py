"""Writes a file whole, or not at all."""

import os
import shutil
import uuid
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


def write_text(path: Path, text: str) -> None:
    target = path.resolve()  # through a link, not over it
    draft = _beside(target)
    try:
        with draft.open("x", encoding="utf-8", newline="\n") as file:
            file.write(text)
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
