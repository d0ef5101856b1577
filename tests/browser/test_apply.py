"""Solving all slices, on the real `panel serve explorer`."""

import numpy as np
import pytest
from playwright.sync_api import expect

from tests.explorer.stacks import write_scan


@pytest.mark.slow
def test_dropped_settings_solve_every_slice_and_the_volume_is_downloaded(app, tmp_path):
    app.open("?size=16&tune-view=apply")
    app.upload(write_scan(tmp_path / "scan.h5"), ("tuned.toml", b"format = 1\nc = 0.01"))
    app.sees("Took the settings in tuned.toml")
    app.turn_to("Tune")
    app.press("Solve all slices")
    app.sees("3 of 3 slices done: 3 converged")
    expect(app.page.locator(".slice img:visible")).to_have_count(3)
    with app.page.expect_download() as download:
        app.press("NumPy (.npy)")
    means = np.load(download.value.path()).mean(axis=(1, 2))
    assert means / means[0] == pytest.approx([1, 2, 3], rel=0.05)
