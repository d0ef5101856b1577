"""The `cs-explorer` command. Exit codes: 0 converged, 1 stopped short, 2 bad input or a failed write."""

import argparse
import errno
import re
import sys
from collections.abc import Callable, Sequence
from typing import Any

from explorer.commands import batch, cheapest, find_c, reproduce, solve, sweep
from explorer.errors import USER_ERRORS, cause
from solvers.options import suggestion

COMMANDS = (solve, find_c, sweep, cheapest, batch, reproduce)
BAD_INPUT, INTERRUPTED = 2, 130
_DEFAULT_PORT = 5006


class _Parser(argparse.ArgumentParser):
    def __init__(self, **kwargs: Any) -> None:
        super().__init__(allow_abbrev=False, **kwargs)
        # Otherwise -1e-3 is taken for a flag, and the message misses the real mistake.
        self._negative_number_matcher = re.compile(r"-\.?\d")

    def error(self, message: str) -> Any:
        self.exit(BAD_INPUT, f"{self.prog}: {message}\nSee {self.prog} --help.\n")

    def parse_known_args(self, args: Any = None, namespace: Any = None) -> Any:
        parsed, unknown = super().parse_known_args(args, namespace)
        if flag := next((word.partition("=")[0] for word in unknown if word.startswith("--")), None):
            self.error(f"There is no option {flag}.{suggestion(flag, self._option_string_actions)}")
        return parsed, unknown


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="cs-explorer", description="Watch compressed sensing solvers work. With no command, opens the app."
    )
    parser.add_argument("--port", type=int, default=_DEFAULT_PORT, help="the port to serve on (default %(default)s)")
    parser.add_argument("--no-browser", action="store_true", help="do not open a browser")
    parser.add_argument(
        "--address", default="127.0.0.1", help="the address to listen on; the default admits only this machine"
    )
    parser.add_argument(
        "--allow-host",
        action="append",
        default=[],
        metavar="HOST",
        help="a name or address by which others reach this machine or its proxy, with :PORT if need be; repeatable",
    )
    parser.set_defaults(run=_serve)
    subparsers = parser.add_subparsers(title="commands", metavar="COMMAND")
    for command in COMMANDS:
        command.add_parser(subparsers)
    return parser


def _load_page() -> Callable[[], Any]:
    from explorer.app import new_tab

    return new_tab


def _serve(arguments: argparse.Namespace) -> int:
    from explorer.server.startup import serve

    if not 0 < arguments.port < 65536:
        raise ValueError(f"--port must be from 1 to 65535; got {arguments.port}.")
    try:
        serve(_load_page, arguments.address, arguments.port, not arguments.no_browser, arguments.allow_host)
    except OSError as error:
        mend = "Choose another with --port." if error.errno == errno.EADDRINUSE else "Check --address and --port."
        raise ValueError(f"Cannot listen on {arguments.address}:{arguments.port}: {error.strerror}. {mend}") from None
    except KeyboardInterrupt:
        pass
    return 0


def main(argv: Sequence[str] | None = None) -> int:
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")  # μ and ρ are not in every code page
    arguments = _parser().parse_args(argv)
    try:
        return arguments.run(arguments)
    except (*USER_ERRORS, OSError) as error:
        print(f"cs-explorer: {cause(error)}", file=sys.stderr)
        return BAD_INPUT
    except KeyboardInterrupt:
        return INTERRUPTED


if __name__ == "__main__":
    sys.exit(main())
