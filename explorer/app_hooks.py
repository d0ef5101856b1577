"""Run once by `panel serve explorer`, before the first visit."""

import sys
from pathlib import Path
from typing import Any

_CHECKOUT = str(Path(__file__).resolve().parents[1])


def on_server_loaded(_: Any) -> None:
    if _CHECKOUT not in sys.path:
        sys.path.insert(0, _CHECKOUT)  # so that a checkout works without being installed
    from explorer.serving import get_ready

    get_ready()
