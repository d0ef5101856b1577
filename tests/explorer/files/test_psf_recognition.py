import numpy as np
import pytest

from explorer.cli import main
from explorer.files import Ambiguous, open_data
from explorer.files.reading.psf_recognition import looks_like_psf
from solvers.scenarios.built_in_images import picture
from tests.explorer.files.samples import saved
from tests.explorer.files.writers import npy

Y, X = np.indices((64, 64)) - 32
SPOT = np.exp(-(X**2 + Y**2) / 18)
TRAIL = np.exp(-((Y - X**2 / 20) ** 2)) * (X > -12) * (X < 20)
PSFS = {
    "a spot": SPOT,
    "stored for the FFT": np.fft.ifftshift(SPOT),
    "measured, on a noisy pedestal": 100 * SPOT + np.random.default_rng(0).normal(30, 2, SPOT.shape),
    "cut off before it fades": np.exp(-(X**2 + Y**2) / 800),
    "a disc": X**2 + Y**2 < 900,
    "a box": np.ones((21, 21)),
    "straight motion": np.eye(81),
    "a shaken camera": TRAIL,
    "one row": np.arange(40.0)[None],
    "in colour": np.dstack([255 * TRAIL] * 3).astype(np.uint8),
}


@pytest.mark.parametrize("name", PSFS)
def test_a_psf_is_recognised(name):
    assert looks_like_psf(PSFS[name])


@pytest.mark.parametrize("side", [32, 256])
@pytest.mark.parametrize("name", ["camera", "astronaut", "cat", "rocket", "phantom"])
def test_a_picture_is_not(name, side):
    assert not looks_like_psf(picture(name, side, colour=True))


def test_python_and_the_command_ask_before_they_blur_one_photograph_by_another(tmp_path, capsys):
    paths = saved(tmp_path, ("one.npy", npy(picture("camera", 48))), ("two.npy", npy(picture("cat", 32))))
    with pytest.raises(Ambiguous, match="looks like a point-spread function"):
        open_data(*paths)
    assert main(["solve", *paths]) == 2
    assert "Add --psf two" in capsys.readouterr().err
    for choice in ({"psf": "two"}, {"picture": "one"}):
        assert open_data(*paths, **choice).problem.A.psf.shape == picture("cat", 32).shape


def test_a_psf_needs_no_name(tmp_path):
    paths = saved(tmp_path, ("one.npy", npy(TRAIL)), ("two.npy", npy(picture("camera", 80))))
    assert open_data(*paths).problem.A.psf == pytest.approx(TRAIL / TRAIL.sum())
