"""Recordings as FIF files or as a BIDS dataset. Nothing is overwritten, and a failure leaves no half of a file."""

import importlib.util
import os
import re
import shutil
import tempfile
import unicodedata
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from onlinebci.analysis.mne_objects import check_memory, convert, place_electrodes
from onlinebci.dsp.layout import Overrides
from onlinebci.errors import InputError, OnlineBCIError
from onlinebci.io.formats import open_recording
from onlinebci.io.session import MANIFEST, Session
from onlinebci.model.recording import Recording

VIRTUAL = "The signal of a virtual participant of onlinebci, not of a person."
BIDS_COPIES = 4  # of the samples, in the memory of mne-bids and pybv


@dataclass(frozen=True)
class Sitting:
    """The runs of one person on one occasion."""

    runs: dict[int, Recording]
    subject: str
    session: str = "1"
    task: str = "imagery"
    description: str = ""


@dataclass(frozen=True)
class Exported:
    paths: tuple[Path, ...]
    notes: tuple[str, ...]


def open_sitting(sources: Sequence[Path], overrides: Overrides, *, stream: str | None = None) -> Sitting:
    """A session's folder, or files in the order of their runs. Runs of a session bring its names with them."""
    if any(source.is_dir() for source in sources):
        if len(sources) > 1:
            raise InputError("A session is exported by itself. Give one folder, or only files.")
        session = Session.open(sources[0].resolve())
        if not (runs := session.recordings()):
            raise InputError(f"{session.path} holds no samples, so there is nothing to export.")
        return _named({run: recording.overridden(overrides) for run, recording in runs.items()}, session)
    recordings = [open_recording(source, overrides, stream=stream) for source in sources]
    folder = sources[0].resolve().parent
    if recordings[0].run_settings is not None and (folder / MANIFEST).is_file():
        session = Session.open(folder)
        numbers = [{path: run for run, path in session.runs.items()}.get(source.resolve(), 0) for source in sources]
        if all(numbers):
            return _named(dict(zip(numbers, recordings, strict=True)), session)
    return Sitting(dict(enumerate(recordings, 1)), sources[0].name.split(".")[0])


def _named(runs: dict[int, Recording], session: Session) -> Sitting:
    manifest = session.manifest
    name = session.path.name.removeprefix("ses-")
    return Sitting(runs, manifest.subject, name, manifest.paradigm.name, VIRTUAL * manifest.is_simulated)


def bids_label(name: str) -> str:
    """BIDS allows ASCII letters and digits only: `Zoë-01` gives `Zoe01`. Other scripts are spelt by code point."""
    letters = [letter for letter in unicodedata.normalize("NFKD", name.removeprefix("sub-")) if letter.isalnum()]
    if not letters:
        raise InputError(f'"{name}" holds no letter or digit to name a file by. Give --subject and --session.')
    return "".join(letter if letter.isascii() else f"u{ord(letter):x}" for letter in letters)[:64]


def _labelled(sitting: Sitting) -> Sitting:
    task = bids_label(sitting.task) if any(map(str.isalnum, sitting.task)) else Sitting.task
    return replace(sitting, subject=bids_label(sitting.subject), session=bids_label(sitting.session), task=task)


def export_fif(sitting: Sitting, out: Path) -> Exported:
    """`out` is a file if it ends in .fif or .fif.gz, and otherwise a folder that takes one file a run."""
    if out.name.endswith((".fif", ".fif.gz")):
        if len(sitting.runs) > 1:
            raise InputError(f"There are {len(sitting.runs)} runs, and each needs a file. Give a folder as --out.")
        paths = [out]
    else:
        named = _labelled(sitting)
        paths = [out / f"sub-{named.subject}_ses-{named.session}_run-{run}_raw.fif" for run in sitting.runs]
    _refuse_existing(paths)
    folder, notes = _made_folder(paths[0].parent), [sitting.description]
    with tempfile.TemporaryDirectory(prefix=".export-", dir=folder) as draft:
        for recording, path in zip(sitting.runs.values(), paths, strict=True):
            notes += _save_fif(recording, sitting.description, Path(draft, path.name))
        parts = {part: folder / part.name for part in Path(draft).iterdir()}  # MNE splits a file at 2 GB
        _refuse_existing(list(parts.values()))
        for part, path in parts.items():
            part.rename(path)
    return Exported(tuple(paths), tuple(filter(None, dict.fromkeys(notes))))


def _save_fif(recording: Recording, description: str, path: Path) -> tuple[str, ...]:
    converted = convert(recording)
    place_electrodes(converted.raw)
    converted.raw.info["description"] = description or None
    converted.raw.save(path, verbose="error")
    return converted.notes


def export_bids(sitting: Sitting, root: Path) -> Exported:
    """`root` is a new or empty folder, or a dataset that does not hold this session yet."""
    if not all(importlib.util.find_spec(name) for name in ("mne_bids", "pybv")):
        raise OnlineBCIError("BIDS needs mne-bids and pybv. Run `pip install mne-bids pybv`, or use --format fif.")
    named = _labelled(sitting)
    if root.is_dir() and any(root.iterdir()) and not (root / "dataset_description.json").is_file():
        raise InputError(f"{root} holds files and is no BIDS dataset. Give a new folder, or a dataset, as --out.")
    folder = root / f"sub-{named.subject}" / f"ses-{named.session}"
    _refuse_existing([folder], "Choose another --out, --subject or --session.")
    for recording in sitting.runs.values():
        check_memory(recording, BIDS_COPIES)
    notes, paths = [sitting.description], []
    if named.subject != sitting.subject.removeprefix("sub-"):
        notes.append(
            f'BIDS allows only letters and digits, so "{sitting.subject}" is sub-{named.subject}; or give --subject.'
        )
    _made_folder(root)
    try:
        for run, recording in sitting.runs.items():
            converted = convert(recording)
            paths.append(_write_bids_run(converted.raw, named, run, root))
            notes += converted.notes
    except BaseException:
        shutil.rmtree(folder, ignore_errors=True)  # it is ours: it did not exist a moment ago
        raise
    return Exported(tuple(paths), tuple(filter(None, dict.fromkeys(notes))))


def _write_bids_run(raw: Any, named: Sitting, run: int, root: Path) -> Path:
    """Without electrode positions: BIDS wants only measured ones."""
    import mne_bids

    if "eeg" not in raw.get_channel_types():
        raise InputError(f"No channel of run {run} holds EEG, which BIDS needs. Use --format fif.")
    texts = {text: _cell(text) for text in raw.annotations.description}
    raw.annotations.rename(texts, verbose="error")
    raw.rename_channels(_cell, verbose="error")
    place = mne_bids.BIDSPath(named.subject, named.session, named.task, run=run, datatype="eeg", root=root)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Encountered unsupported non-voltage units")  # triggers and the like
        written = mne_bids.write_raw_bids(raw, place, allow_preload=True, format="BrainVision", verbose="error")
    if named.description:
        sidecar = written.copy().update(suffix="eeg", extension=".json")
        mne_bids.update_sidecar_json(sidecar, {"SubjectArtefactDescription": named.description}, verbose="error")
    return Path(written.fpath)


def _cell(text: str) -> str:
    """Text that stays one cell of a TSV file, and is no formula to a spreadsheet."""
    plain = re.sub(r"[\s\x00-\x1f]+", " ", text).strip().replace('"', "'") or "empty"
    return f"'{plain}" if plain[0] in "=+-@" and not re.fullmatch(r"[+-]?[\d.]+", plain) else plain


def _refuse_existing(paths: Sequence[Path], remedy: str = "Choose another --out.") -> None:
    for path in filter(os.path.lexists, paths):
        raise InputError(f"{path} exists, and nothing is overwritten. {remedy}")


def _made_folder(folder: Path) -> Path:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"Cannot create the folder {folder}: {error.strerror}. Choose another --out.") from error
    return folder
