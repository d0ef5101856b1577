"""A settings file that is dropped on the page: for the files that came with it, or else for the data in use."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from explorer.files.formats.ambiguity import Ambiguous, Origin
from explorer.files.formats.base import File
from explorer.files.formats.size_limits import FileRefused
from explorer.files.reading.open_data import Data
from explorer.files_page.joining import Drop
from explorer.model.data_store import DATA_PREFIX
from explorer.model.datasets import OWN, Dataset
from explorer.model.settings import RunSpec
from explorer.model.workspace import Workspace
from explorer.tuning.apply.settings_file import SettingsFile, is_settings_file


class Tuned(NamedTuple):
    """`data` is what was read for these settings, if anything was. Then `spec` is still to be given its key."""

    spec: RunSpec
    data: Data | None
    notes: list[str]


class DroppedSettings:
    """It takes the settings files out of `drop`, and notes what is in use, so that another thread can `read`."""

    def __init__(self, workspace: Workspace, drop: Drop) -> None:
        self._files = [file for file in drop.files if is_settings_file(file)]
        self._drop = drop
        self._spec = workspace.spec
        self._dataset = workspace.store.dataset_of(workspace.spec)
        self._last = workspace.store.opened_files.last
        drop.files = [file for file in drop.files if not is_settings_file(file)]

    def read(self, spare: Sequence[File]) -> Tuned:
        (name, contents), *others = self._files
        if others:
            raise FileRefused("Open one settings file at a time.")
        saved = SettingsFile.from_bytes(contents, name)
        notes = [f"Took the settings in {name}."]
        if not self._drop.files:
            self._turn_to_data_in_use(saved, notes)
        data = saved.read(lambda choices: self._read_data(choices, spare)) if self._drop.files else None
        dataset = self._dataset
        if data:
            dataset = Dataset(f"{DATA_PREFIX}0", self._drop.files[0][0], data)
        spec = self._spec_for(saved, dataset)
        if saved.suggested_c and spec["c"] and spec["c"] != float(saved.settings["c"]):
            notes.append(
                f"Its c = {saved.settings['c']} is {spec['c']:.3g} here: the same multiple of the suggested c."
            )
        return Tuned(spec, data, notes)

    def _turn_to_data_in_use(self, saved: SettingsFile, notes: list[str]) -> None:
        """They are read again if the file's choices are not theirs."""
        dataset, last = self._dataset, self._last
        if dataset is None or not _suits(saved, dataset):
            self._dataset = None
            return
        origin = dataset.content.origin or Origin((), {})
        if saved.reading.items() <= origin.choices.items():
            return
        if last and origin.names == tuple(name for name, _ in last.files):
            self._drop.files = last.files
            self._drop.choices = last.choices
        else:
            notes.append(f"To read {dataset.name} as it says ({', '.join(saved.reading)}), open the two together.")

    def _read_data(self, choices: dict[str, str], spare: Sequence[File]) -> Data:
        drop, before = self._drop, self._drop.choices
        drop.choices = {**before, **choices}
        try:
            found = drop.read(spare)
        except Ambiguous:
            raise  # the form asks, and starts from these choices
        except FileRefused:
            drop.choices = before
            raise
        if isinstance(found, list):
            raise FileRefused("Open a settings file with one picture or scan. For many, use cs-explorer batch.")
        return found

    def _spec_for(self, saved: SettingsFile, dataset: Dataset | None) -> RunSpec:
        if dataset is None and "problem" not in saved.settings:
            saved = replace(saved, settings={"problem": self._spec["problem"], **saved.settings})
        picture = self._spec.get("image", DATA_PREFIX)
        has_picture = "image" in RunSpec(problem=saved.settings.get("problem", OWN.name))
        keeps_picture = dataset is None and has_picture and not picture.startswith(DATA_PREFIX)
        return saved.spec_for(dataset, {"image": picture} if keeps_picture else {})


def _suits(saved: SettingsFile, dataset: Dataset) -> bool:
    """Settings for a built-in problem leave the user's measurements. The reverse is refused, with the reason."""
    problem = saved.settings.get("problem", OWN.name)
    return problem == OWN.name or dataset.content.chosen_by in RunSpec(problem=problem)
