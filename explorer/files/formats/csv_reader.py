"""A table of numbers in CSV, TSV or plain text, as programs and spreadsheets write it."""

import re
from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from explorer.files.formats import size_limits
from explorer.files.formats.ambiguity import answer
from explorer.files.formats.base import Choices, Format, Variable, Variables, stem_of
from explorer.files.formats.csv_numbers import (
    FAILED_NUMBER,
    NUMBER,
    WORD_AND_NUMBER,
    counts,
    is_grouped,
    is_label,
    is_number,
    parse_number,
    split,
)
from explorer.files.formats.size_limits import FileRefused
from explorer.files.formats.text_encoding import encoding_of
from explorer.files.formats.unsupported import naming_other_formats
from solvers.arrays import Array

_SEPARATORS = ("\t", ";", "|", ",", " ")
_INDEX_TITLES = ("", "#", "i", "id", "idx", "index", "no", "row", "unnamed: 0")
_SAMPLE_LINES, _SAMPLE_CHARACTERS = 21, 2000
_NAMED_COLUMNS = 8  # up to this many titled columns are separate quantities as well as one matrix

_COMMENT = re.compile(r"\s*(#(?![A-Z/0]+[!?]|N/A)|%|//|```)")  # but #N/A and #DIV/0! are a spreadsheet's cells


@dataclass(frozen=True, eq=False)
class Table:
    """`doubtful_first` marks a single column whose leading 0 may be the title that pandas gives it."""

    values: Array
    titles: tuple[str, ...]
    notes: tuple[str, ...]
    doubtful_first: bool


class _Line(NamedTuple):
    number: int
    text: str


class NotText(FileRefused):
    """Text is the last format to be tried, so this file is in none that is known."""


def _read(data: bytes, name: str, choices: Choices) -> Variables:
    if data.startswith(b"%%MatrixMarket"):
        # Its list of entries would pass for a table of three columns.
        raise FileRefused(f"{name} is in Matrix Market format: save it with scipy.sparse.save_npz, or as .mat.")
    with naming_other_formats(data, name):
        table = read_table(data, name, choices)
    stem = stem_of(name)
    variables = {stem: Variable(table.values, name, doubtful_first=table.doubtful_first, notes=table.notes)}
    if 1 < len(set(table.titles)) == len(table.titles) <= _NAMED_COLUMNS:
        for title, column in zip(table.titles, table.values.T, strict=True):
            if title and not title.isdigit():
                variables[f"{stem}.{title}"] = Variable(np.array(column), name, notes=table.notes)
    return variables


def read_table(data: bytes, name: str, choices: Choices) -> Table:
    size_limits.check_bytes(len(data), size_limits.TEXT_BYTES, f"{name} is text of", "save it as .npz or .mat")
    text = _decoded(data, name).replace("\u2212", "-")
    if "# name:" in text[:500] and "# type:" in text[:500]:
        raise FileRefused(f"{name} is in Octave's text format: save it with `save -v7`.")
    lines = [
        _Line(number, line)
        for number, line in enumerate(text.splitlines(), start=1)
        if line.strip(' \t;,|"\xa0') and not _COMMENT.match(line)
    ]
    with size_limits.reading(name, "table"):
        return _Parser(lines, name, choices).table()


def _decoded(data: bytes, name: str) -> str:
    try:
        text = data.decode(encoding_of(data))
    except UnicodeDecodeError:
        # Numbers are the same in every code page, so a wrong guess can only garble a title.
        text = data.decode("cp1252", "replace")
    text = text.replace("\ufeff", "").rstrip("\x1a")
    if re.search(r"[\0-\x08\x0e-\x1f]", text[:4096]):
        raise NotText(f"{name} is damaged or not in a known format")
    return text


class _Parser:
    def __init__(self, lines: list[_Line], name: str, choices: Choices) -> None:
        self.lines = lines
        self.name = name
        self.choices = choices
        self.notes: list[str] = []
        self.titles: list[str] = []
        self.separator = ""  # none, for a single column

    def table(self) -> Table:
        self.separator = self._separator()
        self._drop_heading()
        if self.separator == "," and self._commas_are_decimal():
            self.separator = ""
        first = self._cells(self.lines[0])
        # Labels, remarks and empty columns may lie to either side of the numbers.
        numeric = [k for k, cell in enumerate(first) if cell and not is_label(cell)]
        start, stop = numeric[0], numeric[-1] + 1
        values, leading = self._values(start, stop, len(first))
        if any(first[:start] + first[stop:]):
            self.notes.append(f"Skipped the columns of text in {self.name}.")
        if self.lines[-1].number - self.lines[0].number >= len(self.lines):
            self.notes.append(f"Skipped the empty or comment lines between the rows of {self.name}.")
        titles = self.titles
        if titles and len(titles) == len(first) - 1:  # R gives its row names no title
            titles = ["", *titles]
        titles = titles[start:stop] if len(titles) >= stop else []
        if stop - start > 1 and self._has_index(leading, stop - start, titles):
            values, titles = values[:, 1:], titles[1:]
            self.notes.append(f"Skipped the row numbers of {self.name}.")
        return Table(values, tuple(titles), tuple(self.notes), doubtful_first=not self.titles and first == ["0"])

    def _values(self, start: int, stop: int, width: int) -> tuple[Array, list[str]]:
        """The numbers in columns `start` to `stop`, and the first of those columns as it is written."""
        size_limits.check_entries((len(self.lines), stop - start), self.name)
        mark = self._decimal_mark(start, stop)
        rows, leading = [], []
        for line in self.lines:
            cells = self._cells(line)
            if not stop <= len(cells) <= width:
                raise self._mismatch(line, f"has {len(cells)} columns", f"has {width}")
            if number := next(filter(is_number, cells[:start] + cells[stop:]), None):
                raise self._mismatch(line, f"has the number {number}", "has text or an empty cell")
            rows.append(np.array(self._numbers(cells[start:stop], mark, line)))
            leading.append(cells[start])
        return np.array(rows), leading

    def _cells(self, line: _Line) -> list[str]:
        return split(line.text, self.separator)

    def _mismatch(self, line: _Line, found: str, expected: str) -> FileRefused:
        first = self.lines[0]
        return FileRefused(
            f"Line {line.number} of {self.name} ({line.text[:40]!r}) {found} where line {first.number} "
            f"({first.text[:40]!r}) {expected}: correct the one that is wrong, or remove it if it is not data."
        )

    def _separator(self) -> str:
        """The first that cuts most of the last lines into numbers; failing that, the first that they hold."""
        if self.lines and (hint := re.fullmatch(r'"?sep=(.)"?', self.lines[0].text)):
            del self.lines[0]
            return hint[1]
        sample = [line.text[:_SAMPLE_CHARACTERS] for line in self.lines[-_SAMPLE_LINES:]]
        sample = [text for text in sample if re.search(r'(^|[\s,;|"])[-+.]*\d', text)]

        def fits(text: str, separator: str) -> bool:
            if separator not in re.sub(r'"[^"]*"', "", text) and not (separator == " " and "\t" in text):
                return False
            cells = [cell for cell in split(text, separator)[:10] if cell]
            numbers = [cell for cell in cells if not is_label(cell)] or cells
            # "1,5 200,5" holds no number "5 200", and "1,\t2" no number "1,".
            accepts = is_number if separator in ";|" else NUMBER.fullmatch
            return all(accepts(cell) and (separator == "," or cell[-1] != ",") for cell in numbers)

        for separator in _SEPARATORS:
            if 2 * sum(fits(text, separator) for text in sample) >= len(sample) > 0:
                return separator
        bare = [re.sub(r'"[^"]*"', "", text) for text in sample]
        return next((mark for mark in _SEPARATORS if 2 * sum(mark in text for text in bare) > len(bare)), "")

    def _drop_heading(self) -> None:
        start = next((k for k, line in enumerate(self.lines) if self._is_data(self._cells(line))), None)
        if start is None:
            raise FileRefused(
                f"{self.name} holds no table of numbers: give rows of numbers, with a header if you like."
            )
        if self._is_numbered_header(start):
            start += 1
        if start:
            self.titles = self._cells(self.lines[start - 1])
            count = "line" if start == 1 else f"{start} lines"
            self.notes.append(f"Skipped the first {count} of {self.name} ({self.lines[0].text[:30]!r}) as a heading.")
        self.lines = self.lines[start:]

    def _is_data(self, cells: list[str]) -> bool:
        """A row with a mistake in it is data, to be refused, and never a heading, to be skipped."""
        filled = [cell for cell in cells if cell]
        if len(filled) > 1 and set(filled) == {"-"}:  # a row of units, for columns that have none
            return False
        if len(filled) > 1 and is_label(filled[0]):
            last = [cell for cell in self._cells(self.lines[-1]) if cell]
            rest = filled[1:]
            # Otherwise it is a title such as "Run 3", or a header such as "id,1,2,3".
            return len(last) == len(filled) and any(map(is_number, rest)) and (is_label(last[0]) or not counts(rest))
        if len(filled) == 1 and len(self._cells(self.lines[-1])) == 1 and WORD_AND_NUMBER.fullmatch(filled[0]):
            raise FileRefused(
                f"{self.name} starts with {filled[0]!r}: make it a number, or put # before it as a title."
            )
        return any(map(is_number, filled)) or (bool(filled) and all(map(FAILED_NUMBER.fullmatch, filled)))

    def _is_numbered_header(self, start: int) -> bool:
        """pandas numbers the columns that have no names."""
        cells = self._cells(self.lines[start])
        below = [self._cells(line) for line in self.lines[start + 1 : start + 4]]
        if not below or len(cells) < 2:
            return False
        if not is_number(cells[0]):
            return counts(cells[1:]) and cells[0].lower() in _INDEX_TITLES and any(below[0][:1])
        if start > 0 or not counts(cells):
            return False
        whole = all(cell.lstrip("-").isdigit() for row in below for cell in row)
        if len(cells) == 2 and whole:
            return False
        if cells[0] == "0" and len(cells) > 2 and not whole and "header" not in self.choices:
            return True
        question = f"The first row of {self.name} counts {cells[0]}, {cells[1]}, …: is it a header?"
        return answer(self.choices, "header", ("yes", "no"), question) == "yes"

    def _has_index(self, leading: list[str], width: int, titles: list[str]) -> bool:
        titled = bool(titles) and titles[0].lower() in _INDEX_TITLES
        if not counts(leading) or not (titled or len(leading) > 2):
            return False
        if "index" not in self.choices and (titled or width == 2):
            return True
        question = f"The first column of {self.name} counts {leading[0]}, …, {leading[-1]}: is it a row index?"
        return answer(self.choices, "index", ("yes", "no"), question) == "yes"

    def _commas_are_decimal(self) -> bool:
        """Whether lines such as 3,14 are one number each, rather than two."""
        texts = [line.text.strip() for line in self.lines]
        if len(self.titles) > 1 or not all(re.fullmatch(r"[-+]?\d+(,\d+)?([eE][-+]?\d+)?", text) for text in texts):
            return False
        # Nobody writes the whole numbers -0 or 05, or leaves rows short.
        if any("," not in text or re.search(r"^-0,|,0\d", text) for text in texts):
            return True
        question = f"Line {self.lines[0].number} of {self.name} is {texts[0]!r}: is its decimal mark a comma?"
        return self._asked_mark(question) == ","

    def _asked_mark(self, question: str) -> str:
        return {"point": ".", "comma": ","}[answer(self.choices, "decimal", ("point", "comma"), question)]

    def _decimal_mark(self, start: int, stop: int) -> str:
        """Settled by the first number that can be read in only one way."""
        doubtful = None
        bare_commas = self.separator == "," and not any('"' in line.text for line in self.lines)
        for line in () if bare_commas else self.lines:
            for cell in self._cells(line)[start:stop] if "," in line.text or "." in line.text else ():
                marks = re.findall(r"[.,]", cell)
                if not marks or not is_number(cell):
                    continue
                if not is_grouped(cell, marks[0]):
                    return self._noted(marks[-1])
                if len(marks) > 1:
                    return self._noted("," if marks[0] == "." else ".")
                doubtful = doubtful or (line, cell, marks[0])
        if doubtful is None:
            return "."
        line, cell, mark = doubtful
        # Semicolons go with decimal commas, and other separators with points.
        if (mark == ",") == (self.separator == ";") and "decimal" not in self.choices:
            return self._noted(mark)
        question = f"Line {line.number} of {self.name} has {cell}, where {mark!r} may mark decimals or thousands."
        return self._noted(self._asked_mark(question))

    def _noted(self, mark: str) -> str:
        if mark == ",":
            self.notes.append(f"Read the commas in {self.name} as decimal marks.")
        return mark

    def _numbers(self, cells: list[str], mark: str, line: _Line) -> list[float]:
        # The quick way, where `float` accepts nothing that `parse_number` would not.
        with suppress(ValueError):
            if "_" not in line.text and (mark == "." or "." not in line.text):
                return list(map(float, cells if mark == "." else (cell.replace(",", ".") for cell in cells)))
        numbers = []
        for cell in cells:
            if (number := parse_number(cell, mark)) is None:
                found = repr(cell[:30]) if cell else "an empty cell"
                raise FileRefused(
                    f"Line {line.number} of {self.name} has {found} where a real number such as -1{mark}5 belongs: "
                    "correct it."
                )
            numbers.append(number)
        return numbers


TEXT = Format("CSV", lambda data: True, (".csv", ".txt"), _read, holds="table")
