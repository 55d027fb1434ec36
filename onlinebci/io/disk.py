"""Whether a folder can take a recording, and files that are replaced whole or not at all."""

import os
import shutil
import tempfile
from pathlib import Path

from onlinebci.errors import OnlineBCIError


def _nearest_existing(folder: Path) -> Path:
    folder = folder.absolute()
    return next((place for place in (folder, *folder.parents) if place.exists()), folder)


def free_bytes(folder: Path) -> int:
    """The folder need not exist yet."""
    return shutil.disk_usage(_nearest_existing(folder)).free


def check_writable(folder: Path) -> None:
    """Tries it: permissions alone do not show a full disk or a read-only one."""
    try:
        with tempfile.TemporaryFile(dir=_nearest_existing(folder), buffering=0) as file:
            file.write(b"0")
    except OSError as error:
        raise OnlineBCIError(
            f"Cannot write to {folder}: {error.strerror}. Free some space, or choose another folder."
        ) from error


def replace_text(path: Path, text: str) -> None:
    """A crash or a power cut leaves the old file or the new one, never half of either."""
    draft = path.with_name(f".{path.name}.part")
    try:
        with draft.open("w", encoding="utf-8", newline="") as file:
            file.write(text)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
