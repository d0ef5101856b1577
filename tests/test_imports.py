import graphlib
import subprocess
import sys

import pytest

from tests import ROOT


def test_no_modules_import_each_other_in_a_cycle():
    grimp = pytest.importorskip("grimp")
    graph = grimp.build_graph("explorer", "solvers", cache_dir=None)
    imports = {module: graph.find_modules_directly_imported_by(module) for module in graph.modules}
    assert len(list(graphlib.TopologicalSorter(imports).static_order())) > 200


@pytest.mark.slow
def test_the_app_starts_without_the_libraries_that_draw_finished_work():
    code = "import sys, explorer; app = explorer.Explorer(size=8); app.__panel__()"
    code += "; app._screen.go('tune'); app._screen.refresh(); import explorer.cli, explorer.plots"
    code += "; print({'holoviews', 'matplotlib'} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", code], cwd=ROOT, capture_output=True, text=True).stdout == "set()\n"
