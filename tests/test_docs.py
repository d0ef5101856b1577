import re

import pytest

from docs.site import options_page
from solvers import Status, solve
from solvers.dictionaries import Identity
from tests import ROOT
from tests.reference import optimum, small_problem


def first_example(page, skip=0):
    names = {"__name__": __name__}
    exec(re.findall(r"```python\n(.*?)```", (ROOT / page).read_text(encoding="utf-8"), re.S)[skip], names)
    return names


@pytest.mark.parametrize(
    ("page", "skip"),
    [("README.md", 0), *(("docs/library.md", skip) for skip in range(3)), ("docs/preconditioners.md", 0)],
)
def test_the_example_converges(page, skip):
    assert first_example(page, skip)["result"].status is Status.CONVERGED


def test_the_example_of_a_users_own_method_works(registry):
    first_example("docs/own-method.md")
    problem = small_problem(Identity(60))
    assert solve(problem, "ista").objective == pytest.approx(optimum(problem), rel=1e-4)


def test_the_options_page_is_up_to_date():
    assert options_page.PAGE.read_text("utf-8") == options_page.page(), "Run: python -m docs.site.options_page"


def test_every_link_leads_somewhere():
    pages = [ROOT / "README.md", *(ROOT / "docs").glob("*.md")]
    links = [(page, link) for page in pages for link in re.findall(r"\]\(([\w./-]+)[#)]", page.read_text("utf-8"))]
    assert len(links) > 30
    assert [(page.name, link) for page, link in links if not (page.parent / link).exists()] == []


@pytest.mark.slow
def test_the_example_of_plots_draws_both_results():
    assert len(first_example("docs/plots.md")["figure"].axes[0].lines) == 2
