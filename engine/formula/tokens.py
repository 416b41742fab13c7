"""Splits a formula into numbers, names and symbols, each with its place."""

import re
from collections.abc import Iterator
from itertools import pairwise
from typing import Literal, NamedTuple

from engine.common.errors import InputError, Problem

Kind = Literal["number", "name", "symbol", "newline", "comment", "unknown", "end"]

_PIECE = re.compile(
    r"""(?P<newline>\r\n|\r|\n)
      | (?P<space>[^\S\r\n]+|[\u200b\ufeff])
      | (?P<comment>\#[^\r\n]*)
      | (?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+−]?[0-9]+)?)
      | (?P<symbol>\*\*|<=|>=|==|!=|[-+*/^<>=(),;\[\]−–×≤≥≠])""",
    re.VERBOSE,
)
# The typographic forms arrive with formulas that are pasted from documents.
_SPELLINGS = {"**": "^", "−": "-", "–": "-", "×": "*", "≤": "<=", "≥": ">=", "≠": "!="}


class Token(NamedTuple):
    kind: Kind
    text: str
    line: int
    column: int
    offset: int

    def refuse(self, message: str) -> InputError:
        placed = f"Line {self.line}, column {self.column}: {message}"
        return InputError([Problem((), placed, position=(self.line, self.column))])

    def is_symbol(self, *texts: str) -> bool:
        return self.kind == "symbol" and self.text in texts


def tokenize(source: str) -> Iterator[Token]:
    """Every token, comments and unknown characters included, then one of the kind "end". Never raises."""
    offset, line, line_start = 0, 1, 0
    while offset < len(source):
        if piece := _PIECE.match(source, offset):
            kind, end = piece.lastgroup, piece.end()
        elif source[offset].isidentifier():
            kind, end = "name", offset + 1
            while end < len(source) and f"_{source[end]}".isidentifier():
                end += 1
        else:
            kind, end = "unknown", offset + 1
        text = source[offset:end]
        if kind != "space":
            yield Token(kind, _SPELLINGS.get(text, text), line, offset - line_start + 1, offset)  # type: ignore[arg-type]
        if kind == "newline":
            line, line_start = line + 1, end
        offset = end
    yield Token("end", "", line, offset - line_start + 1, offset)


def renamed(source: str, old: str, new: str) -> str:
    """The formula with one variable renamed. Comments, longer names and functions of that name stay."""
    tokens = list(tokenize(source))
    pieces, done = [], 0
    for token, following in pairwise(tokens):
        if token.kind == "name" and token.text == old and not following.is_symbol("("):
            pieces += [source[done : token.offset], new]
            done = token.offset + len(old)
    return "".join([*pieces, source[done:]])
