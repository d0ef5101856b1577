"""What each kind of data does past the limit on an image's side."""

import numpy as np
import pytest

from explorer.files.formats import size_limits
from explorer.files.reading.k_space import KSpace
from explorer.files.reading.measured_scenario import OwnOptions
from explorer.files.reading.open_data import read_data
from explorer.model.workspace import Workspace
from explorer.saving.workspace_file import WorkspaceFile
from tests.explorer.files.samples import A, B
from tests.explorer.files.scans import centred_fft, cfl, npy
from tests.explorer.files.writers import npz


def places(shape):
    """Of the pixels, as shares of the field of view from its middle."""
    return np.meshgrid(*((np.arange(side) - side // 2) / side for side in shape), indexing="ij")


def blob(shape):
    y, x = places(shape)
    return 7 * np.exp(-((x - 0.1) ** 2 + (y + 0.05) ** 2) / 0.02)


def maps(shape):
    y, x = places(shape)
    return np.array([np.cos(x + 1) * np.exp(1j * y), np.sin(x + 1) * np.exp(-2j * x)])


def measured(images):
    return centred_fft(images) + 1e-12  # so that no sample is zero, as if it were not measured


@pytest.mark.parametrize(
    ("shape", "shrunk"), [((64, 2048), (32, 1024)), ((1501, 45), (1024, 31)), ((32, 1024), (32, 1024))], ids=str
)
@pytest.mark.parametrize("coils", [False, True])
def test_k_space_is_shrunk_to_the_same_image_in_the_same_units(shape, shrunk, coils):
    arrays = {"kspace": measured(blob(shape))}
    if coils:
        arrays = {"kspace": measured(maps(shape) * blob(shape)), "maps": maps(shape)}
    found = read_data([("scan.npz", npz(**arrays))], {"image_origin": "middle"})
    problem = found.build(OwnOptions()).problem
    assert problem.shape == shrunk
    assert np.linalg.norm(problem.A @ blob(shrunk).ravel() - problem.b) < 1e-3 * np.linalg.norm(problem.b)
    assert any("Shrunk" in note for note in found.notes) == (shape != shrunk)


def test_the_noise_and_barts_axes_are_those_of_what_is_kept():
    random, shape = np.random.default_rng(0), (64, 2048)
    noise = 0.01 * (random.standard_normal(shape) + 1j * random.standard_normal(shape))
    clean = measured(blob(shape))
    noisy = read_data(cfl("ksp", (clean + noise)[None]), {"noise_norm": str(np.linalg.norm(noise))})
    kept_noise = noisy.samples - read_data(cfl("ksp", clean[None])).samples
    assert noisy.noise_norm == pytest.approx(np.linalg.norm(kept_noise), rel=0.02)
    assert noisy.bart_shape == (1, 32, 1024, 1)


def test_k_space_with_no_samples_in_its_middle_is_refused():
    values = np.zeros((8, 4096), complex)
    values[:, :9] = 1j
    with pytest.raises(ValueError, match="has no samples"):
        read_data([("kspace.npy", npy(values))], {"zero_frequency": "middle"})


def test_a_wide_sinogram_is_binned():
    found = read_data([("s.npy", npy(np.tile(np.hanning(3000), (4, 1))))], {"angles": "0:180"})
    assert found.build(OwnOptions()).problem.shape == (250, 250)


def test_a_signal_that_no_workspace_could_hold_is_refused(monkeypatch):
    monkeypatch.setattr(size_limits, "MATRIX_SIDE", 47)
    with pytest.raises(ValueError, match="48 columns, and the limit is 47"):
        read_data([("data.npz", npz(A=A, b=B))])


def test_a_workspace_with_wider_k_space_opens_whole(workspace):
    samples = measured(blob((4, 2048)))
    key = workspace.store.add("wide", KSpace(samples.ravel(), np.ones(samples.shape, bool), None)).key
    workspace.configure(problem="own", data=key)
    WorkspaceFile.from_bytes(WorkspaceFile.of(workspace).to_bytes(), "old").add_to(other := Workspace())
    assert other.store.scenario(other.spec).result().problem.shape == (4, 2048)
