"""Run once by `panel serve explorer`, before the first visit."""

import os
import sys
from importlib import import_module
from pathlib import Path
from typing import Any

_ROOT = str(Path(__file__).resolve().parents[1])


def on_server_loaded(_: Any) -> None:
    # The packages beside this file, even if they are not installed or the working folder has modules of their names.
    sys.path.insert(0, _ROOT)
    try:
        import_module("explorer")
        import_module("solvers")
    finally:
        sys.path.remove(_ROOT)
    from explorer.server.startup import get_ready, tune_process

    get_ready()
    import_module("explorer.app")
    if is_only_app(sys.argv):
        tune_process()


def is_only_app(command: list[str]) -> bool:
    """Whether this is `panel serve explorer` with no other app, script or plugin in the process."""
    paths = {Path(word).resolve() for word in command[2:] if os.path.exists(word)}
    adds_code = any(word.startswith(("--glob", "--setup", "--plugins", "--rest")) for word in command)
    return command[1:2] == ["serve"] and paths == {Path(_ROOT, "explorer")} and not adds_code
