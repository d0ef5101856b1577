"""The main screen, on the real `panel serve explorer`."""

import io
import re

import numpy as np
import pytest
from PIL import Image
from playwright.sync_api import expect

SLOW = "?size=256&preconditioner=never&continuation=false&mu=1e-9"


def iteration(app):
    return int(re.search(r"iteration (\d+)", app.status.inner_text())[1])


def images(app):
    """The pixel sums of the grey pictures that the browser holds."""
    return app.page.evaluate(
        """() => [...Bokeh.documents[0].all_models]
            .filter((m) => m.type == "ColumnDataSource" && m.data.image?.[0]?.dtype == "uint8")
            .map((m) => m.data.image[0].reduce((a, b) => a + b, 0))"""
    )


@pytest.mark.slow
def test_one_button_shows_why_the_preconditioner_matters(app):
    app.open().control("Compare with twin: no preconditioner").uncheck()
    app.run()
    expect(app.sentence).to_contain_text("On the last system, the preconditioner takes κ from about")
    expect(app.page.get_by_text("Lanczos estimate")).to_have_count(2)

    app.press("Compare with no preconditioner")
    expect(app.sentence).to_contain_text("The preconditioner saved")
    expect(app.legend).to_have_text(["pdNCG, preconditioner late", "pdNCG, no preconditioner"])
    numbers = re.search(r"saved ([\d,]+) CG iterations: ([\d,]+) instead of ([\d,]+)", app.sentence.inner_text())
    saved, ours, theirs = (int(text.replace(",", "")) for text in numbers.groups())
    assert saved == theirs - ours > 3 * ours
    app.until(f"· {ours:,} CG")
    expect(app.legend.first).to_be_checked()


@pytest.mark.slow
@pytest.mark.parametrize("size", [(1440, 900), (1280, 720)])
def test_everything_fits_without_scrolling(app, size):
    app.resize(size)
    app.open("?size=20").run()
    expect(app.page.get_by_text("exact", exact=True)).to_have_count(2)
    boxes = [plot.bounding_box() for plot in app.page.locator(".bk-Figure:visible").all()]
    assert len(boxes) == 10
    for box in boxes:
        assert box["height"] > 100 and box["width"] > 180
        assert box["y"] + box["height"] <= size[1] and box["x"] + box["width"] <= size[0]
    for control in (app.control("Accelerated"), app.page.get_by_role("button", name="Run", exact=True)):
        expect(control).to_be_in_viewport(ratio=1)


@pytest.mark.slow
def test_step_pause_resume_and_timeline(app):
    app.open()
    for count in (1, 2):
        app.press("Step")
        app.until(f"Paused at iteration {count}")
    second = images(app)
    app.press("Run")
    app.until("Converged")
    expect(app.legend).to_have_count(1)
    assert images(app) != second
    app.control("Timeline").fill("1")
    expect(app.page.get_by_role("heading", name="Iterate 2", exact=True)).to_be_visible()
    expect(app.page.locator("output")).to_have_text(re.compile("^step 2 of"))
    assert images(app) == second


@pytest.mark.slow
def test_controls_change_during_a_run_and_stop_keeps_its_steps(app):
    app.open(SLOW).press("Run")
    app.until("Running: iteration")
    app.page.get_by_role("radio", name="camera").click()
    app.type("Size", "32")
    app.page.get_by_role("radio", name="always").click()
    app.sees("32 × 32")
    app.press("Pause")
    app.until("Paused at iteration")
    reached = iteration(app)
    app.sees("256 × 256")
    app.press("Stop")
    app.until(f"Stopped at iteration {reached}")
    app.run()
    expect(app.legend).to_have_text([re.compile("phantom, size = 256"), re.compile("camera, size = 32")])


@pytest.mark.slow
def test_the_address_holds_the_settings_through_a_reload(app):
    app.open("?image=camera&size=48&solver=pdncg&mu=1e-5")
    expect(app.control("μ")).to_have_value("1e-5")
    app.type("ρ", "0.25")
    expect(app.page).to_have_url(re.compile("rho=0.25"))
    app.page.reload()
    expect(app.control("ρ")).to_have_value("0.25")
    expect(app.page.get_by_role("radio", name="camera")).to_be_checked()


@pytest.mark.slow
def test_back_stays_in_the_app_and_reset_undoes_hidden_settings(app):
    app.open("?image=camera&size=24&tol=0.01").turn_to("Runs")
    expect(app.page).to_have_url(re.compile("page=runs"))
    app.turn_to("Tune")
    app.sees("Press a picture to use it")
    app.page.go_back()
    app.sees("Your runs will be listed here")
    app.page.go_back()
    app.page.get_by_text("More options (1 changed)").locator("visible=true").click()
    app.press("Reset the settings")
    expect(app.page).to_have_url(app.url + "?image=camera")


@pytest.mark.slow
def test_bad_values_are_named_and_shown_as_text(app):
    app.open("?size=32&mu=<b>x</b>&ratoi=1&image=../../secret.png")
    expect(app.notice).to_contain_text("got '<b>x</b>'")
    expect(app.notice).to_contain_text("Did you mean 'ratio'?")
    app.sees("Unknown image")
    app.page.get_by_role("radio", name="phantom").click()
    app.type("c", "-1")
    app.sees("c must be a finite number, above 0")
    app.run()


@pytest.mark.slow
def test_an_uploaded_picture_is_solved(app):
    file = io.BytesIO()
    Image.fromarray((np.indices((33, 47))[1] > 20).astype(np.uint8) * 200).save(file, "PNG")
    app.open()
    app.upload(("broken.png", file.getvalue()[:60]))
    expect(app.notice).to_contain_text("broken.png is a damaged or truncated PNG")
    app.upload(("<i>mine</i>.png", file.getvalue()))
    expect(app.page.get_by_role("radio", name="<i>mine</i>.png")).to_be_checked()
    app.sees("33 × 47")
    app.run()


@pytest.mark.slow
def test_only_the_solvers_that_apply_are_offered(app):
    app.open()
    refused = app.control("Solver").locator("option[value=ipm]")
    expect(refused).to_be_disabled()
    expect(refused).to_contain_text("orthogonal")
    app.control("Sparse in").select_option("haar")
    expect(refused).to_be_enabled()
    app.control("Solver").select_option("ipm")
    expect(app.control("μ")).to_have_count(0)
    app.sees("λ(P⁻¹H)")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("query", "shown"),
    [
        ("problem=sparse", "circles are the truth"),
        ("problem=sparse&signal=rank-deficient&noise=none&solver=bregman", "κ ="),
        ("problem=deblur&solver=arnoldi-tikhonov", "Stopping test"),
        ("problem=single-pixel&solver=auto", "auto chose ADMM"),
        ("problem=radar&size=1024&ratio=0.5", "True spectrogram"),
    ],
)
def test_other_problems_stream(app, query, shown):
    app.open(f"?{query}").run()
    app.sees(shown)


@pytest.mark.slow
def test_keys_themes_and_presenting(app):
    app.open("?theme=dark&compare=none")
    expect(app.page.get_by_role("button", name="Dark")).to_have_attribute("aria-pressed", "true")
    app.press("Present")
    expect(app.control("Size")).to_have_count(0)
    expect(app.status).to_have_css("font-size", "17px")
    app.page.keyboard.press("s")
    app.until("Paused at iteration 1")
    app.page.keyboard.press("r")
    app.until("Converged")
    app.run()
    expect(app.legend).to_have_text(["pdNCG, run 1", "pdNCG, run 2"])
    app.press("Controls")
    expect(app.control("Size")).to_be_visible()


@pytest.mark.slow
def test_every_control_has_a_name(app):
    app.open().page.get_by_text("More options").first.click()
    unnamed = app.page.locator("input:visible, select:visible, button:visible").evaluate_all(
        """(controls) => controls.filter((c) => c.tabIndex < 0 ||
            !(c.getAttribute("aria-label") || c.labels?.[0]?.textContent || (c.tagName == "BUTTON" && c.textContent))
        ).map((c) => c.outerHTML)"""
    )
    assert app.page.locator("input:visible").count() > 15
    assert unnamed == []


@pytest.mark.slow
def test_presented_plots_are_large_in_a_short_window_and_a_notice_covers_nothing(app):
    app.resize((1280, 720))
    app.open("?size=16&present=true&ratoi=1").until("Converged")
    plots = app.page.locator(".bk-Figure:visible")
    for row, title in (("curves", "Objective error"), ("spectra", "CG iterations")):
        app.page.get_by_role("radio", name=row).click()
        expect(app.page.get_by_role("heading", name=title)).to_be_visible()
        expect(plots).to_have_count(7)
        assert min(plot.bounding_box()["height"] for plot in plots.all()) > 160
    run = app.page.get_by_role("button", name="Run", exact=True).bounding_box()
    assert run["y"] + run["height"] <= app.notice.bounding_box()["y"]
    app.press("Dismiss")
    expect(app.notice).to_be_hidden()
    app.resize((1920, 1080))
    expect(plots).to_have_count(10)
