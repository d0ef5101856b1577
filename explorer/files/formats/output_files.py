"""Writing files so that a failure never leaves half of one, and turning arrays into their bytes."""

import contextlib
import errno
import io
import os
import secrets
import shutil
import stat
import tempfile
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import IO

import numpy as np
from PIL import Image

from explorer.files.formats import bart
from solvers.arrays import Array
from solvers.signals.pictures import SignalPicture

ARRAY_SUFFIXES = (".npy", ".npz", ".mat", ".h5", bart.DATA)

Contents = bytes | Callable[[IO[bytes]], None]  # a function writes what is too large to hold, and may be called twice


def check_destination(path: Path, suffixes: Sequence[str] = (), inputs: Sequence[str | None] = ()) -> None:
    """Refuses, before any work is done, a path that the result could not be written to."""
    if suffixes and not path.name.lower()[1:].endswith(tuple(suffixes)):
        raise ValueError(f"Cannot write {path.name}: its name must end in {' or '.join(suffixes)}.")
    if path.exists() and any(path.samefile(each) for each in _existing(inputs)):
        raise ValueError(f"Cannot write {path}: it is one of the files being read. Choose another name.")
    if path.is_dir():
        raise ValueError(f"Cannot write {path}: it is a folder.")
    if path.exists() and not os.access(path, os.W_OK):
        raise ValueError(f"Cannot write {path}: it is read-only.")
    folder = _target(path).parent if path.is_symlink() else path.parent
    if not (folder.is_dir() and os.access(folder, os.W_OK)):
        raise ValueError(f"Cannot write {path}: the folder {folder} does not exist, or is read-only.")


def _existing(names: Sequence[str | None]) -> list[Path]:
    return [path for name in names if name and (path := Path(name).expanduser()).exists()]


def write_atomically(path: Path, data: Contents) -> None:
    write_together({path: data})


def write_together(files: Mapping[Path, Contents]) -> None:
    """No old file is touched until all the new ones are on the disk. Links, modes and owners are kept."""
    drafts = {path: _target(path).with_name(f".{secrets.token_hex(8)}.partial") for path in files}
    try:
        for path, data in files.items():
            with _naming(path):
                _write_draft(drafts[path], data, _target(path))
        for path, data in files.items():
            with _naming(path):
                _put_in_place(drafts[path], data, _target(path))
    finally:
        for draft in drafts.values():
            with contextlib.suppress(OSError):
                draft.unlink()


def write_results(files: Mapping[Path, bytes]) -> None:
    """For what took long to work out. If it cannot be written, the error says where it was put instead."""
    try:
        write_together(files)
    except OSError as error:
        if folder := _rescued(files):
            raise _reworded(error, f"{error} The result is in {folder} instead.") from None
        raise


def _rescued(files: Mapping[Path, bytes]) -> Path | None:
    """A new temporary folder that holds the files, if they fit there."""
    try:
        folder = Path(tempfile.mkdtemp(prefix="cs-explorer-"))
    except OSError:
        return None
    try:
        write_together({folder / path.name: data for path, data in files.items()})
    except OSError:
        shutil.rmtree(folder, ignore_errors=True)
        return None
    return folder


def _target(path: Path) -> Path:
    """Where any symbolic links lead."""
    return Path(os.path.realpath(path))


def _write_draft(draft: Path, data: Contents, target: Path) -> None:
    old = target.stat() if os.path.lexists(target) else None
    if old and not os.access(target, os.W_OK):  # replacing it would succeed all the same
        raise PermissionError(errno.EACCES, "it is read-only")
    draft.touch(0o600 if old else 0o666, exist_ok=False)  # a private file's new contents are never open to others
    _write(draft, data)
    if old:
        with contextlib.suppress(OSError):  # some file systems have no modes
            draft.chmod(stat.S_IMODE(old.st_mode))


def _put_in_place(draft: Path, data: Contents, target: Path) -> None:
    if not target.exists() or _can_replace(draft.stat(), target.stat()):
        draft.replace(target)
        return
    if target.is_file():
        draft.unlink()  # it has shown that there is room
        _write(target, data)
    else:  # a pipe, for one
        with draft.open("rb") as written, target.open("wb") as file:
            shutil.copyfileobj(written, file)


def _can_replace(new: os.stat_result, old: os.stat_result) -> bool:
    """Replacing a file would cut its hard links, and give it the new one's owner and group."""
    return stat.S_ISREG(old.st_mode) and old.st_nlink == 1 and (new.st_uid, new.st_gid) == (old.st_uid, old.st_gid)


def _write(path: Path, data: Contents) -> None:
    with path.open("r+b") as file:
        if callable(data):
            file.truncate()
            data(file)
        else:
            file.write(data)
            file.truncate()
        file.flush()
        os.fsync(file.fileno())


@contextlib.contextmanager
def _naming(path: Path) -> Iterator[None]:
    """The system's own message names no file, or only the draft."""
    try:
        yield
    except OSError as error:
        raise _reworded(error, f"Cannot write {path}: {error.strerror or error}.") from None


def _reworded(error: OSError, message: str) -> OSError:
    other = type(error)(message)
    other.errno = error.errno
    return other


def png_bytes(picture: SignalPicture, grey_range: tuple[float, float] = (0.0, 1.0)) -> bytes:
    file = io.BytesIO()
    Image.fromarray(picture.levels(*grey_range)).save(file, "PNG")
    return file.getvalue()


def npy_bytes(values: Array) -> bytes:
    file = io.BytesIO()
    np.save(file, values, allow_pickle=False)
    return file.getvalue()


def array_files(values: Array, suffix: str) -> dict[str, bytes]:
    """The contents by suffix, for one of `ARRAY_SUFFIXES`. Where arrays have names, this one is x."""
    if suffix == bart.DATA:
        return bart.cfl_files(values)
    file = io.BytesIO()
    if suffix == ".npz":
        np.savez(file, x=values)
    elif suffix == ".mat":
        from scipy.io import savemat

        savemat(file, {"x": values}, oned_as="column")
    elif suffix == ".h5":
        import h5py

        with h5py.File(file, "w") as stored:
            stored["x"] = values
    else:
        return {suffix: npy_bytes(values)}
    return {suffix: file.getvalue()}
