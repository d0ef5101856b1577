"""The files behind a data set that is one slice of several, from which any other slice can be read."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from explorer.files.formats.base import File
from explorer.files.reading.open_data import Data, read_data, read_paths


class Source(NamedTuple):
    """Either `files`, which were uploaded, or the `paths` of files on disk; and the choices to read them with."""

    choices: Mapping[str, str]
    files: Sequence[File] = ()
    paths: Sequence[str] = ()

    @property
    def nbytes(self) -> int:
        return sum(len(data) for _, data in self.files)

    def read(self, index: int) -> Data:
        choices = {**self.choices, "slice": str(index)}
        return read_paths(self.paths, choices) if self.paths else read_data(self.files, choices)
