"""`cs-explorer cheapest`, and `sweep --to-error`."""

import json

import pandas as pd
import pytest

from explorer.cli import main
from explorer.tuning.sweep import execution

SMALL = ["camera", "--size", "8", "--ratio", "0.5", "--to-error", "1e-5"]


@pytest.mark.slow
def test_its_settings_give_its_cost_in_a_sweep(tmp_path, capsys):
    assert main(["cheapest", *SMALL, "--eta", "0.2", "--accelerated", "false", "--budget", "600", "--json"]) == 0
    found = json.loads(capsys.readouterr().out)
    assert found["settings"]["eta"] == 0.2 and "eta" not in found["mattered"]
    flags = [f"--{name.replace('_', '-')}={value}" for name, value in found["settings"].items()]
    main(["sweep", *SMALL, *flags, "--vary", "seed=0,1", "--out", str(tmp_path / "t.csv")])
    costs = pd.read_csv(tmp_path / "t.csv").set_index("seed")["matvecs_to_error"].dropna()
    assert costs[0] == found["matvecs"] and costs.get(1) == found["fresh_seed"]["winner"]["matvecs"]


@pytest.mark.slow
def test_the_exit_code_is_1_if_nothing_arrives(capsys):
    assert main(["cheapest", *SMALL, "--mu", "0.1", "--json", "--workers", "1"]) == 1
    printed = capsys.readouterr()
    assert json.loads(printed.out)["settings"] is None and "Nothing reached" in printed.err


@pytest.mark.parametrize("flag", ["--budget=0", "--to-error=0", "--to-error=none", "--workers=0"])
def test_bad_flags_are_named(flag, capsys):
    assert main(["cheapest", flag]) == 2
    assert flag[2:].partition("=")[0] in capsys.readouterr().err.replace("_", "-")


@pytest.mark.slow
def test_a_resumed_sweep_takes_its_bound_from_the_table(tmp_path, capsys, monkeypatch):
    path = tmp_path / "t.csv"
    command = ["sweep", *SMALL, "--vary", "mu=1e-8,1e-7,0.1", "--workers", "1", "--out", str(path)]
    main(command)
    whole = pd.read_csv(path)
    assert list(whole["matvecs_to_error"].isna()) == [False, False, True]
    path.write_bytes(b"".join(path.read_bytes().splitlines(keepends=True)[:2]))
    given, real = [], execution.CellQueue.cell

    def noted(queue, number):
        given.append((cell := real(queue, number)).goal)
        return cell

    monkeypatch.setattr(execution.CellQueue, "cell", noted)
    capsys.readouterr()
    main(command)
    assert given == [pytest.approx((1e-5, whole["lower_bound"][0], whole["bound_gap"][0]), rel=1e-12)] * 2
    assert "1 did not reach the error" in capsys.readouterr().out
    assert pd.read_csv(path)["matvecs_to_error"].equals(whole["matvecs_to_error"])
    assert main([*command, "--to-error", "1e-3"]) == 2
