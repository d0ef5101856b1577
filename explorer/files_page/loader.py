"""Reading the files that someone opens, without freezing the page."""

from collections.abc import Mapping, Sequence
from concurrent.futures import Future

from explorer.errors import USER_ERRORS, cause
from explorer.files.formats.ambiguity import Ambiguous
from explorer.files.formats.base import File, Incomplete
from explorer.files.formats.registry import format_of
from explorer.files.formats.workspace_zip import is_workspace
from explorer.files.reading.content import Content
from explorer.files.reading.grey_image import Picture
from explorer.files.reading.open_data import Data
from explorer.files.reading.problem_kind import with_labels
from explorer.files.reading.source import Source
from explorer.files_page.dropped_settings import DroppedSettings, Tuned
from explorer.files_page.joining import Drop
from explorer.model.datasets import Dataset
from explorer.model.opened_files import OpenedFiles, Reading
from explorer.model.thread_pools import file_threads
from explorer.model.workspace import Workspace
from explorer.saving.datasets import same_content
from explorer.saving.workspace_file import WorkspaceFile
from explorer.tuning.apply.settings_file import is_settings_file

Found = Data | list[Picture] | WorkspaceFile | Tuned


def add_and_select(workspace: Workspace, name: str, content: Content) -> Dataset:
    """Adds the data to the workspace, and points the controls at it."""
    dataset = workspace.store.add(name, content)
    _select(workspace, dataset)
    return dataset


def _select(workspace: Workspace, dataset: Dataset) -> None:
    if dataset.content.chosen_by == "data":
        workspace.configure(problem="own", data=dataset.key)
    elif "image" in workspace.spec:
        workspace.configure(image=dataset.key)
    else:
        workspace.configure(problem="image", image=dataset.key)


def joint_name(files: Sequence[File]) -> str:
    return " + ".join(name for name, _ in files)


def not_opened(names: Sequence[str]) -> str:
    return f"The opening of {' and '.join(names)} was cut short: open {'it' if len(names) == 1 else 'them'} again."


class FileLoader:
    """An activity that reads files on another thread, and then puts them to use. `opened` says that it did.

    `said` is a notice about other files that came with these, to be shown with its own.
    """

    def __init__(
        self,
        workspace: Workspace,
        opened_files: OpenedFiles,
        files: Sequence[File],
        choices: Mapping[str, str] = {},
        said: str = "",
    ) -> None:
        self._workspace, self._opened_files = workspace, opened_files
        self._again = files is opened_files.files
        self._drop = Drop(files if self._again else list(files), dict(choices))
        # Files are taken in the order in which they came, since one may complete the one before.
        self._earlier = [each for each in workspace.activities if isinstance(each, FileLoader)]
        self._reading: Future[Found] | None = None
        self.done = self.opened = False
        self._name = joint_name(files)
        self._said = said
        self._has_settings = any(map(is_settings_file, files))
        opened_files.arriving.append(self._name)
        self._start_in_turn()

    def poll(self) -> bool:
        if self.done:
            return False
        self._start_in_turn()
        if self._reading is None or not self._reading.done():
            return False
        try:
            notes = self._use(self._reading.result())
            self.opened = True
        except Ambiguous as question:
            notes = self._ask(question)
        except USER_ERRORS as error:
            notes = self._refuse(error)
        self.forget()
        self._workspace.tell(f"{self._said}\n{with_labels(' '.join(notes))}".strip())
        return True

    def stop(self) -> None:
        """The files stay among those that are `arriving`, since a reload stops it too, and then tells of them."""
        if not self.done:
            self.done = True
            self._workspace.tell(not_opened([self._name]))

    def forget(self) -> None:
        """Ends it without a word."""
        self.done = True
        self._opened_files.forget_arrival(self._name)

    def _start_in_turn(self) -> None:
        self._earlier = [each for each in self._earlier if not each.done]
        if self._reading is None and not self._earlier:
            read = DroppedSettings(self._workspace, self._drop).read if self._has_settings else self._read
            self._reading = file_threads.submit(read, [] if self._again else list(self._opened_files.spare))

    def _read(self, spare: list[File]) -> Found:
        (name, data), *others = self._drop.files
        if not others and is_workspace(name, data):
            return WorkspaceFile.from_bytes(data, name)
        return self._drop.read(spare)

    def _ask(self, question: Ambiguous) -> list[str]:
        files = self._drop.files
        if self._has_settings:
            self._said = f"{self._said}\nThe settings were not used: answer this, and then open them again."
        if question.role == "angles" and len(files) == 1:
            self._opened_files.keep_spare(files[0])  # the angles, or a matrix, may follow in a file
        # A copy, since the original's traceback holds all that was read.
        return self._take_the_form(Ambiguous(question.question, question.role, question.candidates))

    def _refuse(self, error: Exception) -> list[str]:
        """New files that are refused leave the form as it is."""
        opened_files, choices = self._opened_files, self._drop.choices
        if self._again:
            question = opened_files.question
            # If one of the offered answers failed, another may do. A typed one is left in its box, to be corrected.
            was_offered = question is not None and choices.get(question.role) in question.candidates
            if not was_offered:
                opened_files.turn_to(self._drop.files, choices)
        elif isinstance(error, Incomplete):
            opened_files.keep_spare(self._drop.files[0])
        opened_files.trouble = cause(error)
        return [opened_files.trouble]

    def _take_the_form(self, question: Ambiguous | None) -> list[str]:
        """Returns a sentence, if other files lose their open question by it."""
        opened_files, files = self._opened_files, self._drop.files
        waiting = () if opened_files.dataset else opened_files.files
        left_out = [file for file in waiting if file not in files]
        opened_files.spare = [file for file in opened_files.spare if file not in left_out]
        opened_files.turn_to(files, self._drop.choices, question)
        return [f"The earlier {joint_name(left_out)} was not opened: its question had no answer."] if left_out else []

    def _use(self, found: Found) -> list[str]:
        if isinstance(found, WorkspaceFile):
            notes = found.add_to(self._workspace)
        elif isinstance(found, Tuned):
            notes = self._use_settings(found)
        elif isinstance(found, list):
            notes = self._use_pictures(found)
        else:
            notes = self._use_data(found)
        if self._opened_files.question or not self._opened_files.is_unsettled:  # or it is about what the form holds
            self._opened_files.trouble = ""
        return notes

    def _use_settings(self, tuned: Tuned) -> list[str]:
        spec, notes = tuned.spec, tuned.notes
        if tuned.data:
            notes = [*notes, *self._use_data(tuned.data)]
            spec = spec.changed(**{**spec, tuned.data.chosen_by: self._workspace.spec.data_key})
        self._workspace.configure(spec)
        return notes

    def _use_pictures(self, pictures: list[Picture]) -> list[str]:
        self._workspace.store.check_room(len(pictures))
        datasets = [self._stored(name, each) for (name, _), each in zip(self._drop.files, pictures, strict=True)]
        _select(self._workspace, datasets[0])
        return [
            f"Opened {len(datasets)} pictures: {', '.join(each.name for each in datasets)}.",
            "If one is the point-spread function of another, put “psf” in its name.",
            *(f"{each.name}: {' '.join(each.content.notes)}" for each in datasets if each.content.notes),
            *self._colour_hint(pictures[0]),
        ]

    def _use_data(self, found: Data) -> list[str]:
        workspace = self._workspace
        opened_files = self._opened_files
        files = self._drop.files
        last = opened_files.last
        earlier = last.dataset if last and last.files is files else None
        if earlier and not workspace.needs(earlier.key) and not same_content(earlier.content, found):
            workspace.store.datasets.pop(earlier.key, None)
        dataset = self._stored(joint_name(files), found)
        workspace.store.keep_source(dataset.key, Source(self._drop.choices, files))
        if earlier and earlier.key == workspace.spec.get("data") and type(earlier.content) is type(found):
            # It is the same scan, so every setting holds, but for one that was just typed in the form.
            typed = {name: None for name in found.as_read() if last and self._drop.differs(last.choices, name)}
            workspace.configure(workspace.spec.changed(**{**workspace.spec, **typed, "data": dataset.key}))
        else:
            _select(workspace, dataset)
        notes = [f"Opened {dataset.name}.", *found.notes, *self._colour_hint(found)]
        is_photograph = isinstance(found, Picture) and format_of(files[0][1]).holds == "image"
        if not is_photograph:  # which leaves nothing to choose
            notes += self._take_the_form(None)
            opened_files.last = Reading(files, self._drop.choices, dataset)
        if isinstance(found, Picture):
            opened_files.keep_spare(files[0])
        else:
            opened_files.spare = []
        return notes

    def _stored(self, name: str, found: Data) -> Dataset:
        """The same reading of the same files is one data set."""
        store = self._workspace.store
        present = next((each for each in store.datasets.values() if same_content(each.content, found)), None)
        return present or store.add(name, found)

    def _colour_hint(self, found: Data) -> list[str]:
        if isinstance(found, Picture) and found.rgb is not None and not self._workspace.spec.get("colour", True):
            return ["To keep its colours, tick Colour under More options."]
        return []
