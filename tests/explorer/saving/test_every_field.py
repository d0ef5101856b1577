"""A field that is added to a kind of data set, or to an operator, fails here until a workspace file holds it."""

import dataclasses
import inspect
import typing

import numpy as np
import pytest
from numpy.testing import assert_equal

from explorer.files.formats.ambiguity import Origin
from explorer.files.reading.blurred_image import BlurredImage
from explorer.files.reading.grey_image import Picture
from explorer.files.reading.k_space import KSpace
from explorer.files.reading.measurements import Measurements
from explorer.files.reading.sinogram import Sinogram
from explorer.model.datasets import Content, DisplaySettings, PythonProblem, UnsavedProblem
from explorer.model.workspace import Workspace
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
    Picture: Picture(X, NOTES, ORIGIN, np.dstack([X, X / 2, X / 3]).astype(np.float32)),
    KSpace: KSpace(1j * X[X > 0.3], X > 0.3, 1j * X[None], bart_shape=(1, 8, 6, 1), **KNOWN),
    Sinogram: Sinogram(X, np.arange(8.0), 2.5, 40.0, **KNOWN),
    BlurredImage: BlurredImage(X, X[:3, :3], truth=2 * X, **KNOWN),
    Measurements: Measurements(A, B, X.shape, X, **KNOWN),
    PythonProblem: PythonProblem(PROBLEM, X, 0.5, NOTES, DisplaySettings("image", 3.0, 8000.0)),
    UnsavedProblem: UnsavedProblem(NOTES),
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


@pytest.mark.parametrize("kind", typing.get_args(Content), ids=lambda kind: kind.__name__)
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
