"""Reads a JSON file strictly: no repeated keys, and errors that give the line."""

import json
from collections import Counter
from pathlib import Path
from typing import Any

from acverify.errors import InputError
from acverify.formats.text import read_text
from acverify.model.references import shown

MOST_MEGABYTES = 50


def read_json(path: Path) -> Any:
    text = read_text(path, MOST_MEGABYTES)
    if not text.strip():
        raise InputError(f"{path}: the file is empty. Write a JSON object in it.")
    try:
        return json.loads(text, object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        raise InputError(
            f"{path}: line {error.lineno}, column {error.colno}: not valid JSON ({error.msg}). "
            "Use straight double quotes, no comments, and no comma before a closing bracket."
        ) from None
    except InputError as error:
        raise InputError(*(f"{path}: {problem}" for problem in error.problems)) from None
    except RecursionError:
        raise InputError(f"{path}: nested too deeply to read. Flatten it.") from None
    except ValueError:
        raise InputError(f"{path}: a number has too many digits to read. Shorten it.") from None


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    repeated = [key for key, count in Counter(key for key, _ in pairs).items() if count > 1]
    if repeated:
        raise InputError(*(f"the key {shown(key)} is given twice. Keep one." for key in repeated))
    return dict(pairs)
