"""Run once by `panel serve explorer`, before the first visit."""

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
    from explorer.serving import get_ready

    get_ready()
