"""The app leaves the settings of a notebook, or of a shared `panel serve`, as it finds them."""

import subprocess
import sys

import pytest

from explorer.app_hooks import is_only_app
from tests import ROOT

SCRIPT = """
import gc, logging, os, signal, sys, warnings
from types import SimpleNamespace

import bokeh.io.state, bokeh.settings, matplotlib, numpy, panel
from IPython.core.interactiveshell import InteractiveShell

InteractiveShell.instance()
import solvers.scenarios, scipy.special  # the numerical libraries add filters for their own warnings as they load


def state():
    bokeh_settings = bokeh.settings.settings
    return {
        "warnings": list(warnings.filters),
        "log filters": list(logging.getLogger("asyncio").filters),
        "garbage collector": (gc.get_freeze_count(), gc.get_threshold()),
        "bokeh": (bokeh_settings.perform_document_validation(), bokeh_settings.simple_ids()),
        "bokeh output": bokeh.io.state.curstate().notebook,
        "panel": (panel.config.inline, panel.config.comms, panel.config.sizing_mode, panel.extension._loaded),
        "matplotlib": repr(dict(dict.items(matplotlib.rcParams))),
        "environment": dict(os.environ),
        "numpy": numpy.geterr(),
        "interrupt": signal.getsignal(signal.SIGINT),
    }


def check(when):
    changed = [name for name, value in state().items() if value != before[name]]
    assert not changed, (when, changed)


before = state()
from explorer import Explorer, app_hooks

app_hooks.on_server_loaded(None)
check("served")

app = Explorer(size=8, measure_mean=False)
data, _ = app._repr_mimebundle_()
assert "DecompressionStream" in data["text/html"]
check("shown")

app.run(max_iterations=2, wait=True)
files = app._screen.go("files")
# Even while a figure is being drawn: the user's next cell may be plotting.
watcher = SimpleNamespace(find_spec=lambda name, *_: check(f"importing {name}"))
sys.meta_path.insert(0, watcher)
for kind, start in (("pdf", b"%PDF"), ("html", b"<!doctype")):
    assert files._offer(kind)[1]().startswith(start)
check("exported")
"""


@pytest.mark.slow
def test_serving_showing_and_exporting_change_no_global_setting():
    done = subprocess.run([sys.executable, "-c", SCRIPT], cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 0 and "cannot see" not in done.stderr, done.stderr


@pytest.mark.parametrize(
    ("words", "alone"),
    [
        ("serve explorer --port 5006", True),
        ("serve explorer README.md", False),
        ("serve explorer --glob *", False),
        ("", False),
    ],
)
def test_panel_serve_is_tuned_only_if_it_serves_nothing_else(words, alone, monkeypatch):
    monkeypatch.chdir(ROOT)
    assert is_only_app(["panel", *words.split()]) == alone
