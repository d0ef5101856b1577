"""Lesson files: those that come with the app, and those that someone opens."""

import re
import threading
import unicodedata
from collections import Counter
from functools import cache

from explorer.asset_files import ASSETS
from explorer.files.formats.csv_numbers import is_number
from explorer.files.formats.text_encoding import encoding_of
from explorer.lessons.entries import is_keyed, lines_of
from explorer.lessons.keywords import slip_in
from explorer.lessons.lesson import Lesson
from explorer.lessons.parser import parse_lesson

MOST_BYTES = 100_000
_COMMENTS = ("#", "%", "//", "```")  # in a table
_SURE_SIGNS = re.compile(
    r"(?i)[\r\n][^\S\r\n]*(run\s[^:\r\n]{1,40}:[^=\r\n]{1,40}=|(ask|chart|claim|result)\s?:|start\s?:[^=\r\n]{1,40}=)"
)


_reading = threading.Lock()


def built_in() -> tuple[Lesson, ...]:
    """A lesson is known by its identity, so two threads that ask at once must not each read their own."""
    with _reading:
        return _read_built_in()


@cache
def _read_built_in() -> tuple[Lesson, ...]:
    return tuple(read_lesson(path.read_bytes(), path.name) for path in sorted((ASSETS / "lessons").glob("*.txt")))


def is_lesson(data: bytes, name: str) -> bool:
    """A .txt file may as well be a table of measurements. Either may have a mistake in it, and should hear of that."""
    suffix = name.lower().rpartition(".")[2]
    if suffix != "txt":
        return suffix == "md"
    start = data[:MOST_BYTES]
    text = _cleaned(start.decode(encoding_of(start), "replace"))
    lines = lines_of(text)
    has_step = any(line.startswith("##") for line in lines)
    if has_step and _SURE_SIGNS.search(text):
        return True
    body = [line for line in lines if line and not line.startswith(_COMMENTS)]
    if _is_table(body):
        return False
    return has_step or any(is_keyed(line) or slip_in(line, mid_sentence=True) for line in body)


def _is_table(lines: list[str]) -> bool:
    """Whether its last line is a row of numbers, or most of its lines are. A row may have labels too."""
    shapes = [_shape(line) for line in lines if _numbers_in(line)]
    counts = Counter(shapes)
    rows = [any(shape) and (2 * sum(shape) >= len(shape) or counts[shape] > 1) for shape in shapes]
    return bool(rows) and (rows[-1] or 2 * sum(rows) > len(rows))


def _numbers_in(text: str) -> tuple[bool, ...]:
    """For each cell, whether it is a number."""
    return tuple(is_number(cell) for cell in re.findall(r'[^\s,;|"]+', text))


def _shape(line: str) -> tuple[bool, ...]:
    """A lesson's own line has no cells. But a keyword can also label a row, as in “control: 1.5”."""
    label, _, rest = line.lower().partition(":")
    may_be_row = all(_numbers_in(rest)) and label.strip() not in ("format", "choice", "answer")
    return () if is_keyed(line) and not may_be_row else _numbers_in(line)


def read_lesson(data: bytes, name: str) -> Lesson:
    if len(data) > MOST_BYTES:
        raise ValueError(f"{name} is too long for a lesson: keep it under {MOST_BYTES // 1000} kB.")
    try:
        return parse_lesson(_decoded(data))
    except ValueError as error:
        raise ValueError(f"{name}, {error}") from None


def _decoded(data: bytes) -> str:
    try:
        text = data.decode(encoding_of(data))
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise ValueError(f"line {line}: This is not Unicode text. Save the file as plain text in UTF-8.") from None
    return _cleaned(text)


def _cleaned(text: str) -> str:
    return unicodedata.normalize("NFC", re.sub("[\ufeff\u200b\u00ad\x1a\0]", "", text))
