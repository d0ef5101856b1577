"""A user's own module named `solvers` or `explorer`, in the working folder."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from tests import ROOT


def python(folder, *arguments):
    environment = os.environ | {"PYTHONPATH": str(ROOT)}
    return subprocess.run([sys.executable, *arguments], cwd=folder, env=environment, capture_output=True, text=True)


def write(file, text="raise SystemExit('the wrong module ran')"):
    file.parent.mkdir(exist_ok=True)
    file.write_text(text)


@pytest.mark.parametrize(("file", "named"), [("solvers.py", "solvers.py"), ("solvers/__init__.py", "solvers")])
@pytest.mark.parametrize(
    "route", [("-m", "explorer.cli"), ("-c", "from explorer import Explorer"), ("-c", "import explorer.files")]
)
def test_the_error_names_the_module_and_the_mend(tmp_path, route, file, named):
    write(tmp_path / file)
    done = python(tmp_path, *route)
    assert done.returncode == 1
    assert f"{tmp_path / named} hides CS Explorer's own `solvers` package. Rename it" in done.stderr.splitlines()[-1]
    assert route[0] == "-c" or "Traceback" not in done.stderr


def test_a_folder_that_is_not_a_package_is_no_clash(tmp_path):
    write(tmp_path / "solvers" / "mine.py")
    done = python(tmp_path, "-c", "import explorer, importlib.util; print(importlib.util.find_spec('solvers').origin)")
    assert Path(done.stdout.strip()) == ROOT / "solvers" / "__init__.py"


@pytest.mark.slow
def test_panel_serve_and_its_workers_use_the_right_packages_and_announce_a_fallback_once(tmp_path):
    for name in ("solvers.py", "explorer.py"):
        write(tmp_path / name)
    write(tmp_path / "cvxopt.py", "raise ImportError")
    script = """
import queue, sys
from bokeh.application.handlers import DirectoryHandler

DirectoryHandler(filename=sys.argv[1]).on_server_loaded(None)
from explorer.workers.process_handle import Worker

heard = queue.Queue()
worker = Worker(lambda worker, kind, content: heard.put(kind))
print(heard.get())
"""
    done = python(tmp_path, "-c", script, str(ROOT / "explorer"))
    assert done.stdout.split() == ["done"], done.stderr
    assert "the wrong module ran" not in done.stderr
    assert done.stderr.count("cvxopt cannot be loaded") == 1
