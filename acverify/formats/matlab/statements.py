"""Splits MATLAB text into statements, without comments."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

from acverify.errors import InputError
from acverify.phrases import excerpt

# After a name or a closing bracket, a single quote transposes and starts no string.
_STRING = r"""(?<![\w\])}.'])'(?:[^'\n]|'')*+'|"[^"\n]*+\""""
_STRING_OR_REMARK = re.compile(rf"""(?=['"%#.])(?:({_STRING})|[%#].*|(\.\.\.).*\n?)""")
_BLOCK_MARK = re.compile(r"^[ \t]*[%#]([{}])[ \t]*$", re.MULTILINE)
_BRACKET = re.compile(r"[][{}()]")
_BRACKET_OR_END = re.compile(r"[][{}()\n;,]")
_CLOSING = {"[": "]", "{": "}", "(": ")"}

CONTINUED = "\v"  # stands for a line break that "..." joins, so that lines can still be counted


@dataclass(frozen=True)
class Statement:
    line: int
    text: str


def count_lines(text: str) -> int:
    return text.count("\n") + text.count(CONTINUED)


def statements(source: str) -> Iterator[Statement]:
    """Every string is emptied: no field that is read holds one."""
    code = _STRING_OR_REMARK.sub(_blank, _without_block_comments(source)) + "\n"
    start, line = 0, 1
    while start < len(code):
        end = _statement_end(code, start, line)
        if text := code[start:end].strip():
            yield Statement(line, text)
        line += count_lines(code[start : end + 1])
        start = end + 1


def _blank(match: re.Match[str]) -> str:
    return "''" if match[1] else CONTINUED if match[2] else ""


def _without_block_comments(source: str) -> str:
    if "%{" not in source and "#{" not in source:
        return source
    kept, depth, start = [], 0, 0
    for mark in _BLOCK_MARK.finditer(source):
        between = source[start : mark.start()]
        kept.append("\n" * between.count("\n") if depth else between)
        depth, start = max(0, depth + (1 if mark[1] == "{" else -1)), mark.end()
    return "".join(kept) + ("" if depth else source[start:])


def _statement_end(code: str, start: int, line: int) -> int:
    awaited: list[str] = []
    position = start
    while mark := (_BRACKET if awaited else _BRACKET_OR_END).search(code, position):
        position = mark.end()
        if mark[0] in _CLOSING:
            awaited.append(_CLOSING[mark[0]])
        elif mark[0] in "\n;,":
            return mark.start()
        elif not awaited or awaited.pop() != mark[0]:
            at = line + count_lines(code[start:position])
            raise InputError(
                f'line {at}: "{mark[0]}" closes nothing. Check the brackets before it.'
            )
    opening = excerpt(code[start : start + 100].strip().partition("\n")[0])
    raise InputError(
        f'line {line}: "{opening}" is never closed by "{awaited[0]}". '
        "The file may be truncated: copy it again, or add the bracket."
    )
