"""New files: never in the place of another, removed if writing fails, and on the disk once they are made."""

import os
import sys
from collections.abc import Iterable
from pathlib import Path

from onlinebci.errors import InputError, OnlineBCIError


def sync_to_disk(descriptor: int) -> None:
    """So that what was written survives a power cut."""
    if sys.platform == "darwin":  # where fsync leaves it in the drive's cache
        import fcntl

        try:
            fcntl.fcntl(descriptor, fcntl.F_FULLFSYNC)
        except OSError:  # not every file system can; a real fault shows again here
            os.fsync(descriptor)
    else:
        os.fsync(descriptor)


def create_file(path: Path, content: bytes | Iterable[bytes]) -> None:
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        output = path.open("xb")
    except OSError as error:
        raise InputError(
            f"Cannot create {path}: {error.strerror}. Nothing is overwritten; choose another name."
        ) from error
    try:
        with output:
            output.writelines([content] if isinstance(content, bytes) else content)
            output.flush()
            sync_to_disk(output.fileno())
    except BaseException as error:
        path.unlink()
        if isinstance(error, OSError):
            raise OnlineBCIError(f"Cannot write {path}: {error.strerror}. Free some space.") from error
        raise
