"""Parses JSON strictly: no repeated keys, and errors that give the line."""

import json
from collections import Counter
from typing import Any

from acverify.errors import InputError
from acverify.model.references import shown


def parse_json(text: str) -> Any:
    try:
        return json.loads(text, object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        raise InputError(
            f"line {error.lineno}, column {error.colno}: not valid JSON ({error.msg}). "
            "Use UTF-8, straight double quotes, no comments, and no comma before a closing bracket."
        ) from None
    except InputError:
        raise
    except RecursionError:
        raise InputError("nested too deeply to read. Flatten it.") from None
    except ValueError:
        raise InputError("a number has too many digits to read. Shorten it.") from None


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    document = dict(pairs)
    if len(document) < len(pairs):
        repeated = (key for key, count in Counter(key for key, _ in pairs).items() if count > 1)
        raise InputError(*(f"the key {shown(key)} is given twice. Keep one." for key in repeated))
    return document
