"""The keywords of a lesson's lines, and the slips by which such a line comes to be read as text."""

import difflib
import re
from typing import NamedTuple

KEYS = ("set", "run", "ask", "choice", "answer", "look", "against", "trace", "chart", "table", "result", "claim")
# In format 1 a line may begin with one of these, and is text.
LIVE_KEYS = ("format", "start", "control", "pictures", "view", "live", "goal", "solution")

_SETTINGS = r"\w+ ?= ?[^ =]+( \w+ ?= ?[^ =]+)*"
_COMPARISON = r"[^$]*\w of [^$]*[<>=≤≥][^$]*[^.$]|[-\d.e]+ ?[<>=≤≥][^$]*\w of [^$]*[^.$]"
_NAMES = r"[\w-]+(( ?[,;] ?| and )[\w-]+)*"
# What follows each keyword, as far as that tells its line from a sentence that begins with the same word.
_CONTENTS = {
    "set": _SETTINGS,
    "run": rf"[^:$]{{1,30}}[:;：]\** ?{_SETTINGS}|[^ :$]+ ?:?",
    "ask": r".*\?|[A-Z].*",
    "choice": r"[A-Z\d].*",
    "answer": r"[A-Z\d].*",
    "look": _NAMES,
    "against": _NAMES,
    "trace": r"[A-Z].*[^.]",
    "chart": r"\w+|[\w, ]+ against \w+",
    "table": rf"(?!\d){_NAMES}",
    "result": r"[A-Z].*|.*\{\w+ of .*",
    "claim": _COMPARISON,
    "format": r"(?i:v|version )?\d.{0,3}|(?i:one|two)",
    "start": f"({_SETTINGS})?",
    "control": r"\w+( \S+ to \S*\d| [\w.-]+(, ?[\w.-]+)+)?",
    "pictures": _NAMES,
    "view": _NAMES,
    "live": r"[A-Z].*|.* of yours.*",
    "goal": _COMPARISON,
    "solution": _SETTINGS,
}
_LONGEST = 300  # characters of a line that are looked at
_FIRST_WORD = re.compile(
    r"(?P<lead>[-*•> ]*)(?P<word>[A-Za-z]{2,20})(?![\w'’])\** ?(?P<mark>[:：;=.]|[-–—] |)\** ?(?P<rest>.*)"
)


class Slip(NamedTuple):
    """`mended` is the line that was probably meant, and `of_format` whether format 2 was."""

    message: str
    mended: str
    of_format: bool = False


def slip_in(line: str, mid_sentence: bool) -> Slip | None:
    """For a line that is read as text. `mid_sentence` is whether it goes on with a sentence of the line above."""
    if re.fullmatch("#[# ]*", line):
        return Slip("This heading has no title, so it is read as text. Write “## Title”.", "## Title")
    if not (found := _FIRST_WORD.fullmatch(line[:_LONGEST])):
        return None
    word, rest = found["word"].lower(), found["rest"]
    key = _nearest_key(word)
    has_colon = found["mark"] == ":"
    # A sentence begins with a capital, so a small letter there suggests a keyword.
    stands_out = found["word"].islower() and not (mid_sentence or found["lead"])
    if key is None:
        if has_colon and (stands_out or re.fullmatch(_SETTINGS, rest)):
            return Slip(f"There is no keyword “{word}:”, so this line is read as text.", line)
        return None
    fits = bool(re.fullmatch(_CONTENTS[key], rest))
    if key == word:
        suspect = fits or stands_out
    elif has_colon or key == "run":
        suspect = fits or (stands_out and ":" in line)
    else:
        suspect = fits and stands_out
    if not suspect or (found["mark"] == "." and not (fits and rest)):
        return None
    if key == "format":
        return Slip("This line is read as text. Write “format: 2”, above the first step.", "//", of_format=True)
    if key == "run":
        name, _, settings = re.sub(r"[:;：]\**", ":", rest, count=1).partition(":")
        return Slip("This line is read as text. Write a run as in “run plain: size=64”.", f"run {name}:{settings}")
    if key != word:
        message = f"There is no keyword “{word}”, so this line is read as text. Did you mean “{key}:”?"
    elif has_colon:
        message = f"This line is read as text, since it does not begin with a plain “{key}:”."
    else:
        message = f"A colon is missing, so this line is read as text. Did you mean “{key}:”?"
    return Slip(message, f"{key}: {rest}")


def _nearest_key(word: str) -> str | None:
    """The keyword that it is, or is but for one letter or a pair of swapped letters."""
    for key in difflib.get_close_matches(word, KEYS + LIVE_KEYS, 3, 0.6):
        changed = sum(ours != theirs for ours, theirs in zip(word, key, strict=False))
        swapped = changed == 2 and sorted(word) == sorted(key)
        if swapped or (changed <= 1 and len(word) == len(key)) or difflib.get_close_matches(word, [key], 1, 0.8):
            return key
    return None
