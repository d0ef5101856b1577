"""`make bench`: the tables in docs/speed.md. It takes about ten minutes.

`--quick` tries the same code at a quarter of each side, and writes nothing.
"""

import argparse
import math
import re
from collections.abc import Callable
from functools import partial
from pathlib import Path

from benchmarks import ct, mri, races
from benchmarks.costs import costs
from explorer.files import open_data
from explorer.files.formats.output_files import write_atomically
from explorer.workers.warm_up import warm_up
from solvers.options import look_up
from solvers.scenarios import scenario

PAGE = Path(__file__).resolve().parents[1] / "docs" / "speed.md"
_LIMIT_SECONDS = 60.0
_LARGEST_SEARCHED = 256

# Problem, image, noise in dB, side and tolerance. A size past the largest searched follows the one before it.
_TV_CASES = (
    ("image", "phantom", 20, 128, 1e-4),
    ("image", "phantom", 20, 256, 1e-4),
    ("image", "phantom", 20, 512, 1e-4),
    ("image", "phantom", 20, 1024, 1e-4),
    ("image", "phantom", 50, 256, 1e-4),
    ("image", "camera", 20, 256, 1e-4),
    ("image", "camera", 50, 256, 1e-4),
    ("image", "astronaut", 20, 256, 1e-4),
    ("single-pixel", "camera", 40, 256, 1e-4),
    ("deblur", "camera", 40, 256, 1e-4),
    ("image", "camera", 50, 256, 1e-6),
)
_OPERATORS = {"image": "", "single-pixel": "0/1 Walsh, ", "deblur": "deblurring, "}
_RACE_TITLES = ["peer (s)", "`solve` returns (s)", "ratio", "early iterate (s)", "its ratio"]


def _table(header: list[str], rows: list[list[str]]) -> str:
    return "\n".join(f"| {' | '.join(cells)} |" for cells in (header, ["---"] * len(header), *rows))


def _seconds(value: float) -> str:
    return "not reached" if math.isinf(value) else f"{value:.3g}"


def _ratio(peer: float, own: float) -> str:
    return "–" if math.isinf(peer) or math.isinf(own) else f"{peer / own:.1f}×"


def _versus(peer: float, own: float) -> str:
    return f"{_seconds(own)} / {_seconds(peer)}, {_ratio(peer, own)}"


def _tv_table(shrink: int) -> str:
    lines, step = [], None
    for problem, image, noise, side, tol in _TV_CASES:
        case = scenario(problem, image=image, noise=noise, size=side // shrink)
        row = races.against_primal_dual(case.problem, tol, _LIMIT_SECONDS, step if side > _LARGEST_SEARCHED else None)
        own, step, name = row["auto"], row["step"], f"{_OPERATORS[problem]}{image} {side // shrink}², {noise} dB"
        proof = f"{_seconds(own.proved)}, **{_ratio(row['peer'][-1], own.proved)}**"
        lines.append([name, f"{tol:.0e}".replace("e-0", "e-"), *map(_versus, row["peer"], own.seconds), proof])
    return _table(["case", "tol", "early iterate at 10·tol", "early iterate at tol", "`solve` returns"], lines)


def _race_cells(row: races.Row) -> list[str]:
    """Under `_RACE_TITLES`."""
    peer = row["peer"]
    returned = row["auto"].proved
    early = row["auto"].seconds[0]
    return [_seconds(peer), _seconds(returned), f"**{_ratio(peer, returned)}**", _seconds(early), _ratio(peer, early)]


def _ct_table(shrink: int) -> str:
    rows = [row for side, views in ((128, 30), (256, 45)) for row in ct.against_pdhg(side // shrink, views // shrink)]
    lines = [[row["name"], *_race_cells(row)] for row in rows]
    return _table(["case", *_RACE_TITLES], lines)


def _radon_table(shrink: int) -> str:
    lines = [
        [
            row["name"],
            row["rival"],
            _seconds(row["auto"]),
            _seconds(row["peer"]),
            f"**{_ratio(row['peer'], row['auto'])}**",
        ]
        for row in ct.against_projector(512 // shrink, 180 // shrink)
    ]
    return _table(["product", "peer", "`Radon` (s)", "peer (s)", "ratio"], lines)


def _mri_table(brain: Path | None, shrink: int) -> str:
    cases = {f"phantom {256 // shrink}², 8 coils": scenario("mri", size=256 // shrink, coils=8)}
    cases |= {"the brain, 8 coils": open_data(brain)} if brain else {}
    rows = [row for name, case in cases.items() for row in mri.against_mri_peers(name, case.problem)]
    lines = [[row["name"], row["rival"], *_race_cells(row)] for row in rows]
    return _table(["case", "peer", *_RACE_TITLES], lines)


def _others_table(shrink: int) -> str:
    rows: list[tuple[str, races.Row]] = []
    for image, noise in (("phantom", 20), ("camera", 50)):
        case = scenario(image=image, noise=noise, size=256 // shrink)
        rows.append((f"{image} {256 // shrink}², {noise} dB", races.against_split_bregman(case)))
    for noise in (20, 50):
        case = scenario("sparse", length=2**16 // shrink**2, noise=noise)
        rows += [(f"sparse, n = {case.problem.W.size:,}, {noise} dB", row) for row in races.against_sparse_peers(case)]
    lines = [[name, row["rival"], row["goal"], *_race_cells(row)] for name, row in rows]
    return _table(["case", "peer", "goal", *_RACE_TITLES], lines)


def _costs_table(brain: Path | None, shrink: int) -> str:
    scan = open_data(brain).problem if brain else None
    lines = [
        [what, f"**{figure:.4g}**", f"{target:g}", "met" if figure <= target else "**missed**", detail]
        for what, figure, target, detail in costs(256 // shrink, 1024 // shrink, scan)
    ]
    return _table(["measure", "figure", "target, at most", "", "from"], lines)


def _write(name: str, table: str) -> None:
    text = re.sub(f"(<!-- {name} -->\n).*?(<!-- end -->)", rf"\g<1>{table}\n\g<2>", PAGE.read_text("utf-8"), flags=re.S)
    write_atomically(PAGE, text.encode())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true")
    parser.add_argument("--only", nargs="+", metavar="TABLE", help="of tv, ct, radon, mri, others and costs")
    parser.add_argument("--brain", type=Path, help="cartesian_ksp.npy, as in docs/scans.md")
    arguments = parser.parse_args()
    tables: dict[str, Callable[[int], str]] = {"tv": _tv_table, "ct": _ct_table, "radon": _radon_table}
    tables |= {"mri": partial(_mri_table, arguments.brain), "others": _others_table}
    tables["costs"] = partial(_costs_table, arguments.brain)
    chosen = {name: look_up("table", name, tables) for name in arguments.only or tables}
    warm_up()
    for name, measure in chosen.items():
        table = measure(4 if arguments.quick else 1)
        print(table, end="\n\n", flush=True)
        if not arguments.quick:
            _write(name, table)


if __name__ == "__main__":
    main()
