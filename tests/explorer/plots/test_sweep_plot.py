import io

import holoviews as hv
import numpy as np
import pandas as pd
import pytest
from bokeh.document import Document
from bokeh.embed import json_item

from explorer import plots
from explorer.model.settings import RunSpec
from explorer.plots.sweep_chart import sweep_chart
from explorer.tuning.chart_card import ChartCard
from explorer.tuning.sweep.plan import Plan
from explorer.tuning.sweep.results import Sweep
from explorer.widgets.components import Heading
from explorer.widgets.theme import Theme
from tests import ROOT

TABLE = """cell,c,solver,seed,status,psnr,matvecs,message,base
3,0.1,admm,0,failed,,,"No, never.",size=8
0,0.01,pdncg,0,converged,30.5,100,,size=8
1,0.1,pdncg,0,converged,20.5,10,,size=8
2,0.01,admm,0,iteration_limit,25.25,50,Stopped.,size=8
4,0.01,pdncg,1,converged,31.5,400,,size=8
"""
FRAME = pd.read_csv(io.StringIO(TABLE))
CURVES = {"Solver: pdncg": [[0.01, 31.0], [0.1, 20.5]], "Solver: admm": [[0.01, 25.25]]}


def curves(plot):
    return {layer.label: layer.array().tolist() for layer in plot if type(layer) is hv.Curve}


def layer(plot, group):
    return next(each for each in plot if each.group == group)


def rendered(plot):
    json_item(hv.render(plot, backend="bokeh"))
    figure = hv.render(plot, backend="matplotlib")
    figure.savefig(io.BytesIO(), format="png", dpi=30)
    return figure.axes[0]


def test_curves_are_means_over_seeds_and_mark_what_did_not_converge():
    plot = plots.sweep(FRAME)
    assert curves(plot) == CURVES
    assert plot.get(0).array().tolist() == [[0.01, 30.5, 31.5], [0.1, 20.5, 20.5]]
    assert list(layer(plot, "short")["text"]) == ["c = 0.01, Solver = admm: 25.25, 1 stopped short"]
    assert layer(plot, "failed")["x"] == [0.1] and layer(plot, "failed")["y"] < 20.5
    assert [text.get_text() for text in rendered(plot).get_legend().get_texts()] == [*CURVES, "stopped short", "failed"]


def test_a_cost_has_a_geometric_mean_on_a_log_scale():
    plot = plots.sweep(FRAME, "matvecs")
    assert curves(plot)["Solver: pdncg"][0] == pytest.approx([0.01, 200])
    assert rendered(plot).get_yscale() == "log"


def test_two_ranges_make_a_heat_map_and_estimates_say_so():
    table = FRAME.assign(ratio=[0.5, 0.3, 0.3, 0.5, 0.3], condition=FRAME.matvecs, condition_exact=False)
    plot = plots.sweep(table.drop(columns="solver"), "condition")
    assert layer(plot, "tiles")["value"] == pytest.approx([200, 10, 50, float("nan")], nan_ok=True)
    axes = rendered(plot)
    assert [label.get_text() for label in axes.get_yticklabels()] == ["0.3", "0.5"]
    assert axes.child_axes[0].get_ylabel() == "Condition number, estimated"


def test_names_on_an_axis_stay_text():
    names = ["$\\bad{$.png", "$$x$$"]
    plot = plots.sweep(pd.DataFrame({"image": names, "status": "converged", "psnr": [1.0, 2.0]}))
    assert [label.get_text() for label in rendered(plot).get_xticklabels()] == names
    assert "$$" not in hv.render(plot, backend="bokeh").xaxis[0].major_label_overrides[1]


def test_long_names_stay_apart():
    names = [f"a photograph from the holiday {number}.png" for number in (1, 2)]
    plot = plots.sweep(pd.DataFrame({"image": names, "c": 1, "status": "converged", "psnr": [1.0, 2.0]}))
    assert [label[-5:] for label in curves(plot)] == ["1.png", "2.png", "all 2"]


def test_the_first_releases_table_is_drawn():
    path = ROOT / "tests" / "fixtures" / "sweep-format-1.csv"
    assert curves(plots.sweep(path, "iterations"))["Solver: pdncg"][1] == pytest.approx([0.1, 18])


@pytest.mark.parametrize(
    "data",
    [
        TABLE.encode(),
        f"My sweep\n\n{TABLE},,,,\n".replace("\n", "\r\n").encode("utf-8-sig"),
        (TABLE + "5,0.1,pdncg,1,conv").encode(),
        FRAME.to_csv(sep=";", decimal=",").encode(),
        FRAME[FRAME.columns[::-1]].to_csv(sep="\t", index=False, na_rep="NA").encode("utf-16"),
    ],
    ids=["as written", "titled", "torn", "decimal commas", "reordered"],
)
def test_a_table_that_was_saved_again_gives_the_same_curves(tmp_path, data):
    (tmp_path / "table.csv").write_bytes(data)
    assert curves(plots.sweep(str(tmp_path / "table.csv"))) == CURVES


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "no header"),
        ("a,b\n1,2\n", "no header"),
        (TABLE.splitlines()[0], "no runs"),
        (TABLE.replace("30.5", "30.5 dB"), "Line 3 of .* has '30.5 dB' where a number for psnr"),
        (TABLE.replace("0,0.01,", "0,o.o1,"), "Line 3 of .* where a value of c"),
        (TABLE.replace("30.5", "30,5"), "Line 3 of .* has 10 cells"),
        (TABLE.replace("iteration_limit", "done"), "Line 5 of .* status 'done'"),
        (TABLE.replace("Stopped.,size=8", "Stopped.,size=9"), "mixes sweeps"),
        ("\n".join(TABLE.splitlines()[:2]), "No run in the table has any"),
    ],
)
def test_a_bad_file_is_refused_with_its_line(tmp_path, text, words):
    (tmp_path / "table.csv").write_text(text)
    with pytest.raises(ValueError, match=words):
        plots.sweep(tmp_path / "table.csv")


def test_bad_arguments_are_refused():
    with pytest.raises(ValueError, match="choose from psnr, matvecs"):
        plots.sweep(FRAME, "seconds")
    with pytest.raises(ValueError, match="no `status` column"):
        plots.sweep(FRAME.drop(columns="status"))
    with pytest.raises(ValueError, match="column missing"):
        plots.sweep(FRAME.drop(columns="solver"))
    with pytest.raises(TypeError, match="DataFrame or the path"):
        plots.sweep([1, 2])


def test_the_page_changes_only_data_ranges_and_ticks_as_runs_end(workspace):
    sweep = Sweep(Plan.parse(RunSpec(size=8), [("c", "0.01,0.1"), ("solver", "pdncg,admm")]))
    clicked, changed, document = [], set(), Document()
    card = ChartCard(workspace, Theme(), Heading(), clicked.append)
    for cell in range(4):
        sweep.outcomes[cell] = {"status": "converged" if cell < 3 else "stalled", "psnr": 20.0 + cell}
        card.show(lambda: sweep_chart(sweep.grid(), "psnr", (1, 1)), sweep, cell, busy=False)
        if cell == 0:
            document.add_root(card.plot)
            document.on_change(lambda event: changed.add(type(event.model).__name__))
    assert changed <= {"ColumnDataSource", "Scatter", "Range1d", "FixedTicker", "CustomJSTickFormatter"}
    assert list(document.get_model_by_name("means").data["y"]) == [20, 21, 22, 23]
    assert list(document.get_model_by_name("black_ring").data["y"]) == [23] and card.plot.y_range.end > 23
    document.get_model_by_name("short").selected.indices = [0]
    assert clicked == [3]


@pytest.mark.slow
def test_a_drawing_that_is_put_off_is_booked_and_the_last_never_waits(workspace, monkeypatch):
    booked, drawn, card = [], [], ChartCard(workspace, Theme(), Heading())
    monkeypatch.setattr("explorer.tuning.chart_card._PAUSE", 1e12)
    monkeypatch.setattr("explorer.tuning.chart_card.call_later", lambda wake, seconds: booked.append(wake))
    for done in range(5):
        card.show(lambda done=done: drawn.append(done) or plots.sweep(FRAME), "sweep", done, busy=done < 4)
    assert drawn == [0, 1, 4] and len(booked) == 1


@pytest.mark.parametrize(("column", "samples"), [("image", ["a.png", "camera"]), ("slice", [3, 4])])
def test_the_main_line_is_the_mean_where_every_picture_has_a_value(column, samples):
    table = pd.DataFrame({"cell": range(6), "c": [1, 2, 3] * 2, column: np.repeat(samples, 3), "seed": 0})
    table = table.assign(status="converged", psnr=[10, 20, 30, 20, None, 50])
    lines = curves(plots.sweep(table))
    np.testing.assert_array_equal(lines.pop("Mean of all 2"), [[1, 15], [2, np.nan], [3, 40]])
    assert [[y for _, y in each] for each in lines.values()] == [[10, 20, 30], [20, 50]]


def test_pictures_alone_have_a_level_mean():
    table = pd.DataFrame({"image": ["cat", "camera"], "status": "converged", "psnr": [10, 20]})
    assert curves(plots.sweep(table))["Mean of all 2"] == [[0, 15], [1, 15]]


def test_a_point_that_missed_the_error_is_marked_above_the_costs_and_has_no_mean():
    table = pd.DataFrame({"mu": [1, 1, 2, 2], "seed": [0, 1, 0, 1], "status": "converged", "to_error": 1e-4})
    plot = plots.sweep(table.assign(matvecs_to_error=[100, 400, 50, None]), "matvecs_to_error")
    np.testing.assert_allclose(curves(plot)[""], [[1, 200]])
    (mark,) = (layer for layer in plot if layer.label == "did not reach the error")
    assert list(mark["x"]) == [2] and mark["y"][0] > 400
