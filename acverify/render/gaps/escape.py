"""Users' text, made to stay text in a spreadsheet, in Markdown and in LaTeX."""

import re

from acverify.render.text import printable

# In some countries a spreadsheet starts a new cell at a semicolon.
_FORMULA = re.compile('(^|;)(?=[ "]*[=+\\-@\uff1d\uff0b\uff0d\uff20])')
_ENTITIES = {"&": "&amp;", "<": "&lt;", ">": "&gt;"}
# Underscores inside a word mean nothing. The last three would make links.
_MARKUP = re.compile(r"[\\`*\[\]|~$#!{}^]|(?<![^\W_])(?<!_)_++|(?<!_)_++(?![^\W_])|:|@|(?<=www)\.")
_TEX = {
    **{char: "\\" + char for char in "#$%&_{}"},
    **{char: "{" + char + "}" for char in "[]*"},  # after \\ they would be its arguments
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': r"\texttt{\char34}",
    "`": r"\textasciigrave{}",
}


def spreadsheet_text(text: str) -> str:
    return _FORMULA.sub(r"\1'", printable(text))


def markdown_text(text: str) -> str:
    escaped = _MARKUP.sub(lambda match: "".join("\\" + c for c in match[0]), printable(text))
    return escaped.translate(str.maketrans(_ENTITIES))


def latex_text(text: str) -> str:
    escaped = printable(text).translate(str.maketrans(_TEX))
    return re.sub(r"([-',])(?=\1)", r"\1{}", escaped)  # a pair would be joined into one sign
