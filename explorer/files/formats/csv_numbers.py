"""The cells of a line of text, and the ways that people write numbers in them."""

import csv
import re

NUMBER = re.compile(r"[-+]?((\d[\d.,'’\xa0\u202f]*|[.,]\d+)([ed][-+]?\d+)?|nan|inf(inity)?)", re.IGNORECASE)
FAILED_NUMBER = re.compile(r"[-+(\[<>~]*[.,]?\d\S*|na|n/a|null|none|#\S+[!?]|#n/a|[-?]", re.IGNORECASE)
WORD_AND_NUMBER = re.compile(r"[^\W\d]+\.? [-+]?\d*[.,]\d+")
_GROUPED = r"[-+]?[1-9]\d{{0,2}}([{}]\d{{3}})+"
_BLANKS = " '’\xa0\u202f"
_BLANK_GROUPED = re.compile(_GROUPED.format(_BLANKS) + r"([.,]\d*)?")


def split(line: str, separator: str) -> list[str]:
    if separator == " ":
        return [cell.strip('"') for cell in re.findall(r'"[^"]*"|\S+', line)] if '"' in line else line.split()
    if '"' in line:
        cells = next(csv.reader([line], delimiter=separator or "\0", skipinitialspace=True))
    else:
        cells = line.split(separator) if separator else [line]
    cells = [cell.strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def is_number(cell: str) -> bool:
    return bool(NUMBER.fullmatch(cell) or _BLANK_GROUPED.fullmatch(cell))


def is_label(cell: str) -> bool:
    is_time = re.match(r"\d+([-/.]\d+[-/.]|:)\d", cell) and not is_number(cell)
    return bool(is_time or (re.search(r"[^\W\d]", cell) and not (is_number(cell) or FAILED_NUMBER.fullmatch(cell))))


def counts(cells: list[str]) -> bool:
    """Whether the cells are 0, 1, 2, … or 1, 2, 3, …, written as whole numbers."""
    return cells[0] in ("0", "1") and all(cell == str(k) for k, cell in enumerate(cells, int(cells[0])))


def is_grouped(cell: str, marks: str) -> bool:
    """Whether the cell reads as a whole number with one of the `marks` between its thousands."""
    return bool(re.fullmatch(_GROUPED.format(marks), cell))


def parse_number(cell: str, mark: str) -> float | None:
    """The value of a cell whose decimal mark is `mark`; None if it has none."""
    other = "," if mark == "." else "."
    whole, point, fraction = cell.partition(mark)
    if is_grouped(whole, other + _BLANKS):
        whole = re.sub(r"[^-\d]", "", whole)
    plain = f"{whole}.{fraction}" if point else whole + fraction
    if not NUMBER.fullmatch(plain) or other in whole + fraction:
        return None
    try:
        return float(plain.lower().replace("d", "e"))  # Fortran writes 1.5D+03.
    except ValueError:
        return None
