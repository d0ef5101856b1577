"""Lesson files: those that come with the app, and those that someone opens."""

import re
import unicodedata
from functools import cache

from explorer.asset_files import ASSETS
from explorer.files.formats.text_encoding import encoding_of
from explorer.lessons.lesson import Lesson
from explorer.lessons.parser import parse_lesson

MOST_BYTES = 100_000
_SIGNS = re.compile(
    r"(?i)[\r\n][^\S\r\n]*(run\s[^:\r\n]{1,40}:[^=\r\n]{1,40}=|(ask|chart|claim|result)\s?:|start\s?:[^=\r\n]{1,40}=)"
)


@cache
def built_in() -> tuple[Lesson, ...]:
    return tuple(read_lesson(path.read_bytes(), path.name) for path in sorted((ASSETS / "lessons").glob("*.txt")))


def is_lesson(data: bytes, name: str) -> bool:
    """A .txt file may as well be a table of measurements, so it is told by its keywords."""
    start = data[:MOST_BYTES]
    suffix = name.lower().rpartition(".")[2]
    return suffix == "md" or (suffix == "txt" and bool(_SIGNS.search(start.decode(encoding_of(start), "replace"))))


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
    return unicodedata.normalize("NFC", re.sub("[\ufeff\u200b\u00ad\x1a\0]", "", text))
