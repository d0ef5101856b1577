"""K-space, in the files and layouts in which it comes."""

import io
import itertools

import numpy as np
import pytest
from scipy.io import savemat

from explorer.files import Ambiguous, open_data
from explorer.files.formats import size_limits
from explorer.files.reading.k_space import KSpace
from explorer.files.reading.measured_scenario import OwnOptions
from explorer.files.reading.measurements import Measurements
from explorer.files.reading.open_data import read_data
from solvers import solve
from solvers.operators import PartialFourier
from solvers.scenarios.built_in_images import picture
from tests.explorer.files.scans import HEAD, MAPS, MASK, PATIENT, centred_fft, cfl, hdf5, k_space, npy

K = k_space()


def read(values, name="scan.npy", **choices):
    return read_data([(name, npy(values))], choices)


def archive(save, **arrays):
    file = io.BytesIO()
    savemat(file, arrays) if save == "mat" else np.savez(file, **arrays)
    return [(f"scan.{save}", file.getvalue())]


def assert_holds(found, wanted=K):
    assert isinstance(found, KSpace)
    filled = PartialFourier(found.mask, found.maps).k_space(found.samples)
    assert np.abs(filled - wanted).max() < 1e-6 * np.abs(wanted).max()


@pytest.mark.parametrize("unit", [1e-9, 1.0, 1e7])
def test_the_default_reconstruction_is_close_in_any_units(unit):
    case = read((unit * K).astype(np.complex64)).build(OwnOptions())
    errors = [np.linalg.norm(np.abs(x) / unit - HEAD) for x in (solve(case.problem).x, case.first_guess)]
    assert errors[0] < 0.6 * errors[1]
    assert case.problem.c / unit == pytest.approx(read(K).build(OwnOptions()).problem.c, rel=0.01)


@pytest.mark.parametrize("order", list(itertools.permutations(range(3))))
@pytest.mark.parametrize("shifted", [False, True])
def test_the_coil_axis_and_zero_frequency_are_found(order, shifted):
    found = read((np.fft.ifftshift(K, (1, 2)) if shifted else K).transpose(order))
    assert_holds(found, K if order.index(1) < order.index(2) else K.swapaxes(1, 2))
    notes = " ".join(found.notes)
    assert f"axis {order.index(0)} as its 4 coils" in notes and "Estimated the coils' maps" in notes
    assert f"zero frequency in the {'corner' if shifted else 'middle'}" in notes


@pytest.mark.parametrize("image", [HEAD, HEAD[1:, 1:], picture("camera", 40)], ids=["even", "odd", "full frame"])
@pytest.mark.parametrize("transform", [np.fft.fft2, lambda x: np.fft.fftshift(np.fft.fft2(x)), centred_fft])
def test_the_image_is_whole_however_its_transform_was_shifted(image, transform):
    guess = read(transform(image)).build(OwnOptions()).first_guess
    assert guess * image.max() / np.abs(guess).max() == pytest.approx(image, abs=1e-9)


def test_choices_overrule_what_is_found():
    swapped = read(centred_fft(HEAD), image_origin="corner").build(OwnOptions()).first_guess
    assert swapped == pytest.approx(np.fft.ifftshift(HEAD), abs=1e-9)
    assert_holds(read(K, coil_axis="none", slice="2", zero_frequency="middle"), K[2:3])


@pytest.mark.parametrize("save", ["npz", "mat"])
def test_a_given_mask_and_maps_are_used(save):
    full = centred_fft(MAPS * HEAD)
    found = read_data(archive(save, kspace=full.transpose(1, 2, 0), mask=MASK, sens=MAPS.transpose(1, 2, 0)))
    assert_holds(found, full * MASK)
    assert np.array_equal(found.maps, MAPS)


def test_real_and_imaginary_parts_may_be_a_last_axis():
    assert_holds(read(np.stack([K.real, K.imag], -1), "kspace.npy"))


def test_a_complex_matrix_and_its_data_are_not_k_space():
    A = np.fft.fft(np.eye(20))[:12]
    found = read_data(archive("npz", A=A, b=A @ np.arange(20)))
    assert isinstance(found, Measurements)
    assert found.build(OwnOptions()).problem.is_complex
    assert not found.build(OwnOptions(real=True)).problem.is_complex


@pytest.mark.parametrize("shape", [(48, 40, 1, 4), (1, 48, 40, 4)])
def test_barts_pair_is_named_by_either_half_or_by_neither(shape, tmp_path):
    for name, data in cfl("ksp", K.transpose(1, 2, 0).reshape(shape)) + cfl(
        "s", MAPS.transpose(1, 2, 0).reshape(shape)
    ):
        (tmp_path / name).write_bytes(data)
    for name in ("ksp", "ksp.cfl", "ksp.hdr"):
        problem = open_data(tmp_path / name, maps=tmp_path / "s").problem
        assert problem.b == pytest.approx(K[:, MASK].ravel(), abs=1e-6)
        assert problem.A.maps == pytest.approx(MAPS, abs=1e-6)


def test_a_slice_is_cut_from_a_bart_volume():
    slices = np.array([weight * K.transpose(1, 2, 0) for weight in (0.8, 0.9, 1, 0.9, 0.8, 0.7)])
    volume = np.fft.fftshift(np.fft.fft(np.fft.ifftshift(slices, 0), axis=0, norm="ortho"), 0)
    assert_holds(read_data(cfl("ksp", volume), {"slice": "1"}), 0.9 * K)


@pytest.mark.parametrize("coils", [True, False])
def test_fastmri_gives_one_slice_and_no_word_of_the_patient(coils):
    full, columns = centred_fft(MAPS * HEAD), MASK[24]
    slices = np.array([weight * (full if coils else full[0]) for weight in (1, 2, 3)], np.complex64)
    data = hdf5({"kspace": slices, "mask": columns, "ismrmrd_header": PATIENT}, patient_id=PATIENT)
    wanted = (full if coils else full[:1]) * columns
    assert_holds(found := read_data([("file1.h5", data)]), 2 * wanted)
    assert "slice 1 of 0 to 2, the middle one" in " ".join(found.notes) and PATIENT not in repr(found)
    assert_holds(read_data([("file1.h5", data)], {"slice": "2"}), 3 * wanted)


def test_a_scan_past_the_size_limit_opens_from_disk(tmp_path, monkeypatch):
    (tmp_path / "big.h5").write_bytes(hdf5({"kspace": np.array([K] * 8)}))
    for limit in ("UPLOAD_BYTES", "UNPACKED_BYTES"):
        monkeypatch.setattr(size_limits, limit, 2 * K.nbytes)
    assert open_data(tmp_path / "big.h5", slice=7).problem.shape == HEAD.shape


def test_slices_and_coils_are_told_apart_or_asked_about():
    stack = np.array([weight * K for weight in (1, 1.1, 1.2)])
    assert_holds(read(stack.transpose(2, 3, 1, 0)), 1.1 * K)
    with pytest.raises(Ambiguous, match="With none, they are slices") as asked:
        read(stack[:, 0])
    assert (asked.value.role, asked.value.candidates) == ("coil_axis", ("0", "none"))


@pytest.mark.parametrize(
    ("files", "choices", "complaint"),
    [
        (cfl("k", K)[:1], {}, "k.cfl is half of a BART array: add k.hdr"),
        ([("k.cfl", b"1234"), cfl("k", K)[1]], {}, "truncated, or belongs to another header"),
        ([cfl("k", K)[0], ("k.hdr", b"# Dimensions\n-4 x\n")], {}, "gives no dimensions"),
        ([cfl("k", K)[0], ("k.hdr", b"# Dimensions\n999999 999999\n")], {}, "the limit is"),
        ([("k.h5", hdf5({"kspace": np.array([K, K])})[:3000])], {}, "damaged or truncated"),
        ([("k.h5", hdf5({"kspace": np.array([K, K])}))], {"slice": "2"}, "has 2 slices"),
        ([("kspace.npy", npy(0 * K[0]))], {}, "no samples"),
        ([("k.npy", npy(np.where(MASK, K, np.nan)))], {}, "NaN"),
        ([("k.npy", npy(K * (np.arange(40) % 2 == 0)))], {}, "add the maps"),
        ([("k.npy", npy(K))], {"coil_axis": "3"}, "coil_axis must be"),
        ([("k.npy", npy(K))], {"coil_axis": "0", "angles": "0:180"}, "angles does not apply"),
        (archive("npz", kspace=K, mask=MASK[1:]), {}, "give a mask of that shape"),
        (archive("npz", kspace=K, maps=MAPS[1:]), {}, "give maps of that shape"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_k_space_is_refused_by_cause(files, choices, complaint):
    with pytest.raises(ValueError, match=complaint):
        read_data(files, choices)


def test_the_only_slice_may_be_asked_for_and_no_other_is_taken_from_the_coils():
    assert_holds(read(K, slice="0"))
    with pytest.raises(Ambiguous):
        read(K, slice="2")


def test_a_volume_is_not_taken_for_coils():
    slices = np.array([weight * K for weight in 1 + np.hanning(10)]).swapaxes(0, 1)
    volume = np.fft.fftshift(np.fft.fft(np.fft.ifftshift(slices, 1), axis=1, norm="ortho"), 1)
    assert_holds(read(volume, slice="3"), slices[:, 3])
    assert_holds(read(volume[0].transpose(1, 2, 0), slice="3"), slices[:1, 3])


def test_a_bad_slice_is_not_blamed_on_the_file():
    with pytest.raises(ValueError, match=r"^slice must be"):
        read_data([("k.h5", hdf5({"kspace": np.array([K, K])}))], {"slice": "-1"})
