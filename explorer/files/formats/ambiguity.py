"""The questions that a file can leave open."""

import re
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from explorer.files.formats.size_limits import FileRefused
from solvers.options import Option, look_up


class Origin(NamedTuple):
    """The names of the files that some data came from, and the choices that they were read with."""

    names: tuple[str, ...]
    choices: Mapping[str, str]


class Ambiguous(FileRefused):
    """The `ValueError` for files that can be read in several ways. Call again with the choice that it names.

    Parameters
    ----------
    question : str
        What to ask the user.
    role : str
        The keyword of `open_data` that answers it.
    candidates : iterable of str
        The possible answers.

    Examples
    --------
    >>> import numpy as np
    >>> from explorer.files import Ambiguous, open_data
    >>> np.savez("two.npz", A=np.eye(4, 6), y1=np.ones(4), y2=np.arange(4))
    >>> try:
    ...     open_data("two.npz")
    ... except Ambiguous as error:
    ...     print(error.role, error.candidates)
    b ('y1', 'y2')
    """

    def __init__(self, question: str, role: str, candidates: Iterable[str]) -> None:
        self.question = question
        self.role = role
        self.candidates = tuple(candidates)
        super().__init__(f"{question} Choose {role} from: {', '.join(self.candidates)}.")

    def __reduce__(self) -> tuple[Any, ...]:
        return Ambiguous, (self.question, self.role, self.candidates)


def answer(choices: Mapping[str, str], role: str, candidates: tuple[str, ...], question: str) -> str:
    """The user's answer to a question that must have one."""
    if role not in choices:
        raise Ambiguous(question, role, candidates)
    return look_up(role, choices[role], dict(zip(candidates, candidates, strict=True)))


def chosen_number(choices: Mapping[str, str], role: str, **details: Any) -> Any:
    """The number that the user gave for this role, if any. `details` are those of an `Option`."""
    try:
        return Option(name=role, **details).parse(choices[role]) if role in choices else None
    except ValueError as error:  # or a decoder's guard would blame the file
        raise FileRefused(str(error)) from None


def take_slice(choices: Mapping[str, str], count: int, name: str, notes: list[str]) -> int:
    """The slice that the user chose, or else the middle one."""
    index = chosen_number(choices, "slice", kind=int, low=0)
    if index is not None and index >= count:
        slices = "1 slice" if count == 1 else f"{count} slices"
        raise FileRefused(f"{name} has {slices}, counted from 0: slice cannot be {index}.")
    if count > 1:
        hint = ", the middle one; choose slice for another" if index is None else ""
        notes.append(f"Took slice {count // 2 if index is None else index} of 0 to {count - 1}{hint}.")
    return count // 2 if index is None else index


class SliceTaken(NamedTuple):
    place: int
    total: int


def slice_taken(notes: Iterable[str]) -> SliceTaken | None:
    """What `take_slice` noted, if the files had several. Notes are saved, so this holds for any workspace file."""
    for note in notes:
        if found := re.match(r"Took slice (\d{1,9}) of 0 to (\d{1,9})\b", note):
            return SliceTaken(int(found[1]), int(found[2]) + 1)
    return None
