"""A field that is added to a kind of data set, or to an operator, fails here until a workspace file holds it."""

import dataclasses
import inspect
from typing import Annotated

import numpy as np
import pytest
from numpy.testing import assert_equal

from explorer.files.formats.ambiguity import Origin
from explorer.files.formats.workspace_zip import Entry, pack
from explorer.files.reading.blurred_image import BlurredImage
from explorer.files.reading.content import Saved
from explorer.files.reading.grey_image import Picture
from explorer.files.reading.k_space import KSpace
from explorer.files.reading.measurements import Measurements
from explorer.files.reading.sinogram import Sinogram
from explorer.model.data_store import DataStore
from explorer.model.datasets import DisplaySettings, PythonProblem, UnsavedProblem
from explorer.model.workspace import Workspace
from explorer.saving import datasets
from explorer.saving.problems import _DICTIONARIES, _OPERATORS
from explorer.saving.workspace_file import WorkspaceFile
from solvers import Problem
from solvers.dictionaries import TotalVariation
from solvers.problem import FIELDS
from tests.explorer.files.samples import A, B, X

NOTES, ORIGIN = ("A note.",), Origin(("one.npy", "two.npy"), {"slice": "1"})
KNOWN = {"notes": NOTES, "origin": ORIGIN, "noise_norm": 0.5}
PROBLEM = Problem(A, 1j * B, TotalVariation(X.shape), 0.25, bounds=(0, 2), real=True, weights=np.arange(B.size))
PROBLEM.noise_norm = 0.75
SAMPLES = {
    Picture: Picture(X, np.dstack([X, X / 2, X / 3]).astype(np.float32), notes=NOTES, origin=ORIGIN),
    KSpace: KSpace(1j * X[X > 0.3], X > 0.3, 1j * X[None], bart_shape=(1, 8, 6, 1), **KNOWN),
    Sinogram: Sinogram(X, np.arange(8.0), 2.5, 40.0, field=4, **KNOWN),
    BlurredImage: BlurredImage(X, X[:3, :3], truth=2 * X, **KNOWN),
    Measurements: Measurements(A, B, X.shape, X, **KNOWN),
    PythonProblem: PythonProblem(PROBLEM, X, display_settings=DisplaySettings("image", 3.0, 8000.0), **KNOWN),
    UnsavedProblem: UnsavedProblem(notes=NOTES, origin=ORIGIN),
}


def reopened(content):
    workspace = Workspace()
    dataset = workspace.store.add("mine", content)
    WorkspaceFile.from_bytes(WorkspaceFile.of(workspace).to_bytes(), "saved").add_to(other := Workspace())
    return dataset, other.store.datasets[dataset.key]


def plain(value):
    if isinstance(value, Problem):
        arguments = {name: getattr(value, name) for name in FIELDS}
        return arguments | {"A": value.A.matrix, "W": repr(value.W), "bounds": tuple(map(np.ravel, value.bounds))}
    if dataclasses.is_dataclass(value):
        return {field.name: plain(getattr(value, field.name)) for field in dataclasses.fields(value)}
    return value


@pytest.mark.parametrize("kind", datasets._KINDS.values(), ids=lambda kind: kind.__name__)
def test_every_field_of_a_data_set_comes_back(kind):
    sample = SAMPLES[kind]
    for field in dataclasses.fields(kind):
        value = getattr(sample, field.name)
        default = field.default if field.default_factory is dataclasses.MISSING else field.default_factory()
        assert repr(value) != repr(default), f"Give the sample a {field.name}."
    before, after = reopened(sample)
    assert type(after.content) is kind
    assert_equal(plain(after), plain(before))


@pytest.mark.parametrize("kind", _OPERATORS | _DICTIONARIES)
def test_every_argument_of_an_operator_or_a_dictionary_is_saved(kind):
    made_by, saved = (_OPERATORS | _DICTIONARIES)[kind]
    assert set(inspect.signature(made_by.__init__).parameters) - {"self", "shape", "channels"} == set(saved)


@pytest.mark.parametrize("axes", [(7, 7), (-8, -6), ()], ids=str)
def test_barts_axes_must_fit(axes):
    with pytest.raises(ValueError, match="BART's axes"):
        reopened(dataclasses.replace(SAMPLES[KSpace], bart_shape=axes))


def test_a_field_that_does_not_say_how_it_is_saved_is_an_error():
    @dataclasses.dataclass(frozen=True, eq=False)
    class Forgetful(Sinogram):
        spacing: float = 1.0

    with pytest.raises(TypeError, match=r"Forgetful\.spacing"):
        datasets._fields_of(Forgetful)


def test_a_declared_field_is_saved_and_an_older_file_gives_its_default(monkeypatch):
    @dataclasses.dataclass(frozen=True, eq=False)
    class Spaced(Sinogram):
        spacing: Annotated[float, Saved("number")] = 1.0

    older = pack(datasets.write_dataset(DataStore().add("mine", SAMPLES[Sinogram])))
    monkeypatch.setitem(datasets._KINDS, "sinogram", Spaced)
    monkeypatch.setitem(datasets._FIELDS, Spaced, datasets._fields_of(Spaced))
    assert reopened(Spaced(X, np.arange(8.0), 2.5, spacing=3.0))[1].content.spacing == 3.0
    assert datasets.read_dataset(Entry.unpack(older, "older"), "").content.spacing == 1.0


@pytest.mark.parametrize(
    ("kind", "name", "value"),
    [
        (Sinogram, "angles", np.arange(7.0)),
        (KSpace, "maps", 1j * X.T[None]),
        (Picture, "rgb", np.float32(X[..., None])),
    ],
)
def test_arrays_must_fit_one_another(kind, name, value):
    with pytest.raises(ValueError, match=f"{name} has the wrong shape"):
        reopened(dataclasses.replace(SAMPLES[kind], **{name: value}))


def test_a_reload_moves_an_attribute_that_nobody_listed():
    before, after = DataStore(), DataStore()
    dataset = before.add("mine", SAMPLES[Picture])
    before.favourite = dataset.key
    after.take_over(before)
    assert after.datasets[after.favourite] is dataset and not before.datasets
    assert after.add("next", SAMPLES[Picture]).key != dataset.key
