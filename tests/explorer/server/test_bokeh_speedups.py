import subprocess
import sys

import pytest

from tests import ROOT

SCRIPT = """
import re
import bokeh
from bokeh.core.property.descriptors import PropertyDescriptor
from bokeh.document import Document
from bokeh.models import Line, LinearAxis
from explorer.server import bokeh_speedups
from explorer.watch.spectra_row import SpectraRow
from explorer.widgets.theme import Theme

def built():
    document = Document()
    document.add_root(SpectraRow(Theme(dark=True)).counts.plot)
    ids = {}
    return re.sub("'p[0-9]+'", lambda found: ids.setdefault(found[0], str(len(ids))), repr(document.to_json()))

look_up, defaults = PropertyDescriptor._get_default, []
PropertyDescriptor._get_default = lambda *arguments: defaults.append(None) or look_up(*arguments)
before = built()
unpatched = len(defaults)
bokeh_speedups.apply()
assert built() == before
defaults.clear()
assert built() == before
if bokeh.__version__.startswith(bokeh_speedups._TESTED):
    assert len(defaults) < unpatched / 2, (len(defaults), unpatched)
else:
    assert len(defaults) > unpatched / 2, "a version that was not tested must be left alone"
first, second = LinearAxis(), LinearAxis()
first.tags.append("mine")
assert second.tags == [] and first.ticker is not second.ticker
line = Line()
assert line.line_width == 1
line.apply_theme({"line_width": 5})
assert (line.line_width, Line().line_width) == (5, 1)
"""


@pytest.mark.slow
def test_bokeh_builds_the_same_document_with_them_and_works_out_far_fewer_defaults():
    done = subprocess.run([sys.executable, "-c", SCRIPT], cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
