"""Tells one installation of acverify from another."""

import hashlib
from functools import cache
from pathlib import Path

from acverify.version import __version__


@cache
def identity() -> str:
    """The version and a digest of the source, since two checkouts may share a version."""
    digest, root = hashlib.sha256(), Path(__file__).parents[2]
    for package in ("acverify", "relaxations"):
        for path in sorted((root / package).rglob("*.py"), key=lambda path: path.parts):
            digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return f"{__version__} ({digest.hexdigest()[:8]})"
