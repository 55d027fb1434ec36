"""Whether a folder can take a recording, and files that are replaced whole or not at all."""

import shutil
import time
import uuid
from pathlib import Path

from onlinebci.errors import OnlineBCIError
from onlinebci.files import sync_to_disk

LOCK_WAITS_S = (0.02, 0.05, 0.1, 0.2)


def _nearest_existing(folder: Path) -> Path:
    folder = folder.absolute()
    return next((place for place in (folder, *folder.parents) if place.exists()), folder)


def free_bytes(folder: Path) -> int:
    """The folder need not exist yet."""
    return shutil.disk_usage(_nearest_existing(folder)).free


def check_writable(folder: Path) -> None:
    """Tries it: permissions alone do not show a full disk or a read-only one."""
    try:
        # Not by tempfile: on Windows, in a folder that it may not write to, that tries name after name for hours.
        probe = _nearest_existing(folder) / f".{uuid.uuid4().hex[:8]}.part"
        file = probe.open("xb", buffering=0)
        try:
            with file:
                file.write(b"0")
        finally:
            probe.unlink()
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
            sync_to_disk(file.fileno())
        _rename(draft, path)
    finally:
        draft.unlink(missing_ok=True)


def _rename(draft: Path, path: Path) -> None:
    """Windows refuses while either file is open, and virus scanners open every new file for a moment."""
    for wait_s in LOCK_WAITS_S:
        try:
            draft.replace(path)
            return
        except PermissionError:
            time.sleep(wait_s)
    draft.replace(path)
