import shutil
import subprocess
import sys

import pytest

from tests import ROOT


def test_an_undefined_name_in_a_script_fails_the_lint(tmp_path):
    pytest.importorskip("deno", reason="`make check` installs Deno")
    shutil.copytree(ROOT / "assets" / "components", tmp_path, dirs_exist_ok=True)
    (tmp_path / "new.js").write_text('document.body.append(make("p"))\nmkae("p")\n')
    done = subprocess.run([sys.executable, ROOT / ".ci" / "lint_scripts.py", tmp_path], capture_output=True, text=True)
    assert done.returncode == 1
    assert "new.js: line 2, col 1 - mkae is not defined (no-undef)\nFound 1 problem" in done.stdout
