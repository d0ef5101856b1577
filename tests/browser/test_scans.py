import numpy as np
import pytest
from playwright.sync_api import expect

from tests.explorer.files.scans import cfl, k_space, npy, sinogram


@pytest.mark.slow
def test_a_painted_mask_is_solved_for_live_and_goes_in_the_link(app):
    app.open("?problem=mri&size=16&pattern=blank")
    app.sees("for 1 measurement b")
    canvas = app.page.get_by_role("img", name="k-space")
    box, mouse = canvas.bounding_box(), app.page.mouse
    middle = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2 + 3
    mouse.move(box["x"] + 1, middle[1])
    mouse.down()
    mouse.move(box["x"] + box["width"] - 1, middle[1], steps=5)
    mouse.up()
    app.sees("for 16 measurements b")
    app.until("Converged")
    app.sees("κ")
    app.page.wait_for_url("**painted=16x16-**")

    app.press("Erase")
    touch = app.page.context.new_cdp_session(app.page)
    touch.send(
        "Input.dispatchTouchEvent", {"type": "touchStart", "touchPoints": [{"x": middle[0] + 27, "y": middle[1]}]}
    )
    touch.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})
    app.sees("for 15 measurements b")
    app.press("Undo all")
    app.sees("for 1 measurement b")


@pytest.mark.slow
def test_dropped_scans_are_asked_about_and_reconstructed(app):
    data, header = cfl("ksp", k_space().transpose(1, 2, 0)[:, :, None])
    app.open("?size=16").upload(data)
    app.sees("add ksp.hdr")
    app.upload(header)
    expect(app.notice).to_contain_text("Estimated the coils' maps")
    app.run()
    app.sees("Zero-filled")
    app.upload(("sinogram.npy", npy(sinogram(np.arange(0, 180, 6.0)))))
    app.press("0:180")
    app.sees("Filtered back-projection")
    app.type("Lower bound", "0")
    app.sees("with x ≥ 0")
    app.run()


@pytest.mark.slow
def test_a_question_outlives_a_reload_and_cancel_does_not_send_what_is_typed(app):
    app.open("?size=16").upload(("sinogram.npy", npy(sinogram(np.arange(0, 180, 6.0)))))
    app.sees("Over which angles")
    app.page.reload()
    app.control("Angles").press_sequentially("0:90")
    cancel = app.page.get_by_role("button", name="Cancel")
    cancel.hover()
    app.page.mouse.down()
    expect(app.control("Angles")).to_be_focused()  # to lose the focus would be to answer
    app.page.mouse.up()
    app.sees("Drop files anywhere")
    app.sees("0 data sets")
