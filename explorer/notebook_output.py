"""Showing the app in a notebook cell, with no network.

`pn.extension()` puts Bokeh's and Panel's scripts into one cell's output, and the kernel is never told when that
output is lost. So each of our outputs carries them, compressed, and runs them only if the page has none.
"""

import base64
import gzip
import json
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

import bokeh
import panel as pn
from bokeh.models import UIElement
from bokeh.resources import Resources
from bokeh.settings import settings
from panel.io.notebook import PYVIZ_PROXY, JupyterCommManagerBinary, nb_mime_js, patch_inline_stylesheets
from panel.io.resources import DIST_DIR

from explorer.asset_files import asset_text

_SCRIPT = '<script type="application/javascript">'


def mimebundle(view: Any, include: Any, exclude: Any) -> Any:
    if not pn.extension._loaded and ("google.colab" in sys.modules or os.environ.keys() & {"VSCODE_CWD", "VSCODE_PID"}):
        pn.extension(inline=True)  # these editors need the other kind of connection that it sets up
    if pn.config.comms != "default":
        return view._repr_mimebundle_(include, exclude)
    if _inline_stylesheets not in view._hooks:
        view._hooks.append(_inline_stylesheets)
    with _as_if_loaded():
        data, metadata = view._repr_mimebundle_(include, exclude)
    holder, found, script = data["text/html"].partition(_SCRIPT)
    if found:
        embed = script.removesuffix("</script>")
        data["text/html"] = f"{holder}{_SCRIPT}{_loader()}.then(() => {{{embed}}})</script>"
    return data, metadata


def _inline_stylesheets(_: Any, root: Any) -> None:
    """Panel calls this whenever parts are added, whose stylesheets it would otherwise fetch from the internet."""
    for model in root.select({"type": UIElement}):
        patch_inline_stylesheets(model)


@contextmanager
def _as_if_loaded() -> Iterator[None]:
    """Sets what Panel needs of `pn.extension()` in order to render, and puts it back."""
    loaded, simple_ids = pn.extension._loaded, settings.simple_ids()
    pn.extension._loaded = True
    settings.simple_ids.set_value(False)  # counted ids would clash with those of another kernel's outputs
    try:
        yield
    finally:
        pn.extension._loaded = loaded
        settings.simple_ids.unset_value()
        if settings.simple_ids() != simple_ids:
            settings.simple_ids.set_value(simple_ids)


@cache
def _loader() -> str:
    """A script whose value is a promise that the page has the libraries."""
    # Those that Panel would load, since the user's own outputs may come to rely on this copy.
    libraries = Resources(mode="inline", components=["bokeh", "bokeh-gl", "bokeh-widgets", "bokeh-tables"]).js_raw
    shims = next(DIST_DIR.glob("bundled/reactiveesm/*/dist/es-module-shims.min.js"))
    scripts = {
        "bokeh": [*libraries, (DIST_DIR / "panel.min.js").read_text(encoding="utf-8")],
        "shims": shims.read_text(encoding="utf-8"),
        "comms": "\n".join([PYVIZ_PROXY, JupyterCommManagerBinary.js_manager, nb_mime_js]),
    }
    packed = base64.b64encode(gzip.compress(json.dumps(scripts).encode(), mtime=0)).decode()
    version = bokeh.__version__.replace("rc", "-rc.").replace(".dev", "-dev.")
    return f'({asset_text("components/notebook.js")})("{version}", "{packed}")'
