import nbformat
import pytest
from nbclient import NotebookClient

from tests import ROOT


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "printed"),
    [
        ("first-steps", "CG iterations without it"),
        ("your-own-operator", "c = 0.1: converged"),
        ("your-own-method", "ista: converged"),
    ],
)
def test_the_example_runs(name, printed, monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(ROOT))
    notebook = nbformat.read(ROOT / "examples" / f"{name}.ipynb", as_version=4)
    NotebookClient(notebook, timeout=200).execute()
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    assert any(printed in output.get("text", "") for output in outputs)
    assert any("solver time" in output.get("data", {}).get("text/html", "") for output in outputs)
