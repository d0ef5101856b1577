"""Checks the wheel installed in FOLDER/site: its command solves, and every page of its app can be built."""

import json
import os
import subprocess
import sys
from pathlib import Path

folder = Path(sys.argv[1]).resolve()
site = folder / "site"
environment = os.environ | {"PYTHONPATH": str(site)}
PAGES = """
import sys, explorer, solvers
from explorer.model.workspace import Workspace
from explorer.asset_files import ASSETS
from explorer.screen import PAGES, Screen
assert all(str(path).startswith(sys.argv[1]) for path in (explorer.__file__, solvers.__file__, ASSETS))
screen = Screen(workspace := Workspace(), served=True)
for link in [*({"page": name} for name in PAGES), {"lesson": "4"}]:
    screen.open_link(link)
    screen.refresh()
screen.panel.get_root()
assert not workspace.notice, workspace.notice
"""


def output(*command: str) -> str:
    return subprocess.run(command, cwd=folder, env=environment, check=True, stdout=subprocess.PIPE, text=True).stdout


report = json.loads(output(str(site / "bin" / "cs-explorer"), "solve", "camera", "--size", "32", "--json"))
assert report["status"] == "converged", report
output(sys.executable, "-c", PAGES, str(site))
print("The wheel works.")
