"""What dropped files make: together, each on its own, or with a file that came before."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from explorer.files.formats.ambiguity import Ambiguous
from explorer.files.formats.base import File, Incomplete
from explorer.files.formats.registry import format_of
from explorer.files.formats.size_limits import FileRefused
from explorer.files.reading.blurred_image import BlurredImage, OnlyPictures
from explorer.files.reading.grey_image import Picture
from explorer.files.reading.measurements import Measurements, assumed_vector_note
from explorer.files.reading.open_data import Data, ask_if_sinogram, may_be_sinogram, read_data
from explorer.files.reading.psf_recognition import has_psf_name
from explorer.files.reading.sinogram import Sinogram, only_accompanies_a_sinogram
from explorer.files.reading.variable_roles import SINOGRAM_CHOICES, RoleAssignment
from explorer.files.reading.variables import read_variables

_MOST_SHAPES = 4


@dataclass
class Drop:
    """Files that were opened at one time. If reading joins an earlier file to them, it is then among `files`."""

    files: Sequence[File]
    choices: Mapping[str, str]

    def differs(self, choices: Mapping[str, str], role: str) -> bool:
        return self.choices.get(role) != choices.get(role)

    def read(self, spare: Sequence[File]) -> Data | list[Picture]:
        try:
            found = _read_asking_for_shape(self.files, self.choices)
        except Ambiguous as question:
            if question.role in ("psf", "angles"):
                _refuse_several_sinograms(self.files)
            if isinstance(question, OnlyPictures) and (pictures := _separate_pictures(self.files)):
                return pictures
            raise
        except Incomplete as lack:
            if joined := self._join(spare, lack):
                return joined
            raise
        if isinstance(found, Picture):
            found = self._join(spare, None) or found
        ask_if_sinogram(found)
        return found

    def _join(self, spare: Sequence[File], lack: Incomplete | None) -> Data | None:
        """The problem that this file makes with an earlier one. Two pictures make one only if a name says so."""
        if len(self.files) > 1:
            return None
        (file,) = self.files
        misfit = None
        for earlier in spare:
            pair = [earlier, file]
            psfs = [name for name, _ in pair if has_psf_name(name)]
            if earlier[0] == file[0] or (len(psfs) != 1 and any(format_of(data).is_image for _, data in pair)):
                continue
            try:
                found = _read_asking_for_shape(pair, self.choices)
            except OnlyPictures:
                continue
            except Ambiguous as question:
                if question.role in SINOGRAM_CHOICES:
                    belong = any(map(_only_accompanies, pair))
                else:
                    belong = bool(psfs or lack) or question.role not in ("psf", "picture")
                if belong:
                    self.files = pair
                    raise
            except FileRefused as error:
                misfit = misfit or (error if psfs or lack else None)
            else:
                if isinstance(found, Sinogram) and not any(map(_only_accompanies, pair)):
                    continue
                if psfs or not isinstance(found, BlurredImage):
                    self.files = pair
                    return found
        if misfit and (lack or has_psf_name(file[0])):
            raise Incomplete(f"{lack} It does not go with the file before it. {misfit}" if lack else str(misfit))
        return None


def _refuse_several_sinograms(files: Sequence[File]) -> None:
    named = [file for file in files if may_be_sinogram(file[0])]
    if len(named) > 1 and len(names := [file[0] for file in named if not _only_accompanies(file)]) > 1:
        raise FileRefused(f"{' and '.join(names)} are each named as a sinogram: open one at a time.")


def _only_accompanies(file: File) -> bool:
    """Whether it cannot be a sinogram itself. The reader of one would pass over a second without a word."""
    name, data = file
    try:
        return only_accompanies_a_sinogram(RoleAssignment(read_variables(data, name), {}))
    except FileRefused:  # half of a BART array, or a table that raises a question of its own
        return True


def _separate_pictures(files: Sequence[File]) -> list[Picture]:
    """Each file's picture; or none, unless every file is one."""
    try:
        found = [read_data([file]) for file in files]
    except FileRefused:
        return []
    pictures = [each for each in found if isinstance(each, Picture)]
    return pictures if len(pictures) == len(files) else []


def _read_asking_for_shape(files: Sequence[File], choices: Mapping[str, str]) -> Data:
    """Asks for the signal's shape, where the command would assume a vector."""
    found = read_data(files, choices)
    if isinstance(found, Measurements) and assumed_vector_note(n := found.shape[0]) in found.notes:
        sides = [side for side in range(math.isqrt(n), 1, -1) if n % side == 0]
        shapes = [text for side in sides for text in (f"{side}x{n // side}", f"{n // side}x{side}")]
        if shapes:
            names = " and ".join(name for name, _ in files)
            question = f"What shape is the signal of {n} values in {names}?"
            raise Ambiguous(question, "shape", [str(n), *shapes[:_MOST_SHAPES]])
    return found
