"""A lesson's lines, sorted into headings, keyed lines and paragraphs."""

import difflib
import re
from collections.abc import Sequence
from dataclasses import dataclass

from explorer.lessons.keywords import KEYS, LIVE_KEYS, Slip, slip_in

FORMAT = 2
_FORMAT = re.compile(r"(?i)format ?: ?(\d+)")
_KEYED = re.compile(r"(?i)(?:run (?P<name>[^:]+?)|(?P<key>[a-z]+)) ?:(?P<text>.*)")
_ONCE_A_STEP = ("start", "against", "trace", "table", "pictures", "view", "solution")


@dataclass
class Entry:
    """A heading, a keyed line or a paragraph (with no key), and the number of its first line."""

    number: int
    key: str
    text: str
    name: str = ""


def lines_of(text: str) -> list[str]:
    return [" ".join(line.split()) for line in re.split(r"\r\n|\r|\n", text)]


def is_keyed(line: str) -> bool:
    """Whether it begins with a keyword of any format."""
    return _key_of(line) in KEYS + LIVE_KEYS


def _key_of(line: str) -> str:
    keyed = _KEYED.fullmatch(line)
    return (keyed["key"] or "run").lower() if keyed else ""


class Entries:
    """`slips` are by line. `lacks_format` is whether one of them is a line that needs format 2.

    With `live`, the lines are read as format 2 whatever they declare.
    """

    def __init__(self, lines: Sequence[str], live: bool = False) -> None:
        self.found: list[Entry] = []
        self.slips: dict[int, Slip] = {}
        self.lacks_format = False
        self._live = live
        self._keys: tuple[str, ...] = KEYS + LIVE_KEYS if live else KEYS
        self._in_step: dict[str, int] | None = None  # the line of each keyword so far; None above the first step
        self._wraps = False  # whether a line of text goes on from the one before
        for number, line in enumerate(lines, 1):
            if not line or line.startswith(("//", "```")):
                self._wraps = False
                continue
            try:
                self._read(number, line)
            except ValueError as error:
                raise ValueError(f"line {number}: {error}") from None
            self._wraps = self.found[-1].key in ("", "ask", "result", "live")

    def _read(self, number: int, line: str) -> None:
        if (declared := _FORMAT.fullmatch(line)) and self._in_step is None:
            if len(declared[1]) > 3 or not 1 <= int(declared[1]) <= FORMAT:
                raise ValueError(f"This version reads lessons of formats 1 to {FORMAT}: upgrade it.")
            self._keys = KEYS + LIVE_KEYS if self._live or int(declared[1]) > 1 else (*KEYS, "format")
        key = _key_of(line)
        if heading := re.fullmatch(r"(##?)#* ?([^#].*?)[ #]*", line):
            self.found.append(Entry(number, heading[1], heading[2]))
            if heading[1] == "##":
                self._in_step = {}
        elif key in self._keys and (keyed := _KEYED.fullmatch(line)):
            self.found.append(Entry(number, key, keyed["text"].strip(), keyed["name"] or ""))
            self._note_repeat(number, key, line)
        elif close := difflib.get_close_matches(key, self._keys, 1, 0.8):
            raise ValueError(f"There is no keyword “{key}:”. Did you mean “{close[0]}:”?")
        elif re.match(r"(?i)(run|set) [^:$]*\w=\S+$", line):
            raise ValueError("A colon is missing, as in “set: size=64” or “run plain: size=64”.")
        else:
            self._note_slip(number, key, line)
            if self._wraps:
                self.found[-1].text += "\n" + line
            else:
                self.found.append(Entry(number, "", line))

    def _note_repeat(self, number: int, key: str, line: str) -> None:
        if self._in_step is None or key not in _ONCE_A_STEP:
            return
        if earlier := self._in_step.get(key):
            message = f"This “{key}:” replaces that of line {earlier}. Is a “## Title” missing between them?"
            self.slips[number] = Slip(message, line)
        self._in_step[key] = number

    def _note_slip(self, number: int, key: str, line: str) -> None:
        mid_sentence = self._wraps and not self.found[-1].text.endswith((".", "?", "!"))
        if (slip := slip_in(line, mid_sentence)) is None:
            return
        if key in LIVE_KEYS and not slip.of_format:
            if self.lacks_format:  # it has been said
                return
            message = f"“{key}:” is read as text, since there is no line “format: 2” above the first step."
            slip = Slip(message, line, of_format=True)
        self.slips[number] = slip
        self.lacks_format = self.lacks_format or slip.of_format
