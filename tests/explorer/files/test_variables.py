import contextlib
import struct
import zipfile
import zlib

import h5py
import numpy as np
import pytest
import scipy.io
from scipy import sparse

from explorer.files.formats import size_limits
from explorer.files.reading.variables import read_files, read_variables
from tests.explorer.files.writers import csv, dense, hdf5, mat, mat73, npy, npz, written

MATRIX = np.random.default_rng(0).standard_normal((4, 6)).clip(0)
SPARSE = sparse.csr_array(MATRIX)
FORMS = {
    "npy": lambda: npy(MATRIX),
    "npz": lambda: npz(A=MATRIX, label="text"),
    "csv": lambda: csv(MATRIX),
    "mat": lambda: mat(False, A=MATRIX, label="text", cell=np.array([1, "a"], object), nothing=[]),
    "mat compressed": lambda: mat(A=MATRIX),
    "mat sparse": lambda: mat(False, A=SPARSE),
    "mat 7.3": lambda: mat73(A=MATRIX, label="text"),
    "mat 7.3 sparse": lambda: mat73(A=SPARSE),
    "hdf5": lambda: hdf5(lambda file: file.create_dataset("A", data=MATRIX), matlab=False),
    **{
        f"npz {layout}": lambda layout=layout: written(sparse.save_npz, SPARSE.asformat(layout))
        for layout in ("csr", "csc", "coo", "bsr", "dia")
    },
}


def zipped(member, content, **options):
    def save(file):
        with zipfile.ZipFile(file, "w", **options) as archive:
            archive.writestr(member, content)

    return written(save)


def npy_header(shape):
    return written(np.lib.format.write_array_header_1_0, {"shape": shape, "fortran_order": False, "descr": "<f8"})


@pytest.mark.parametrize("form", FORMS)
def test_the_same_matrix_in_every_form(form):
    variables = read_variables(FORMS[form](), "C:\\data\\A.WRONG")
    assert list(variables) == ["A"]
    np.testing.assert_array_equal(dense(variables["A"].values), MATRIX)
    assert variables["A"].column_major == form.startswith("mat")
    assert sparse.issparse(variables["A"].values) == ("sparse" in form or form.startswith("npz "))


@pytest.mark.parametrize("write", [mat, mat73])
def test_fields_of_structs(write):
    cube = np.arange(24.0).reshape(2, 3, 4)
    variables = read_variables(write(run={"A": SPARSE, "info": {"cube": cube, "n": 3}}), "a.mat")
    assert set(variables) == {"run.A", "run.info.cube", "run.info.n"}
    np.testing.assert_array_equal(variables["run.info.cube"].values, cube)


@pytest.mark.parametrize(
    "values", [MATRIX > 0, SPARSE > 0, np.float32(MATRIX), np.int16(9 * MATRIX), 1j * MATRIX, 1j * SPARSE, SPARSE * 0]
)
def test_matlab_classes(values):
    np.testing.assert_array_equal(dense(read_variables(mat(A=values), "a.mat")["A"].values), dense(values))


def test_files_that_share_a_name_for_a_variable():
    variables = read_files([(npz(A=MATRIX, b=[1]), "one.npz"), (npz(b=[2]), "two.npz")])
    assert list(variables) == ["A", "one.npz:b", "two.npz:b"]


def test_nothing_is_unpickled(tmp_path):
    class Marker:
        def __reduce__(self):
            return (tmp_path / "unpickled").touch, ()

    for data in (npy([Marker()]), npz(A=[Marker()], b=[1.0])):
        with pytest.raises(ValueError, match=r"pickled.*save_npz"):
            read_variables(data, "a")
    assert "pickled" in read_variables(npz(A=MATRIX, settings=[Marker()]), "a")["A"].notes[0]
    assert not (tmp_path / "unpickled").exists()


@pytest.mark.parametrize("kind", ["link", "storage", "virtual"])
def test_hdf5_never_reads_another_file(tmp_path, kind):
    other = tmp_path / "other.h5"
    other.write_bytes(FORMS["hdf5"]())

    def fill(file):
        if kind == "link":
            file["A"] = h5py.ExternalLink(str(other), "A")
        elif kind == "storage":
            file.create_dataset("A", (8,), "u1", external=[(str(other), 0, 8)])
        else:
            layout = h5py.VirtualLayout((4, 6), "f8")
            layout[:] = h5py.VirtualSource(str(other), "A", (4, 6))
            file.create_virtual_dataset("A", layout)

    (path := tmp_path / "a.h5").touch()
    with h5py.File(path, "w") as file:
        fill(file)
    with pytest.raises(ValueError, match="kept in another file"):
        read_variables(path.read_bytes(), "a.h5")


def test_hdf5_links_within_the_file_do_not_loop():
    def fill(file):
        file["A"], file["alias"], file["loop"] = MATRIX, h5py.SoftLink("/A"), file["/"]

    assert list(read_variables(hdf5(fill), "a.mat")) == ["A"]


@pytest.mark.parametrize("form", ["npy", "npz", "npz csr", "mat sparse", "mat compressed", "mat 7.3"])
@pytest.mark.parametrize("kept", [0.3, 0.8])
def test_truncated_files(form, kept):
    data = FORMS[form]()
    with pytest.raises(ValueError, match=r"^cut is .*truncated"):
        read_variables(data[: int(kept * len(data))], "cut")


@pytest.mark.parametrize("form", ["mat", "mat sparse"])
def test_any_damaged_byte_gives_a_result_or_a_refusal(form):
    data, readable = FORMS[form](), 0
    for place in range(124, len(data)):
        with contextlib.suppress(size_limits.FileRefused):
            readable += bool(read_variables(data[:place] + b"\x63" + data[place + 1 :], "a.mat"))
    assert 0 < readable < len(data) - 124


@pytest.mark.parametrize(
    ("write", "cause"),
    [
        (lambda: b"", "empty"),
        (lambda: mat(label="text"), "no arrays"),
        (lambda: zipped("xl/workbook.xml", ""), "export it as CSV"),
        (lambda: zipped("A.npy", npy(MATRIX), compression=zipfile.ZIP_BZIP2), "ordinary zip"),
        (lambda: npz(format="csr", shape=[1, 2], data=[1.0], indices=[9], indptr=[0, 1]), "damaged"),
        (lambda: npz(format="coo", shape=[10**10, 2], data=[1.0], row=[0], col=[0]), "limit is 20,000,000 rows"),
        (lambda: npy_header((10**6, 10**6)), "limit is 150,000,000"),
        (lambda: zipped("A.npy", npy_header((10**6, 10**6))), "limit is 150,000,000"),
        (lambda: zipped("A.npy", npy_header((10**4, 10**4))), "truncated"),
        (lambda: hdf5(lambda file: file.create_dataset("A", (10**6, 10**6), "f8", chunks=(9, 9))), "150,000,000"),
        (lambda: written(scipy.io.mmwrite, SPARSE), "Matrix Market"),
    ],
)
def test_refusals(write, cause):
    with pytest.raises(ValueError, match=f"mine.*{cause}"):
        read_variables(write(), "mine")


def test_a_matlab_variable_is_refused_on_its_declared_size():
    packed = zlib.compress(struct.pack("<II", 14, 3 * 10**9))
    with pytest.raises(ValueError, match="unpacks to at least 3,000 MB"):
        read_variables(mat() + struct.pack("<II", 15, len(packed)) + packed, "a.mat")


@pytest.mark.parametrize(
    ("limit", "form"),
    [
        *(("UNPACKED_BYTES", form) for form in ("npz", "mat compressed", "mat 7.3")),
        *(("MATRIX_ENTRIES", form) for form in ("csv", "mat", "mat sparse", "mat 7.3 sparse", "npz csr")),
        *(("VARIABLES", form) for form in ("npz", "mat", "mat 7.3")),
        ("UPLOAD_BYTES", "npy"),
        ("TEXT_BYTES", "csv"),
    ],
)
def test_each_limit_holds(monkeypatch, limit, form):
    monkeypatch.setattr(size_limits, limit, 1)
    with pytest.raises(ValueError, match="the limit"):
        read_variables(FORMS[form](), "a")


def test_read_file(tmp_path, monkeypatch):
    (path := tmp_path / "a.csv").write_bytes(b"1,2,3")
    assert size_limits.read_file(path) == b"1,2,3"
    monkeypatch.setattr(size_limits, "UPLOAD_BYTES", 4)
    for wrong, cause in ((tmp_path / "b.csv", "does not exist"), (tmp_path, "a folder"), (path, "the limit")):
        with pytest.raises(ValueError, match=cause):
            size_limits.read_file(wrong)
