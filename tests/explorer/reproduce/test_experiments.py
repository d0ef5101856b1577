import csv
import inspect
import warnings

import pytest
from PIL import Image

from explorer.cli import main
from explorer.files.formats.output_files import write_together
from explorer.plots.elements import load
from explorer.reproduce import (
    EXPERIMENTS,
    interior_point,
    radar,
    report,
    sampling_ratio,
    schedules,
    sparco_cases,
    sparco_race,
    table_rows,
)
from explorer.reproduce.experiment import Findings, PaperClaim
from explorer.reproduce.first_vs_second_order import _race
from explorer.reproduce.table_rows import beats, cost, ratios, until
from solvers import iterate, solve
from solvers.scenarios import scenario
from solvers.scenarios.phase_diagram import recovered_share
from tests import ROOT

PAGE = "Intro\n<!-- machine -->\n<!-- /machine -->\n<!-- rho -->\nold\n<!-- /rho -->\nEnd\n"


@pytest.mark.slow
def test_the_command_writes_figures_tables_and_claims_and_refreshes_a_page(tmp_path, capsys):
    out, page = tmp_path / "new" / "folder", tmp_path / "page.md"
    page.write_text(PAGE)
    assert main(["reproduce", "rho", "--out", str(out), "--refresh", str(page)]) == 0
    assert "ρ = 0.5" in capsys.readouterr().err
    assert sorted(path.name for path in out.iterdir()) == ["claims.md", "rho.csv", "rho.png"]
    with Image.open(out / "rho.png") as picture:
        assert len(picture.getcolors(10**6)) > 20
    with (out / "rho.csv").open(encoding="utf-8-sig") as file:
        counts = {float(row["rho"]): int(row["cg_iterations"]) for row in csv.DictReader(file)}
    assert counts[0.5] < min(counts[0.005], counts[20])
    for path in (out / "claims.md", page):
        assert f"| {counts[0.5]} iterations;" in path.read_text("utf-8")
    text = page.read_text("utf-8")
    assert text.startswith("Intro\n") and text.endswith("<!-- /rho -->\nEnd\n") and "\nold\n" not in text


@pytest.mark.parametrize(
    ("words", "complaint"),
    [
        (["spectrum", "--out", "out"], "spectra"),
        (["rho", "--out", "page.md"], "is a file"),
        (["radar", "--out", "out", "--refresh", "page.md"], "no place for radar"),
    ],
)
def test_bad_input_is_refused_before_any_work(tmp_path, monkeypatch, capsys, words, complaint):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "page.md").write_text(PAGE)
    assert main(["reproduce", *words]) == 2
    assert complaint in capsys.readouterr().err
    assert [path.name for path in tmp_path.iterdir()] == ["page.md"]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "verdicts"),
    [
        ("sampling", [True, True, True]),
        ("lost-mean", [False, True]),
        ("ipm-spectra", [True, True]),
        ("phase-transition", [True]),
        ("arnoldi-tikhonov", [True, True, True, True, False, None, True]),
    ],
)
def test_the_verdicts_that_need_no_clock(name, verdicts):
    findings = EXPERIMENTS[name].run(False, lambda text: None)
    assert [claim.holds for claim in findings.claims] == verdicts
    assert all(findings.tables.values()) and findings.figures


def tiny_scenario(family, **settings):
    """The scenario that an experiment asks for, on a few unknowns."""
    if "size" in settings:
        settings["size"] = 256 if family == "radar" else 8
    elif "length" in settings:
        divisor = -(-settings["length"] // 64)
        settings |= {name: -(-settings[name] // divisor) for name in ("length", "rank", "nonzeros") if name in settings}
    return scenario(family, **settings)


@pytest.mark.slow
@pytest.mark.parametrize("name", EXPERIMENTS)
def test_every_experiment_runs_and_writes_its_files(name, tmp_path, monkeypatch):
    module = inspect.getmodule(EXPERIMENTS[name].work)
    monkeypatch.setattr(module, "scenario", tiny_scenario, raising=False)
    monkeypatch.setattr(
        sparco_cases, "scenario", lambda family, signal, noise: scenario(family, length=32, noise=noise)
    )
    monkeypatch.setattr(sparco_cases, "sparsest", sparco_cases.sparsest.__wrapped__)
    monkeypatch.setattr(sparco_cases, "SPARCO", ["blkheavi", "blknheavi", "blurspike", "spiketrn"])
    for caller, most in ((table_rows, 40), (radar, 3)):
        monkeypatch.setattr(caller, "iterate", lambda *a, most=most, **o: iterate(*a, **o | {"max_iterations": most}))
    monkeypatch.setattr(interior_point, "recovered_share", lambda *a, **_: recovered_share(*a, length=30, trials=1))
    findings = EXPERIMENTS[name].run(False, lambda text: None)
    write_together(report.files(findings, tmp_path))
    assert findings.claims and all(claim.measured and "nan" not in claim.measured for claim in findings.claims)
    assert findings.tables and findings.figures
    for table, rows in findings.tables.items():
        assert len((tmp_path / f"{table}.csv").read_text("utf-8").splitlines()) == len(rows) + 1 > 1
    for figure in findings.figures:
        with Image.open(tmp_path / f"{figure}.png") as picture:
            assert len(picture.getcolors(10**6)) > 20


def test_an_experiment_leaves_the_warnings_filters_alone_while_it_runs(monkeypatch):
    load("matplotlib")  # whose imports add filters of their own
    before, seen = list(warnings.filters), []

    def watched(problem, **options):
        seen.append(list(warnings.filters))
        return solve(problem, max_iterations=1)

    monkeypatch.setattr(sampling_ratio, "solve", watched)
    sampling_ratio.LOST_MEAN.run(False, lambda text: None)
    assert seen and all(filters == before for filters in seen)


def test_every_rival_reaches_the_psnr_of_the_solution():
    race = _race(60, lambda text: None, twist=True, size=16, noise=20)
    assert [row["status"] for row in race] == ["reached_target"] * 6


def test_table_5_as_typed_in_has_the_places_that_the_paper_counts():
    races = [
        [{"solver": solver, "paper_matvecs": count} for solver, count in zip(sparco_race.SOLVERS, row[1:], strict=True)]
        for _, *rows in sparco_race._TABLE_5.values()
        for row in rows
    ]
    places = [sparco_race._place(race, "ipm", paper=True) for race in races]
    assert (len(places), places.count(1), places.count(2)) == (36, 11, 14)


def test_a_limit_is_shown_as_a_limit_and_never_wins():
    problem = scenario("image", size=8).problem
    short = until(problem, "pdncg", lambda step: False, max_iterations=2)
    done = until(problem, "pdncg", lambda step: step.iteration == 4)
    assert (cost(short, "iterations"), cost(done, "iterations")) == ("over 2 (iteration limit)", "4")
    assert ratios([(done, short)], "iterations") == "2 times (1 run stopped short)"
    assert not beats(short, done, "iterations") and not beats(done, short, "iterations")
    assert until(problem, "pdncg", lambda step: False)["status"] == "converged_short_of_target"


def test_schedules_are_compared_only_with_runs_that_are_otherwise_alike():
    def run(number, schedule, count, preconditioner="never", tol=1e-4, status="converged"):
        setting = {"number": number, "schedule": schedule, "preconditioner": preconditioner, "tol": tol}
        return setting | {"cg_iterations": count, "status": status}

    rows = [run(1, "a", 20), run(2, "a", 800), run(2, "b", 100), run(1, "b", 10)]
    others = [run(1, "b", 1, preconditioner="always"), run(1, "b", 1, tol=1e-7)]
    pairs = schedules._pairs(rows + others, "a", "b", "never")
    assert schedules._times(pairs) == "4 times the CG iterations (2 to 8)"
    assert schedules._exceeds(pairs, 3) and not schedules._exceeds(pairs, 5)
    rows[-1]["status"] = "iteration_limit"
    assert schedules._times(pairs) == "8 times the CG iterations (8; not counting 1 run that stopped short)"
    assert not schedules._exceeds(pairs, 3)


def test_the_table_spells_each_verdict_and_keeps_bars_in_their_cells():
    claims = [PaperClaim("§1", "|λ| is small", "2", holds) for holds in (True, False, None)]
    rows = report.claims_table(Findings("n = 4.", claims, {}, {}), full=True).splitlines()
    assert rows[0] == "Full run: n = 4."
    assert rows[4:] == [
        rf"| §1 | \|λ\| is small | 2 | {verdict} |" for verdict in ("holds", "**does not hold**", "not comparable")
    ]


def test_the_docs_have_a_filled_table_for_every_experiment():
    page = (ROOT / "docs" / "papers.md").read_text("utf-8")
    for name in EXPERIMENTS:
        assert "| verdict |" in page.partition(f"<!-- {name} -->")[2].partition(f"<!-- /{name} -->")[0], name
