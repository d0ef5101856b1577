import io

import numpy as np
import pytest
from playwright.sync_api import expect
from scipy.sparse.linalg import aslinearoperator

from explorer.files.formats.size_limits import ZIP_MAGIC
from explorer.files_page.loader import add_and_select
from explorer.model.datasets import PythonProblem
from explorer.saving.workspace_file import WorkspaceFile
from solvers import Problem
from solvers.dictionaries import TotalVariation
from tests.explorer.files.samples import A_CSV, B_CSV, PHOTO, PSF_PNG, A, B
from tests.explorer.files.writers import npy


def download(app, label):
    with app.page.expect_download() as coming:
        app.press(label)
    return coming.value.suggested_filename, coming.value.path().read_bytes()


@pytest.mark.slow
def test_measurements_come_one_after_the_other_and_leave_as_a_script(app):
    app.open().upload(A_CSV)
    app.sees("Add the other file")
    app.upload(B_CSV)
    app.sees("What shape is the signal of 48 values")
    app.type("Shape", "5x5")
    app.sees("has 48 columns")
    app.type("Shape", "48")
    app.press("Read again with these")
    expect(app.notice).to_contain_text("Opened A.csv + b.csv")
    app.run()
    app.sees("Residual b − Ax")
    app.turn_to("Files")
    app.page.context.grant_permissions(["clipboard-read", "clipboard-write"])
    app.press("Copy as Python")
    app.sees("Copied")
    assert '"b.csv"' in app.page.evaluate("navigator.clipboard.readText()")
    expect(app.page.get_by_role("button", name="Image (PNG)")).to_be_disabled()
    assert np.load(io.BytesIO(download(app, "Array (.npy)")[1])).shape == (48,)


@pytest.mark.slow
def test_a_workspace_is_saved_and_opened_again(app):
    noise = np.random.default_rng(0).random((500, 500))  # so that the file takes more than one chunk
    app.open().upload(("noise.npy", npy(noise)))
    expect(app.notice).to_contain_text("Opened noise.npy")
    app.upload(PHOTO)
    expect(app.notice).to_contain_text("Opened photo.png")
    app.upload(PSF_PNG)
    expect(app.notice).to_contain_text("Opened photo.png + psf.png")
    app.run()
    app.sees("The true image is not known")
    app.turn_to("Files")
    expect(app.control("Link")).to_have_value(f"{app.url}?problem=own&data=your-3")
    assert b"photo.png + psf.png" in download(app, "Report (HTML)")[1]
    name, data = download(app, "Save workspace")
    assert data.startswith(ZIP_MAGIC) and len(data) > 2**20

    app.page.evaluate("addEventListener('pagehide', () => sessionStorage.clear())")  # as in a new tab
    app.open().upload((name, data[:-99]))
    expect(app.notice).to_contain_text("damaged or truncated")
    app.upload((name, data))
    expect(app.notice).to_contain_text("1 run and 3 data sets")
    app.until("Converged")


@pytest.mark.slow
def test_a_run_that_outlived_its_problem_still_shows_its_iterate(app, workspace):
    add_and_select(workspace, "mine", PythonProblem(Problem(aslinearoperator(A), B, TotalVariation((8, 6)), c=0.1)))
    run = workspace.run()
    workspace.wait()
    app.open().upload(("mine.cswork", WorkspaceFile.of(workspace).to_bytes()))
    app.sees(f"Iterate {run.iterations}")
    expect(app.sentence).to_contain_text("runs are kept")
