"""`make bench`: the tables and the plot in docs/speed.md. It takes about twenty minutes.

`--quick` tries the same code at a quarter of each side, and writes nothing.
"""

import argparse
import math
import re
import sys
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

from benchmarks import races
from benchmarks.costs import costs
from explorer.model.run import PALETTE
from explorer.workers.warm_up import warm_up
from solvers.scenarios import scenario

DOCS = Path(__file__).resolve().parents[1] / "docs"
_LIMIT_SECONDS = 240.0
_LARGEST_SEARCHED = 512

# Problem, image, noise in dB, and side. A size past the largest searched follows the one before it.
_TV_CASES = (
    ("image", "phantom", 20, 128),
    ("image", "phantom", 20, 256),
    ("image", "phantom", 20, 512),
    ("image", "phantom", 20, 1024),
    ("image", "phantom", 50, 256),
    ("image", "camera", 20, 256),
    ("image", "camera", 50, 256),
    ("image", "astronaut", 20, 256),
    ("single-pixel", "camera", 40, 256),
    ("deblur", "camera", 40, 256),
)
_OPERATORS = {"image": "", "single-pixel": "0/1 Walsh, ", "deblur": "deblurring, "}


def _table(header: list[str], rows: list[list[str]]) -> str:
    return "\n".join(f"| {' | '.join(cells)} |" for cells in (header, ["---"] * len(header), *rows))


def _seconds(value: float) -> str:
    return "not reached" if math.isinf(value) else f"{value:.3g}"


def _ratio(peer: float, own: float) -> str:
    return "–" if math.isinf(peer) or math.isinf(own) else f"{peer / own:.1f}×"


def _tv_results(shrink: int) -> dict[str, list[races.Row]]:
    results: dict[str, list[races.Row]] = {}
    rows: list[races.Row] = []
    for problem, image, noise, side in _TV_CASES:
        name = f"{_OPERATORS[problem]}{image} {side // shrink}², {noise} dB"
        steps = {row["tol"]: row["tau"] for row in rows} if side > _LARGEST_SEARCHED else None
        case = scenario(problem, image=image, noise=noise, size=side // shrink)
        rows = results[name] = list(races.against_primal_dual(case, steps, _LIMIT_SECONDS))
        print(name, rows, file=sys.stderr, flush=True)
    return results


def _tv_table(shrink: int) -> str:
    results = _tv_results(shrink)
    if shrink == 1:
        _plot(results).savefig(DOCS / "speed.png", dpi=130)

    def cell(row: races.Row) -> str:
        ratios = f"**{_ratio(row['peer'], row['auto'])}** ({_ratio(row['peer'], row['proved'])})"
        return f"{_seconds(row['auto'])} / {_seconds(row['peer'])}, {ratios}"

    lines = [
        [name, *map(cell, rows), *(_ratio(row["peer"], row["accelerated"]) for row in rows if "accelerated" in row)]
        for name, rows in results.items()
    ]
    return _table(["case", "to 1e-3", "to 1e-4", "to 1e-6", "accelerated `pdncg` to 1e-4"], lines)


def _others_table(shrink: int) -> str:
    rows: list[tuple[str, races.Row]] = []
    for image, noise in (("phantom", 20), ("camera", 50)):
        case = scenario(image=image, noise=noise, size=256 // shrink)
        rows.append((f"{image} {256 // shrink}², {noise} dB", races.against_split_bregman(case)))
    for noise in (20, 50):
        case = scenario("sparse", length=2**16 // shrink**2, noise=noise)
        rows += [(f"sparse, n = {case.problem.W.size:,}, {noise} dB", row) for row in races.against_sparse_peers(case)]
    lines = [
        [name, r["rival"], r["goal"], _seconds(r["auto"]), _seconds(r["peer"]), f"**{_ratio(r['peer'], r['auto'])}**"]
        for name, r in rows
    ]
    return _table(["case", "peer", "goal", "`auto` (s)", "peer (s)", "ratio"], lines)


def _costs_table(shrink: int) -> str:
    lines = [
        [what, f"**{figure:.4g}**", f"{target:g}", "met" if figure <= target else "**missed**", detail]
        for what, figure, target, detail in costs(256 // shrink, 1024 // shrink)
    ]
    return _table(["measure", "figure", "target, at most", "", "from"], lines)


def _plot(results: dict[str, list[races.Row]]) -> Figure:
    figure = Figure((9, 4.2), layout="constrained")
    lines = (("auto", "auto", "o"), ("proved", "auto, to a proven gap", "|"), ("peer", "PrimalDual, tuned", "s"))
    panels: Any = figure.subplots(1, len(races.TOLERANCES), sharex=True, sharey=True)
    for i, (axes, tol) in enumerate(zip(panels, races.TOLERANCES, strict=True)):
        for (key, label, marker), colour in zip(lines, (PALETTE[0], PALETTE[0], PALETTE[1]), strict=True):
            axes.semilogx([rows[i][key] for rows in results.values()], list(results), marker, color=colour, label=label)
        axes.set(title=f"relative error {tol:.0e}".replace("e-0", "e-"), xlabel="seconds")
        axes.grid(alpha=0.25)
    panels[0].invert_yaxis()
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=3, frameon=False)
    return figure


def _write(name: str, table: str) -> None:
    text = (DOCS / "speed.md").read_text(encoding="utf-8")
    text = re.sub(f"(<!-- {name} -->\n).*?(<!-- end -->)", rf"\g<1>{table}\n\g<2>", text, flags=re.S)
    (DOCS / "speed.md").write_text(text, encoding="utf-8")


def main() -> None:
    tables = {"costs": _costs_table, "others": _others_table, "tv": _tv_table}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true")
    parser.add_argument("--only", choices=tables, help="measure one table")
    arguments = parser.parse_args()
    warm_up()
    for name in [arguments.only] if arguments.only else tables:
        table = tables[name](4 if arguments.quick else 1)
        print(table, end="\n\n", flush=True)
        if not arguments.quick:
            _write(name, table)


if __name__ == "__main__":
    main()
