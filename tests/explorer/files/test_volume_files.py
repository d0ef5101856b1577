"""Each kind of volume file, read back by its own library."""

from functools import partial

import h5py
import nibabel
import numpy as np
import pytest
import tifffile

from explorer.files.formats.output_files import write_atomically
from explorer.files.formats.volume_files import Volume, volume_format


def written(path, values, stacked=True):
    slices = values if stacked else values[None]
    volume = Volume(len(values) if stacked else None, slices.shape[1:], values.dtype, lambda: iter(slices), "c = 1\n")
    write_atomically(path, partial(volume_format(path.name, volume.slice_shape).write, volume))
    return path


@pytest.mark.parametrize(
    ("shape", "unit", "stacked"),
    [((3, 5, 4), 1, True), ((1, 5, 6), 1j, True), ((2, 5, 6, 3), 1, True), ((5, 6), 1, False)],
)
def test_values_and_settings_come_back(tmp_path, shape, unit, stacked):
    values = unit * np.random.default_rng(0).random(shape)
    np.testing.assert_array_equal(np.load(written(tmp_path / "v.npy", values, stacked)), values)
    with h5py.File(written(tmp_path / "v.h5", values, stacked)) as file:
        np.testing.assert_array_equal(file["x"], values)
        assert file.attrs["settings"] == "c = 1\n"
    with tifffile.TiffFile(written(tmp_path / "v.tif", values, stacked)) as file:
        np.testing.assert_allclose(file.asarray(), np.abs(values), rtol=1e-6)
        assert file.pages.first.description == "c = 1"
    for name in ("v.nii", "v.nii.gz"):
        image = nibabel.load(written(tmp_path / name, values, stacked))
        upright = np.asarray(image.dataobj).swapaxes(0, 2)[:, ::-1]
        np.testing.assert_allclose(upright.reshape(shape), values, rtol=1e-6)
        assert image.header.extensions[0].get_content() == b"c = 1\n"


def test_a_failure_halfway_leaves_the_old_file(tmp_path):
    def slices():
        yield np.ones((2, 2))
        raise OSError("the disk is full")

    (path := tmp_path / "v.npy").write_bytes(b"old")
    volume = Volume(2, (2, 2), np.dtype(float), slices, "")
    with pytest.raises(OSError, match="disk is full"):
        write_atomically(path, partial(volume_format(path.name, (2, 2)).write, volume))
    assert [each.read_bytes() for each in tmp_path.iterdir()] == [b"old"]
