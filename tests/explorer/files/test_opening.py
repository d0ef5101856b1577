import csv
import io
import json

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from explorer.cli import main
from explorer.files import Ambiguous, open_data
from explorer.files.formats.csv_writer import csv_bytes
from solvers import solve
from tests.explorer.files.samples import A_CSV, B_CSV, BLURRED, PHOTO, PSF, PSF_PNG, A, B, X, saved
from tests.explorer.files.writers import npy, npz

TWO_MATRICES = ("two.npz", npz(first=A, second=2 * A, b=B, shape=[8, 6]))


def test_measurements_become_a_scenario(tmp_path):
    found = open_data(*saved(tmp_path, A_CSV, B_CSV), shape=(8, 6), noise_norm=0.5, dictionary="haar")
    assert_allclose(found.problem.A @ X.ravel(), found.problem.b)
    assert (found.problem.shape, found.problem.W.wavelet, found.noise_norm, found.truth) == ((8, 6), "haar", 0.5, None)
    assert "Took A in A.csv (30×48) as A." in found.notes


def test_the_grey_scale_fits_a_signal_that_is_not_known(tmp_path):
    assert open_data(*saved(tmp_path, A_CSV, B_CSV), shape=(8, 6)).peak == pytest.approx(X.max(), rel=0.5)


def test_a_lone_picture_is_the_truth(tmp_path):
    for source in (*saved(tmp_path, PHOTO, ("photo.npy", npy(BLURRED))), BLURRED):
        found = open_data(source, ratio=0.5)
        assert_allclose(found.truth, BLURRED / 255)
        assert found.problem.A.shape == (128, 256)


def test_a_psf_is_found_by_its_path_even_under_the_pictures_name(tmp_path):
    (tmp_path / "kernels").mkdir()
    (photo,), (psf,) = saved(tmp_path, PHOTO), saved(tmp_path / "kernels", ("photo.png", PSF_PNG[1]))
    assert_allclose(open_data(photo, psf=psf).problem.A.psf, PSF / PSF.sum())


def test_python_is_asked_and_answers(tmp_path):
    paths = saved(tmp_path, TWO_MATRICES)
    with pytest.raises(Ambiguous, match="first, second"):
        open_data(*paths)
    assert_array_equal(open_data(*paths, A="second").problem.A.matrix, 2 * A)
    with pytest.raises(TypeError, match="Did you mean 'shape'"):
        open_data(*paths, A="first", shap="8x6")


@pytest.mark.parametrize(
    ("files", "flags", "choices", "shape"),
    [
        ([("data.npz", npz(A=A, b=B, x_true=X))], [], {}, [8, 6]),
        ([A_CSV, B_CSV], ["--shape", "8x6"], {"shape": "8x6"}, [8, 6]),
        ([A_CSV, B_CSV], [], {}, [48]),
        ([PHOTO], ["--psf", "psf.png"], {"psf": "psf.png"}, [16, 16]),
        ([TWO_MATRICES], ["--choose", "A=first"], {"A": "first"}, [8, 6]),
    ],
)
def test_the_command_agrees_with_python(tmp_path, monkeypatch, capsys, files, flags, choices, shape):
    monkeypatch.chdir(tmp_path)
    paths = saved(tmp_path, PSF_PNG, *files)[1:]
    assert main(["solve", *paths, *flags, "--json"]) == 0
    out, err = capsys.readouterr()
    report = json.loads(out)
    assert (report["shape"], report["objective"]) == (shape, solve(open_data(*paths, **choices).problem).objective)
    assert "Took" in err


@pytest.mark.parametrize(
    ("files", "flags", "message"),
    [
        ([TWO_MATRICES], [], "Add --choose A=first or --choose A=second"),
        ([("square.npz", npz(A=A[:, :36], b=B))], [], "Add --shape 6x6 or --shape 36"),
        ([A_CSV], [], "Add the other file"),
        ([A_CSV, B_CSV], ["--shape", "7x7"], "48 columns"),
        ([A_CSV, B_CSV], ["--choose", "A"], "ROLE=VALUE"),
        ([A_CSV, B_CSV], ["--choose", "oder=row-major"], "Did you mean 'order'"),
        ([A_CSV, B_CSV], ["--problem", "radar"], "leave out --problem"),
        ([PHOTO], ["--psf", "absent.png"], "absent.png does not exist"),
        ([PHOTO], ["--shape", "4x4"], "is a picture"),
        ([("words.png", b"not a picture")], [], "words.png is not"),
        ([], ["camera", "--shape", "4x4"], "your own files"),
    ],
)
def test_the_command_names_the_mend(tmp_path, capsys, files, flags, message):
    assert main(["solve", *saved(tmp_path, *files), *flags]) == 2
    assert message in capsys.readouterr().err


def test_csv_keeps_numbers_as_numbers_and_text_as_text():
    texts = ["=1+1", " @SUM(A1)", "a;-2+3", 'μ, "quoted"\nline']
    rows = [{"text": text, "value": np.float64(-0.1) * i or None} for i, text in enumerate(texts)]
    header, *lines = csv.reader(io.StringIO(csv_bytes(rows).decode("utf-8-sig"), newline=""))
    assert header == ["text", "value"]
    assert [text for text, _ in lines] == ["'=1+1", "' @SUM(A1)", "a;'-2+3", texts[3]]
    assert [value and float(value) for _, value in lines] == ["", -0.1, -0.2, -0.1 * 3]


def test_a_psf_file_stored_for_the_fft_is_centred(tmp_path, capsys):
    photo, psf = saved(tmp_path, PHOTO, ("psf.npy", npy(np.fft.ifftshift(PSF))))
    assert_allclose(open_data(photo, psf=psf).problem.A.psf, PSF / PSF.sum())
    assert main(["solve", photo, "--psf", psf]) == 0
    assert "Centred the point-spread function" in capsys.readouterr().err


@pytest.mark.parametrize("role", ["psf", "truth"])
def test_an_array_is_no_choice(tmp_path, role):
    with pytest.raises(TypeError, match=f"{role} takes a name"):
        open_data(*saved(tmp_path, PHOTO), **{role: PSF})
