"""The script that a worker process runs. Its argument is the parent's `sys.path`, as JSON."""

import json
import sys
from importlib.machinery import ModuleSpec, PathFinder
from pathlib import Path


class OwnPackages:
    """Finds `explorer` and `solvers` beside this file. Their folder may be site-packages, so it cannot go first."""

    @staticmethod
    def find_spec(name: str, *_: object) -> ModuleSpec | None:
        root = str(Path(__file__).resolve().parents[2])
        return PathFinder.find_spec(name, [root]) if name in ("explorer", "solvers") else None


if __name__ == "__main__":
    sys.path[:] = json.loads(sys.argv[1])
    sys.meta_path.insert(0, OwnPackages)
    from explorer.workers.main_loop import main

    main()
