"""Parses XML that has no document type, so that no entity is ever expanded or fetched."""

from collections.abc import Callable
from xml.parsers import expat

from acverify.errors import InputError
from acverify.formats.limits import MOST_NESTING


def parse_xml(source: str | bytes, element: Callable[[str, dict[str, str]], None]) -> None:
    """Calls `element` with the tag and the attributes of each element."""
    depth = 0

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal depth
        if (depth := depth + 1) > MOST_NESTING:
            raise InputError(f"its XML is nested more than {MOST_NESTING} deep. Write it again.")
        element(tag, attributes)

    def end(_: str) -> None:
        nonlocal depth
        depth -= 1

    def refuse(*_: object) -> None:
        raise InputError("XML with a DOCTYPE or entities is not read. Remove the declaration.")

    parser = expat.ParserCreate()
    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.StartDoctypeDeclHandler = refuse
    try:
        parser.Parse(source, True)
    except InputError:
        raise
    except (expat.ExpatError, ValueError, LookupError) as error:
        raise InputError(f"not valid XML ({error}). It may be truncated: copy it again.") from None
