"""Saving a whole workspace to one file, and opening it again. docs/saving.md describes the format."""

import os
from pathlib import Path

from explorer.files.formats.output_files import check_destination, write_atomically
from explorer.files.formats.size_limits import read_file
from explorer.model.workspace import Workspace
from explorer.saving.workspace_file import WorkspaceFile, caveats


def save_workspace(workspace: Workspace, path: str | os.PathLike[str]) -> list[str]:
    """Writes the file whole or not at all. Returns a sentence for each thing that it could not hold as it is."""
    file = Path(path).expanduser()
    check_destination(file)
    write_atomically(file, WorkspaceFile.of(workspace).to_bytes())
    return caveats(workspace)


def open_workspace(workspace: Workspace, path: str | os.PathLike[str]) -> list[str]:
    """Adds the file's data and runs, and takes its settings. Returns sentences that say what was done.

    A file that cannot be opened raises ValueError, and changes nothing.
    """
    return WorkspaceFile.from_bytes(read_file(path), Path(path).name).add_to(workspace)
