"""The app inside a real JupyterLab."""

import os
import re
import sys

import nbformat
import pytest
from playwright.sync_api import expect

from tests.browser.driving import ROOT, App, free_port, serving

CELLS = (
    """
import numpy as np
from explorer import Explorer
pictured = Explorer(image=np.tri(40, 30))
pictured
""",
    """
from scipy.sparse.linalg import LinearOperator
from solvers import Problem
matrix = np.random.default_rng(1).normal(size=(30, 80))
A = LinearOperator(matrix.shape, lambda x: matrix @ x, lambda y: matrix.T @ y)
own = Explorer(problem=Problem(A, matrix[:, 7], c=0.1))
own
""",
    """print("runs:", [run.status for run in pictured.runs + own.runs], own.runs[0].x.argmax())""",
    "import panel as pn; pn.extension()",
)


@pytest.fixture
def lab(browser, tmp_path):
    nbformat.write(
        nbformat.v4.new_notebook(
            cells=[nbformat.v4.new_code_cell(c) for c in CELLS],
            metadata={"kernelspec": {"name": "python3", "display_name": "Python 3"}},
        ),
        tmp_path / "try.ipynb",
    )
    port, token = free_port(), os.urandom(8).hex()
    command = [sys.executable, "-m", "jupyterlab", "--no-browser", "--allow-root", "--ip=127.0.0.1", f"--port={port}"]
    command += [f"--IdentityProvider.token={token}", "--LabApp.news_url=None", "--LabApp.extension_manager=readonly"]
    command += ["--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate"]
    private = {f"JUPYTER_{kind}_DIR": str(tmp_path / kind) for kind in ("CONFIG", "DATA", "RUNTIME")}
    url = f"http://127.0.0.1:{port}/lab/tree/try.ipynb?token={token}"
    environment = os.environ | private | {"PYTHONPATH": str(ROOT)}
    with serving(command, url, tmp_path / "log.txt", cwd=tmp_path, env=environment):
        tab = App(browser, url, size=(1600, 2200))
        tab.page.route(re.compile(r"^https?://(?!127\.0\.0\.1:)"), lambda route: route.abort("blockedbyclient"))
        tab.page.goto(url)
        yield tab
        tab.page.close()


def execute(page, index):
    """Runs a cell, and waits until it has a new execution count."""
    cell = page.locator(".jp-Cell").nth(index)
    prompt = cell.locator(".jp-InputPrompt")
    before = prompt.inner_text()
    cell.locator(".cm-content").click()
    page.keyboard.press("Control+Enter")
    expect(prompt).not_to_have_text(before)
    expect(prompt).not_to_have_text("[*]:")
    return cell


def check_live(cell):
    expect(cell.locator(".run-status")).to_contain_text("Converged")
    cell.get_by_role("button", name="Step", exact=True).click()
    expect(cell.locator(".run-status")).to_contain_text("Paused at iteration 1")


def reload(page):
    with page.expect_response(lambda response: response.request.method == "PUT" and "/contents/" in response.url):
        page.keyboard.press("ControlOrMeta+s")
    page.reload()
    page.get_by_text("| Idle").wait_for()


@pytest.mark.slow
def test_a_cell_works_whatever_became_of_earlier_outputs(lab):
    page = lab.page
    page.on("dialog", lambda dialog: dialog.accept())
    page.get_by_text("| Idle").wait_for()
    for _ in range(2):
        execute(page, 0).get_by_role("tab", name="Watch").wait_for()
    reload(page)
    check_live(cell := execute(page, 0))
    cell.get_by_role("tab", name="Runs").click()  # a part that is built later needs no network either
    cell.get_by_role("button", name="Start the race").wait_for()
    assert lab.problems == []

    # The first cell is deleted, and pn.extension() asks in vain for scripts from the internet.
    cell.locator(".cm-content").click()
    page.keyboard.press("Escape")
    page.keyboard.type("dd")
    expect(page.locator(".jp-Cell")).to_have_count(len(CELLS) - 1)
    execute(page, 2)
    reload(page)
    check_live(execute(page, 0))
    failures = [problem for problem in lab.problems if "net::" in problem]
    assert failures and all("BLOCKED_BY_CLIENT" in each for each in failures)


@pytest.mark.slow
def test_an_array_and_a_lambda_operator_stream_live(lab):
    page = lab.page
    page.get_by_text("| Idle").wait_for()
    check_live(first := execute(page, 0))
    first.get_by_role("button", name="Run", exact=True).click()
    expect(first.locator(".run-status")).to_contain_text("Converged")
    expect(first.get_by_text("Lanczos estimate")).to_have_count(2)
    longest_line = """() => Math.max(...Bokeh.documents.flatMap((d) => [...d.all_models])
        .filter((m) => m.type == "ColumnDataSource" && m.data.y).map((m) => m.data.y.length))"""
    assert page.evaluate(longest_line) > 10

    second = execute(page, 1)
    second.get_by_role("button", name="Run", exact=True).click()
    expect(second.locator(".legend button.kept")).to_have_count(1)  # until then, "Converged" is the live run's
    expect(second.locator(".run-status")).to_contain_text("Converged")
    expect(execute(page, 2)).to_contain_text("runs: ['converged', 'converged'] 7")
    expect(page.get_by_text("Traceback")).to_have_count(0)
    assert lab.problems == []
