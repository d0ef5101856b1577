"""Sphinx's settings for `make docs`. The source folder is the checkout, so that the Markdown's own links work."""

import enum
import inspect
import re
import shutil
import sys
from functools import cached_property
from itertools import groupby
from pathlib import Path
from typing import Any

from sphinx import addnodes
from sphinx.application import Sphinx

ROOT = Path(__file__).parents[2]
sys.path.insert(0, str(ROOT))

from tests.public_names import public_objects, public_parameters  # noqa: E402

PUBLIC = public_objects()
# The plots are named like attributes of a run, such as `spectra`, so those words are not linked.
LINKS = {path.rpartition(".")[2]: f":py:obj:`~{path}`" for path in PUBLIC if ".plots." not in path}

project = html_title = "CS Explorer"
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
root_doc = "README"
include_patterns = ["README.md", "docs/*.md"]
exclude_patterns = [".*", "build"]
myst_heading_anchors = 4
default_role = "literal"
autodoc_typehints = "none"
add_module_names = False
toc_object_entries_show_parents = "hide"
napoleon_use_param = napoleon_use_rtype = False
napoleon_custom_sections = [("Attributes", "params_style")]
html_theme = "furo"
html_copy_source = html_show_copyright = False


def contents(readme: str) -> str:
    """The sidebar: the pages in the README's table, in its order. Sphinx warns of any page that is not there."""
    pages = dict.fromkeys(re.findall(r"\]\((docs/[\w-]+)\.md", readme.partition("## Documentation")[2]))
    return "\n```{toctree}\n:hidden:\n\n" + "\n".join(pages) + "\n```\n"


def directive(path: str) -> str:
    value, name = PUBLIC[path], path.rpartition(".")[2]
    if not inspect.isclass(value):
        return (
            f".. autofunction:: {name}"
            if inspect.isroutine(inspect.unwrap(value))
            else f".. autodata:: {name}\n   :no-value:"
        )
    # Other methods and properties are internal, though they have no underscore.
    named = dict.fromkeys(re.findall(r"`(\w+)`", value.__doc__))
    members = [each for each in named if is_documented_method(vars(value).get(each))]
    return f".. autoclass:: {name}" + (f"\n   :members: {', '.join(members)}" if members else "")


def is_documented_method(member: Any) -> bool:
    return (inspect.isfunction(member) or isinstance(member, property | cached_property)) and bool(member.__doc__)


def reference() -> str:
    sections = []
    for module, paths in groupby(PUBLIC, lambda path: path.rpartition(".")[0]):
        body = "\n\n".join([f".. currentmodule:: {module}", *map(directive, paths)])
        sections.append(f"\n## `{module}`\n\n```{{eval-rst}}\n{body}\n```\n")
    return "".join(sections)


def add_generated_parts(app: Sphinx, page: str, source: list[str]) -> None:
    if page == root_doc:
        source[0] += contents(source[0])
    elif page == "docs/reference":
        source[0] += reference()


def mark_up(app: Sphinx, what: str, name: str, value: Any, options: Any, lines: list[str]) -> None:
    """Links public names, and escapes |x|, which is a substitution in reStructuredText."""
    for index, line in enumerate(lines):
        if not line.lstrip().startswith((">>>", "...")):
            line = re.sub(r"(?<![`\w])`(\w+)`(?!`)", lambda found: LINKS.get(found[1], found[0]), line)
            lines[index] = line.replace("|", r"\|")


def signature(app: Sphinx, what: str, name: str, value: Any, *_: Any) -> tuple[str, str] | None:
    """Leaves out private parameters, and shows a default that is an object as an ellipsis."""
    if what not in ("class", "exception", "function"):
        return None
    parameters = [
        each.replace(
            annotation=each.empty,
            default=... if "<" in repr(each.default) and each.default is not each.empty else each.default,
        )
        for each in ([] if isinstance(value, enum.EnumType) else public_parameters(value))
    ]
    return str(inspect.Signature(parameters)).replace("Ellipsis", "..."), ""


def unlink_folder(app: Sphinx, document: Any) -> None:
    """A link to a folder of the checkout has no page on the site, so only its text is kept."""
    for link in list(document.findall(addnodes.pending_xref)):
        if link["reftype"] == "myst" and (ROOT / link["refdoc"]).parent.joinpath(link["reftarget"]).is_dir():
            link.replace_self(link.children)


def copy_front_page(app: Sphinx, error: Exception | None) -> None:
    if error is None:
        shutil.copy(app.outdir / f"{root_doc}.html", app.outdir / "index.html")


def setup(app: Sphinx) -> None:
    app.connect("source-read", add_generated_parts)
    app.connect("autodoc-process-docstring", mark_up)
    app.connect("autodoc-process-signature", signature)
    app.connect("doctree-read", unlink_folder)
    app.connect("build-finished", copy_front_page)
