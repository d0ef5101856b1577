import gzip
import pickle
import struct

import imagecodecs
import numpy as np
import pytest
import scipy.io
import tifffile

from explorer.files import open_data
from explorer.files.formats import registry
from explorer.files.formats.base import Format, plain_raster, starts_with
from explorer.files.reading.open_data import read_data
from tests.explorer.files.samples import A_CSV, BLURRED, PHOTO, A, B
from tests.explorer.files.writers import hdf5, npy, npz, pillow, written

DICOM = b"DICM" + struct.pack("<HH2sHI", 2, 0, b"UL", 4, 0) + bytes(64)
FORMATS = [
    ("NIfTI", struct.pack("<I", 348).ljust(344, b"\0") + b"ni1\0"),
    ("FITS", b"SIMPLE  =                    T".ljust(2880) + BLURRED.astype(">i2").tobytes()),
    ("MATLAB v4", written(scipy.io.savemat, {"A": A}, format="4")),
    ("pickle", pickle.dumps(A)),
    ("compressed", gzip.compress(A_CSV[1])),
    ("AVIF", b"\0\0\0\x18ftypmif1\0\0\0\0mif1avif"),
    ("JPEG 2000", bytes(imagecodecs.jpeg2k_encode(BLURRED))),
    ("Netpbm", pillow(BLURRED, "PPM")),
]


@pytest.mark.parametrize(("kind", "data"), FORMATS, ids=[kind for kind, _ in FORMATS])
@pytest.mark.parametrize(("name", "others"), [("scan", []), ("scan.tif", []), ("scan", [A_CSV])])
def test_a_format_that_is_not_read_is_named(kind, data, name, others):
    with pytest.raises(ValueError, match=f"^{name} is .*{kind}.*not read here") as raised:
        read_data([(name, data), *others])
    assert "damaged" not in str(raised.value)


def test_a_readable_file_may_bear_another_formats_mark():
    samples = np.frombuffer(b"DICM" * 256, np.uint8).reshape(32, 32)
    assert npy(samples)[128:132] == b"DICM"
    np.testing.assert_allclose(read_data([("scan.npy", npy(samples))]).pixels, samples / 255)
    # A DICOM file that is a TIFF too: the first page lies after the mark.
    tiff = bytearray(written(tifffile.imwrite, samples))
    both = b"II*\0" + struct.pack("<I", len(tiff)) + tiff[8:128] + b"DICM" + tiff[132:] + tiff[8:256]
    np.testing.assert_allclose(read_data([("a.dcm", bytes(both))]).pixels, samples / 255)


def test_a_locked_archive():
    data = bytearray(npz(A=A))
    data[data.index(b"PK\1\2") + 8] |= 1
    with pytest.raises(ValueError, match="is locked with a password"):
        read_data([("a.npz", bytes(data))])


def test_netcdf_fill_values_are_not_measurements():
    def with_fill(value):
        def fill(file):
            file["A"], file["b"] = A, B
            file["b"].attrs["_FillValue"] = [value]

        return [("a.nc", hdf5(fill, matlab=False))]

    np.testing.assert_array_equal(read_data(with_fill(-9999.0)).b, B)
    with pytest.raises(ValueError, match=r"b in a\.nc holds NaN.*1 of 30"):
        read_data(with_fill(B[3]))


def test_a_format_needs_only_its_line_in_the_table(monkeypatch, tmp_path):
    def read(data, name, choices):
        return plain_raster(np.frombuffer(data[4:], np.uint8).reshape(-1, 4))

    toy = Format("Toy", starts_with(b"TOY\0"), (".toy",), read, holds="image")
    monkeypatch.setattr(registry, "FORMATS", [toy, *registry.FORMATS])
    np.testing.assert_allclose(read_data([("a", b"TOY\0" + bytes(range(8)))]).pixels, np.arange(8).reshape(2, 4) / 255)
    with pytest.raises(ValueError, match="known format: give Toy, PNG"):
        read_data([("a.toy", b"words")])
    (tmp_path / PHOTO[0]).write_bytes(PHOTO[1])
    with pytest.raises(ValueError, match=r"missing\.toy does not exist"):
        open_data(tmp_path / PHOTO[0], psf="missing.toy")
