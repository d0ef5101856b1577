"""A paragraph of a lesson: text, **bold** words, $formulas$ and {placeholders}."""

import re
from collections.abc import Callable, Sequence
from typing import Any

from explorer.lessons.expressions import Expression, Runs, Winner, parse_placeholder
from explorer.lessons.mathml import Node, formula

_PIECE = re.compile(
    r"\\(?P<escaped>[${}])|\$\$(?P<block>[^$]+)\$\$|\$(?P<inline>[^$]+)\$"
    r"|\{(?P<placeholder>[^{}]*)\}|\*\*(?P<bold>[^*${}]+)\*\*|(?P<stray>[${}])"
)

Placeholder = Expression | Winner
Paragraph = tuple[str | Node | Placeholder, ...]


class ParagraphError(ValueError):
    """A mistake at `offset` characters into a paragraph."""

    def __init__(self, message: str, offset: int) -> None:
        super().__init__(message)
        self.offset = offset


def parse_paragraph(text: str, runs: Runs | None) -> Paragraph:
    """`runs` is None for text that is read before anything has run."""
    pieces: list[Any] = []
    done = 0
    for found in _PIECE.finditer(text):
        try:
            pieces += [text[done : found.start()], _piece(str(found.lastgroup), found[str(found.lastgroup)], runs)]
        except ValueError as error:
            raise ParagraphError(str(error), found.start()) from None
        done = found.end()
    return tuple(piece for piece in (*pieces, text[done:]) if piece)


def _piece(kind: str, content: str, runs: Runs | None) -> str | Node | Placeholder:
    if kind == "stray":
        raise ValueError(f"This {content} has no partner. For the sign itself, write \\{content}.")
    if kind == "placeholder":
        if runs is None:
            raise ValueError("A placeholder needs a finished run: put it after “result:”.")
        return parse_placeholder(content, runs)
    if kind in ("block", "inline"):
        return formula(content, block=kind == "block")
    return ["strong", {}, content] if kind == "bold" else content


def filled(paragraphs: Sequence[Paragraph], fill: Callable[[Placeholder], str] = str) -> list[list[str | Node]]:
    """The paragraphs as plain data for the page."""
    return [
        [["data", {}, fill(piece)] if isinstance(piece, Placeholder) else piece for piece in paragraph]
        for paragraph in paragraphs
    ]
