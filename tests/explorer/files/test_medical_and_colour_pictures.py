"""DICOM, NIfTI and colour photographs, as pictures."""

import gzip
import io

import imagecodecs
import nibabel
import numpy as np
import pytest
from PIL import Image
from pydicom import encaps, uid

from explorer.files import open_data
from explorer.files.formats import size_limits
from explorer.files.reading.grey_image import picture_from_array
from explorer.files.reading.open_data import read_data
from solvers import solve
from solvers.scenarios.built_in_images import picture
from tests.explorer.files.scans import HEAD, PATIENT, dicom

STORED = (2000 * HEAD).round().astype(np.int16)
VOLUME = np.stack([STORED, STORED[::-1], STORED[:, ::-1]])


def pixels(data, name="scan.dcm", **choices):
    found = read_data([(name, data)], choices)
    assert PATIENT not in repr(found)
    return found.pixels


def compressed(syntax, encode):
    def change(dataset):
        dataset.file_meta.TransferSyntaxUID = syntax
        dataset.PixelData = encaps.encapsulate([encode(STORED.view(np.uint16))])

    return change


def nifti(kind=nibabel.Nifti1Image, affine=(1, 1, 1, 1)):
    image = kind(VOLUME.transpose(2, 1, 0)[:, ::-1], np.diag(affine))
    image.header["descrip"] = PATIENT
    return image.to_bytes()


@pytest.mark.parametrize(
    "change",
    [
        lambda dataset: dataset.update({"RescaleSlope": 1, "RescaleIntercept": -1024}),
        lambda dataset: dataset.compress(uid.RLELossless),
        lambda dataset: setattr(dataset.file_meta, "TransferSyntaxUID", uid.DeflatedExplicitVRLittleEndian),
        compressed(uid.JPEGLSLossless, imagecodecs.jpegls_encode),
        compressed(
            uid.JPEGLosslessSV1, lambda values: imagecodecs.jpeg8_encode(values, lossless=True, bitspersample=16)
        ),
    ],
    ids=["Hounsfield", "RLE", "deflated", "JPEG-LS", "lossless JPEG"],
)
def test_dicom_is_read_at_full_depth(change):
    assert pixels(dicom(STORED, change=change), "IM0001") == pytest.approx(STORED / 2000)


def test_dicom_may_begin_like_a_tiff():
    assert pixels(b"II*\0" + dicom(STORED)[4:]) == pytest.approx(STORED / 2000)


def test_dicom_may_store_white_as_zero():
    assert pixels(dicom(STORED, "MONOCHROME1")) == pytest.approx(1 - STORED / 2000)


def test_a_slice_is_chosen_from_frames_or_from_a_series():
    assert pixels(dicom(VOLUME)) == pytest.approx(VOLUME[1] / 2000)
    assert pixels(dicom(VOLUME), slice="2") == pytest.approx(VOLUME[2] / 2000)
    series = [(f"{9 - k}.dcm", b"II*\0" + dicom(frame, InstanceNumber=k + 1)[4:]) for k, frame in enumerate(VOLUME)]
    assert read_data(series[::-1], {"slice": "0"}).pixels == pytest.approx(VOLUME[0] / 2000)


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
@pytest.mark.parametrize("kind", [nibabel.Nifti1Image, nibabel.Nifti2Image])
def test_nifti_gives_an_upright_slice(kind, pack):
    assert pixels(pack(nifti(kind)), "head.nii.gz") == pytest.approx(VOLUME[1] / 2000)
    assert pixels(pack(nifti(kind, (1, -1, 1, 1))), slice="0") == pytest.approx(VOLUME[0, ::-1] / 2000)


@pytest.mark.parametrize(
    ("data", "choices", "complaint"),
    [
        (dicom(STORED)[:-500], {}, "damaged or truncated DICOM"),
        (dicom(STORED)[:400], {}, "DICOM file"),
        (dicom(STORED, Rows=60000, Columns=60000), {}, "megapixels"),
        (dicom(STORED, change=compressed(uid.MPEG2MPML, bytes)), {}, "export it uncompressed"),
        (dicom(VOLUME), {"slice": "3"}, "has 3 slices"),
        (nifti(nibabel.Nifti1Image)[:5000], {}, "truncated NIfTI"),
        (gzip.compress(nifti())[:-100], {"slice": "2"}, "truncated NIfTI"),
        (nifti(), {"slice": "-1"}, "slice must be"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_file_is_refused_without_a_word_of_the_patient(data, choices, complaint):
    with pytest.raises(ValueError, match=complaint) as refusal:
        read_data([("scan", data)], choices)
    assert PATIENT not in str(refusal.value)


def test_a_deflated_dicom_is_not_unpacked_past_the_limit(monkeypatch):
    def deflate(dataset):
        dataset.file_meta.TransferSyntaxUID = uid.DeflatedExplicitVRLittleEndian

    data = dicom(np.zeros((1000, 1000), np.uint8), change=deflate)
    monkeypatch.setattr(size_limits, "UPLOAD_BYTES", 100_000)
    with pytest.raises(ValueError, match="unpacks to at least"):
        read_data([("scan.dcm", data)])


def test_a_photograph_is_grey_unless_colour_is_asked_for(tmp_path):
    rgb = (255 * picture("astronaut", 24, colour=True)).round().astype(np.uint8)
    Image.fromarray(rgb).save(path := tmp_path / "photo.png")
    grey, colour = open_data(path), open_data(path, colour=True, ratio=0.6)
    assert grey.truth.shape == (24, 24) and "Made grey from colour." in grey.notes
    assert colour.truth == pytest.approx(rgb / 255) and not colour.notes
    assert colour.score(solve(colour.problem).x) > colour.score(colour.first_guess) + 5


def test_a_large_turned_photograph_keeps_its_colours_in_step_with_its_grey():
    image, exif = Image.fromarray((255 * picture("coffee", 600, colour=True)).astype(np.uint8)), Image.Exif()
    exif[274] = 6
    image.save(file := io.BytesIO(), "PNG", exif=exif)
    found = picture_from_array(Image.open(file), longest_side=60)
    assert found.rgb.shape == (60, 40, 3)
    assert np.abs(found.rgb @ [0.299, 0.587, 0.114] - found.pixels).mean() < 0.01
