"""A scan's axis and slice, varied like any setting."""

import h5py
import numpy as np
import pandas as pd
import pytest

from explorer.cli import main
from explorer.files import open_data
from solvers import solve
from solvers.operators import Radon
from solvers.scenarios import scenario

ANGLES = np.linspace(0, 180, 20, endpoint=False)


@pytest.fixture
def scan(tmp_path):
    """Three slices, of which each is denser than the one before."""
    A = Radon((24, 24), ANGLES)
    views = (A @ scenario(size=24).truth.ravel()).reshape(len(ANGLES), -1)
    with h5py.File(path := tmp_path / "scan.h5", "w") as file:
        file["exchange/data"] = np.stack([views, 2 * views, 3 * views], axis=1)
        file["exchange/theta"] = ANGLES
    return path, views.shape[1] // 2


@pytest.mark.slow
@pytest.mark.parametrize("name", ["centre", "slice"])
def test_each_row_is_what_reading_the_file_that_way_gives(scan, tmp_path, name):
    path, middle = scan
    values = [middle - 2, middle, middle + 2] if name == "centre" else [0, 2]
    vary = f"{name}={','.join(map(str, values))}"
    assert main(["sweep", str(path), "--vary", vary, "--out", str(tmp_path / "t.csv"), "--workers", "1"]) == 0
    residuals = pd.read_csv(tmp_path / "t.csv").set_index(name)["residual"]
    for value in values:
        problem = open_data(path, **{name: value}).problem
        assert residuals[value] == pytest.approx(problem.misfit(solve(problem).x), rel=1e-3)
    assert residuals.idxmin() == (middle if name == "centre" else 0)


@pytest.mark.parametrize(("own", "words"), [(True, "There are 3 slices"), (False, "give a scan or a volume")])
def test_a_slice_that_is_not_there_is_refused_at_once(scan, tmp_path, capsys, own, words):
    subject = str(scan[0]) if own else "camera"
    assert main(["sweep", subject, "--vary", "slice=0,3", "--out", str(tmp_path / "t.csv")]) == 2
    assert words in capsys.readouterr().err and not (tmp_path / "t.csv").exists()
