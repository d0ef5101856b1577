"""Reading the files that someone opens, without freezing the page."""

import math
import re
from collections.abc import Mapping, Sequence

from explorer.errors import USER_ERRORS, cause
from explorer.files.formats.ambiguity import Ambiguous
from explorer.files.formats.image_decoders import VOLUME_FORMATS, image_format
from explorer.files.formats.size_limits import FileRefused
from explorer.files.formats.workspace_zip import is_workspace
from explorer.files.reading.blurred_image import BlurredImage
from explorer.files.reading.grey_image import Picture
from explorer.files.reading.measurements import Measurements, assumed_vector_note
from explorer.files.reading.open_data import Data, File, Incomplete, ask_if_sinogram, read_data
from explorer.model.datasets import Content, Dataset
from explorer.model.opened_files import OpenedFiles
from explorer.model.thread_pools import file_threads
from explorer.model.workspace import Workspace
from explorer.saving.workspace_file import WorkspaceFile

_MOST_SPARE_FILES = 2
_MOST_SHAPES = 4
_PSF_NAME = re.compile(r"(?<![a-z])(psf|kernel)(?![a-z])", re.IGNORECASE)


def add_and_select(workspace: Workspace, name: str, content: Content) -> Dataset:
    """Adds the data to the workspace, and points the controls at it."""
    dataset = workspace.store.add(name, content)
    if not isinstance(content, Picture):
        workspace.configure(problem="own", data=dataset.key)
    elif "image" in workspace.spec:
        workspace.configure(image=dataset.key)
    else:
        workspace.configure(problem="image", image=dataset.key)
    return dataset


class FileLoader:
    """An activity that reads files on another thread, and then puts them to use. `opened` says that it did."""

    def __init__(
        self, workspace: Workspace, opened_files: OpenedFiles, files: Sequence[File], choices: Mapping[str, str] = {}
    ) -> None:
        self._workspace, self._opened_files = workspace, opened_files
        self._again = files is opened_files.files
        self._files, self._choices = list(files), dict(choices)
        self._reading = file_threads.submit(self._read, list(self._opened_files.spare))
        self.done = self.opened = False

    def poll(self) -> bool:
        if self.done or not self._reading.done():
            return False
        opened_files = self._opened_files
        opened_files.files, opened_files.choices, opened_files.question, opened_files.trouble, opened_files.dataset = (
            self._files,
            self._choices,
            None,
            "",
            None,
        )
        opened_files.last_reading = opened_files.last_reading if self._again else ""
        try:
            notes = self._use(self._reading.result())
            self.opened = True
        except Ambiguous as question:
            opened_files.question, notes = question, []
            if question.role == "angles" and len(self._files) == 1:
                self._keep_spare()  # the angles, or a matrix, may follow in a file
        except USER_ERRORS as error:
            opened_files.trouble = cause(error)
            notes = [opened_files.trouble]
            if isinstance(error, Incomplete):
                self._keep_spare()
            if not self._choices:
                opened_files.files = ()
        self.done = True
        self._workspace.tell(" ".join(notes))
        return True

    def stop(self) -> None:
        self.done = True

    def _use(self, found: Data | WorkspaceFile) -> list[str]:
        opened_files = self._opened_files
        if isinstance(found, WorkspaceFile):
            opened_files.files = ()
            return found.add_to(self._workspace)
        name = " + ".join(name for name, _ in self._files)
        dataset = add_and_select(self._workspace, name, found)
        if isinstance(found, Picture):
            self._keep_spare()
        else:
            opened_files.spare = []
        if isinstance(found, Picture) and image_format(self._files[0][1]) not in (None, *VOLUME_FORMATS):
            opened_files.files = ()  # a photograph leaves nothing to choose
        else:
            self._workspace.forget_if_unused(opened_files.last_reading)
            opened_files.dataset, opened_files.last_reading = dataset, dataset.key
        has_colours = (
            isinstance(found, Picture) and found.rgb is not None and not self._workspace.spec.get("colour", True)
        )
        return [
            f"Opened {name}.",
            *found.notes,
            *["To keep its colours, tick Colour under More options."] * has_colours,
        ]

    def _keep_spare(self) -> None:
        others = [file for file in self._opened_files.spare if file[0] != self._files[0][0]]
        self._opened_files.spare = [self._files[0], *others][:_MOST_SPARE_FILES]

    def _read(self, spare: list[File]) -> Data | WorkspaceFile:
        (name, data), *others = self._files
        if not others and is_workspace(name, data):
            return WorkspaceFile.from_bytes(data, name)
        try:
            alone = _read_asking_for_shape(self._files, self._choices)
        except Incomplete as lack:
            if joined := self._join(spare, lack):
                return joined
            raise
        ask_if_sinogram(found := (self._join(spare, None) if isinstance(alone, Picture) else None) or alone)
        return found

    def _join(self, spare: list[File], lack: Incomplete | None) -> Data | None:
        """The problem that this file makes with an earlier one. Two pictures make one only if a name says so."""
        if len(self._files) > 1:
            return None
        (file,), misfit = self._files, None
        for earlier in spare:
            pair = [earlier, file]
            psfs = [name for name, _ in pair if _PSF_NAME.search(name)]
            if earlier[0] == file[0] or (len(psfs) != 1 and any(image_format(data) for _, data in pair)):
                continue
            try:
                found = _read_asking_for_shape(pair, self._choices)
            except Ambiguous as question:
                if psfs or lack or question.role not in ("psf", "picture"):
                    self._files = pair
                    raise
            except FileRefused as error:
                misfit = misfit or (error if psfs or lack else None)
            else:
                if psfs or not isinstance(found, BlurredImage):
                    self._files = pair
                    return found
        if misfit and (lack or _PSF_NAME.search(file[0])):
            raise Incomplete(f"{lack} It does not go with the file before it. {misfit}" if lack else str(misfit))
        return None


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
