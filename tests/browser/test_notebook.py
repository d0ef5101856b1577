"""The app inside a real JupyterLab."""

import os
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
        tab.page.goto(url)
        yield tab
        tab.page.close()


def test_an_array_and_a_lambda_operator_stream_live(lab):
    page = lab.page
    page.get_by_text("| Idle").wait_for()

    def execute(index):
        page.locator(".jp-Cell .cm-content").nth(index).click()
        page.keyboard.press("Control+Enter")
        return page.locator(".jp-Cell").nth(index)

    first = execute(0)
    first.get_by_role("button", name="Step", exact=True).click()
    expect(first.locator(".run-status")).to_contain_text("Paused at iteration 1")
    first.get_by_role("button", name="Run", exact=True).click()
    expect(first.locator(".run-status")).to_contain_text("Converged")
    expect(first.get_by_text("Lanczos estimate")).to_have_count(2)
    longest_line = """() => Math.max(...Bokeh.documents.flatMap((d) => [...d.all_models])
        .filter((m) => m.type == "ColumnDataSource" && m.data.y).map((m) => m.data.y.length))"""
    assert page.evaluate(longest_line) > 10

    second = execute(1)
    second.get_by_role("button", name="Run", exact=True).click()
    expect(second.locator(".run-status")).to_contain_text("Converged")
    expect(execute(2)).to_contain_text("runs: ['converged', 'converged'] 7")
    expect(page.get_by_text("Traceback")).to_have_count(0)
    assert lab.problems == []
