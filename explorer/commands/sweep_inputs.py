"""What a sweep's command line names: its settings, what to vary, and one problem's files or several pictures."""

import argparse
from pathlib import Path
from typing import NamedTuple

from explorer.commands.flags import input_files, settings_from
from explorer.errors import USER_ERRORS
from explorer.files.reading.grey_image import Picture
from explorer.model.data_store import MOST_DATASETS, DataStore
from explorer.model.datasets import Dataset
from explorer.model.settings import RunSpec
from explorer.tuning.sweep.data_names import distinct_names, with_keys
from solvers.scenarios.built_in_images import PICTURES


class SweepInputs(NamedTuple):
    """`varied` is for `Plan.parse`, and `files` are all that were read."""

    spec: RunSpec
    store: DataStore
    varied: list[tuple[str, str]]
    files: list[str]


def sweep_inputs(arguments: argparse.Namespace) -> SweepInputs:
    varied = [_varied(text) for text in arguments.vary]
    files = input_files(arguments)
    try:
        spec, store = settings_from(arguments)
    except (*USER_ERRORS, OSError):
        # Only now, since two pictures may make one problem: a blurred one and its point-spread function.
        if len(arguments.inputs) < 2 or not _are_pictures(arguments):
            raise
        if "image" in dict(varied) or len(varied) > 1:
            raise ValueError("Several pictures count as a varied setting: vary only one other.") from None
        names = arguments.inputs
        spec, store = settings_from(_with_inputs(arguments, names[:1]))
        if dataset := store.dataset_of(spec):
            _as_picture(dataset)
        varied.append(("image", ""))
    else:
        names = [word.strip() for word in dict(varied).get("image", "").split(",") if word.strip()]
    if not varied:
        raise ValueError("Say what to vary, as in --vary c=1e-3:1e-1:9:log, or give several pictures.")
    if names and "image" in spec:
        known = {name: name for name in (*PICTURES, *store.datasets)}
        for key, name in distinct_names(store).items():
            known |= {name: key, arguments.inputs[0]: key}
        keys = [known.get(name) or _add_picture(name, arguments, store) for name in dict.fromkeys(names)]
        varied = [(name, ",".join(keys) if name == "image" else values) for name, values in varied]
        files += input_files(_with_inputs(arguments, names))
        if store.datasets and arguments.size is None:  # as for one picture, the user's own are not shrunk
            spec = spec.changed(size=max(max(*_as_picture(each).pixels.shape, 2) for each in store.datasets.values()))
    return SweepInputs(spec, store, [(name, with_keys(name, values, store)) for name, values in varied], files)


def _varied(text: str) -> tuple[str, str]:
    name, equals, values = text.partition("=")
    if not equals:
        raise ValueError(f"Write --vary as NAME=VALUES, such as c=1e-3:1e-1:9:log; got {text[:40]!r}.")
    return name.strip().replace("-", "_"), values


def _with_inputs(arguments: argparse.Namespace, inputs: list[str]) -> argparse.Namespace:
    return argparse.Namespace(**vars(arguments) | {"inputs": inputs})


def _are_pictures(arguments: argparse.Namespace) -> bool:
    """Whether each input is a picture by itself. Beside a built-in one, the others can be nothing else."""
    if any(name in PICTURES for name in arguments.inputs):
        return True
    try:
        for name in arguments.inputs:
            _picture(name, arguments)
    except (*USER_ERRORS, OSError):
        return False
    return True


def _picture(name: str, arguments: argparse.Namespace) -> Picture:
    spec, store = settings_from(_with_inputs(arguments, [name]))
    return _as_picture(store.datasets[spec.data_key])


def _as_picture(dataset: Dataset) -> Picture:
    if not isinstance(dataset.content, Picture):
        raise ValueError(f"{dataset.name} is not a picture, and only pictures are swept together: sweep it by itself.")
    return dataset.content


def _add_picture(name: str, arguments: argparse.Namespace, store: DataStore) -> str:
    """Reads the file, and returns its key."""
    if len(store.datasets) == MOST_DATASETS:
        raise ValueError(f"A sweep takes at most {MOST_DATASETS} pictures of your own: leave some out.")
    return store.add(Path(name).name, _picture(name, arguments)).key
