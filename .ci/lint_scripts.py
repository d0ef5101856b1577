"""Runs `deno lint` on the JavaScript in assets/components, or in the folder given.

Deno has no setting for globals, so it reads copies that declare them after the last line.
"""

import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path

from deno import find_deno_bin

# The browser's globals that Deno lacks. Add to them as the scripts need.
BROWSER = """cancelAnimationFrame CSSStyleSheet devicePixelRatio document getComputedStyle history Image innerHeight
innerWidth IntersectionObserver matchMedia MutationObserver requestAnimationFrame ResizeObserver""".split()  # noqa: SIM905
RULES = ["--rules-include=no-undef,no-const-assign,eqeqeq", "--rules-exclude=no-window,no-window-prefix"]

folder = Path(sys.argv[1]) if sys.argv[1:] else Path(__file__).parents[1] / "assets" / "components"
scripts = {path.name: path.read_text("utf-8") for path in folder.glob("*.js")}
# shared.js is prepended to every component, and each of these to the scripts listed. notebook.js runs alone.
USERS = {
    "paragraphs.js": ("lesson.js", "reading.js"),
    "keys.js": ("header.js",),
    "stage_colours.js": ("plane_drawing.js", "plane.js", "stage_costs.js", "stage_strip.js"),
    "plane_drawing.js": ("plane.js",),
    "touch.js": ("form.js", "timeline.js", "replay.js"),
    "card_buttons.js": ("heading.js", "painter.js", "plane.js"),
    "file_buttons.js": ("download.js", "viewer_panels.js"),
    "viewer_values.js": ("viewer_scene.js", "viewer_drawing.js", "viewer_gestures.js", "viewer_panels.js", "viewer.js"),
    "viewer_scene.js": ("viewer.js",),
    "viewer_drawing.js": ("viewer_panels.js", "viewer.js"),
    "viewer_gestures.js": ("viewer.js",),
    "viewer_panels.js": ("viewer.js",),
}
exports = {
    name: re.findall(r"^(?:async function|function|const|let|class) (\w+)", scripts[name], re.M)
    for name in ("shared.js", "notebook.js", *USERS)
}
with tempfile.TemporaryDirectory() as copies:
    for name, text in scripts.items():
        names = BROWSER if name in ("shared.js", "notebook.js") else BROWSER + exports["shared.js"]
        names = names + [each for part, users in USERS.items() if name in users for each in exports[part]]
        declarations = "".join(f"export const {each} = null\n" for each in names)
        Path(copies, name).write_text(
            f"{text}\n{declarations}export {{ {', '.join(exports.get(name, ()))} }}\n", "utf-8"
        )
    command = [find_deno_bin(), "lint", "--no-config", "--compact", *RULES]
    environment = os.environ | {"DENO_NO_UPDATE_CHECK": "1", "DENO_DIR": str(Path(copies, ".cache")), "NO_COLOR": "1"}
    done = subprocess.run(command, cwd=copies, env=environment, capture_output=True, encoding="utf-8")
print(re.sub(r"(?m)^.*[/\\](?=[\w-]+\.js)", lambda _: f"{folder}{os.sep}", done.stdout + done.stderr), end="")
sys.exit(done.returncode)
