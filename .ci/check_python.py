"""Stops an install at once on a Python that the dependencies have no wheels for. Python 2 must be able to run it."""

import os
import re
import sys
import sysconfig

root = os.path.dirname(os.path.dirname(os.path.abspath(__file__)))
with open(os.path.join(root, "pyproject.toml"), "rb") as project:
    oldest, too_new = map(int, re.search(b'requires-python = ">=3.([0-9]+),<3.([0-9]+)"', project.read()).groups())

if not (3, oldest) <= sys.version_info[:2] < (3, too_new):
    fault = "Python " + ".".join(map(str, sys.version_info[:2]))
elif sys.maxsize < 2**32:
    fault = "a 32-bit build"
elif sysconfig.get_config_var("Py_GIL_DISABLED"):
    fault = "a free-threaded build"
elif sysconfig.get_platform() == "win-arm64":
    fault = "a build for Windows on Arm, where only the x64 build will do"
else:
    sys.exit(0)

newest = "3." + str(too_new - 1)
lines = [
    "CS Explorer needs Python 3." + str(oldest) + " to " + newest + ", and " + sys.executable + " is " + fault + ".",
    "Install one of those and use it, as in: make run PYTHON=python" + newest,
    "Or let conda bring its own: conda env create -f environment.yml",
]
if os.path.isdir(os.path.join(root, ".venv")):
    lines.append("If .venv was made with this Python, delete it first.")
sys.exit("\n".join(lines))
