"""`cs-explorer reproduce`: re-run the papers' experiments, and set their claims beside what was measured."""

import argparse
import sys
from collections import Counter
from pathlib import Path
from typing import Any

from threadpoolctl import threadpool_limits

from explorer.files.formats.output_files import check_destination, write_atomically, write_results
from explorer.reproduce import EXPERIMENTS, report
from explorer.reproduce.experiment import Verdict
from solvers.options import look_up


def add_parser(subparsers: Any) -> None:
    listing = "\n".join(f"  {name:18}{experiment.title}" for name, experiment in EXPERIMENTS.items())
    parser = subparsers.add_parser(
        "reproduce",
        help="re-run the papers' experiments, without the page",
        description=__doc__,
        epilog=f"experiments:\n{listing}",
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("names", nargs="*", metavar="NAME", help="which experiments to run (default: all)")
    parser.add_argument("--full", action="store_true", help="use the papers' sizes; some then take hours")
    parser.add_argument("--out", type=Path, required=True, metavar="DIR", help="where figures, tables and claims.md go")
    parser.add_argument(
        "--refresh", type=Path, metavar="PAGE", help="also rewrite the marked tables of a page, such as docs/papers.md"
    )
    parser.set_defaults(run=run)


def run(arguments: argparse.Namespace) -> int:
    """Exits with 0 whatever the verdicts. Each experiment is saved as it ends, so Ctrl-C loses only the last."""
    chosen = [look_up("experiment", name, EXPERIMENTS) for name in dict.fromkeys(arguments.names or EXPERIMENTS)]
    folder, page = arguments.out, arguments.refresh
    if page:
        check_destination(page, (".md",))
        report.refreshed(page.read_text("utf-8"), dict.fromkeys([report.MACHINE, *(each.name for each in chosen)], ""))
    if folder.exists() and not folder.is_dir():
        raise ValueError(f"{folder} is a file: give --out a folder.")
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise ValueError(f"Cannot make the folder {folder}: {error.strerror}.") from None
    summary = folder / "claims.md"
    check_destination(summary, (".md",))

    sections = ["# The papers' claims, beside what was measured", report.machine()]
    verdicts: Counter[Verdict] = Counter()
    for place, experiment in enumerate(chosen, 1):
        _say(f"[{place}/{len(chosen)}] {experiment.name}: {experiment.title}")
        with threadpool_limits(1):  # or the methods that use dense algebra would race on more cores than the rest
            findings = experiment.run(arguments.full, lambda text: _say(f"    {text}"))
        table = report.claims_table(findings, arguments.full)
        sections += [f"## {experiment.title}", table]
        try:
            write_results(report.files(findings, folder) | {summary: ("\n\n".join(sections) + "\n").encode()})
        except OSError:
            print(table)
            raise
        if page:
            blocks = {report.MACHINE: report.machine(), experiment.name: table}
            write_atomically(page, report.refreshed(page.read_text("utf-8"), blocks).encode())
        verdicts.update(claim.verdict for claim in findings.claims)
    print(f"{'; '.join(f'{verdict}: {verdicts[verdict]}' for verdict in Verdict)}. See {summary}.")
    return 0


def _say(text: str) -> None:
    print(text, file=sys.stderr, flush=True)
