"""Opening a file that only one process may write at a time.

The lock belongs to the open file, so the system lifts it however the process ends, and it holds under any name or link.
"""

import errno
import os
import sys
from io import FileIO
from pathlib import Path

_HELD = (errno.EAGAIN, errno.EACCES, errno.EDEADLK)
# Windows lets nobody else read a locked byte, so the one that is locked lies past the end of any table.
_WINDOWS_BYTE = 2**30


def open_locked(path: Path) -> FileIO | None:
    """The file, created if need be, for reading and appending. None if another process holds it."""
    file = FileIO(path, "a+")
    try:
        _lock(file)
    except OSError as error:
        if error.errno in _HELD:
            file.close()
            return None
        # Some network drives have no locks, and that is no reason to refuse the work.
        print(f"{path} cannot be locked ({error.strerror}): run only one sweep on it at a time.", file=sys.stderr)
    if is_at(file, path):
        return file
    file.close()  # the last holder put a new file in its place, and is about to lock that
    return None


def is_at(file: FileIO, path: Path) -> bool:
    """False once the open file has been moved, removed or replaced."""
    return path.exists() and os.path.samestat(os.fstat(file.fileno()), path.stat())


def _lock(file: FileIO) -> None:
    if sys.platform == "win32":
        import msvcrt

        file.seek(_WINDOWS_BYTE)
        msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
    else:
        import fcntl

        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
