"""What the examples say of their own results. The cells that need no app are run here without a kernel."""

import json
import re

import pytest

from tests import ROOT
from tests.test_docs import first_example


def run_cells(name):
    names = {"__name__": __name__}
    for cell in json.loads((ROOT / "examples" / f"{name}.ipynb").read_text("utf-8"))["cells"]:
        source = "".join(cell["source"])
        if "Explorer" in source:
            break
        if cell["cell_type"] == "code":
            exec(source, names)
    return names


def test_ista_beats_back_projection_by_far_in_the_notebook_and_the_manual(registry):
    for names in (run_cells("your-own-method"), first_example("docs/own-method.md", 1)):
        case = names["case"]
        assert case.score(names["result"].x) > case.score(case.first_guess) + 10


@pytest.mark.slow
def test_kappa_grows_over_a_thousandfold_and_about_tenfold_when_preconditioned(capsys):
    run_cells("first-steps")
    rows = re.findall(r"κ ≈ +(\d+) preconditioned ≈ +(\d+)", capsys.readouterr().out.replace(",", ""))
    raw, preconditioned = (int(last) / int(first) for first, last in zip(rows[0], rows[-1], strict=True))
    assert raw > 1000 and 5 < preconditioned < 20
