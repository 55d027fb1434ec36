"""A file in a format that MNE reads, as a `Recording`. Its EEG is in volts wherever MNE knows the file's unit."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from onlinebci.dsp.layout import Layout, Overrides
from onlinebci.dsp.units import microvolts_per
from onlinebci.errors import InputError
from onlinebci.io.foreign.brainvision import open_brainvision
from onlinebci.io.foreign.edf import open_edf
from onlinebci.io.foreign.source import Source
from onlinebci.model.recording import Recording

# By EEGLAB, BrainVision, MNE and our export.
_JOINS = {"boundary", "New Segment/", "BAD boundary", "BAD_ACQ_SKIP", "BAD_gap"}
_CONTINUOUS = "Give the continuous recording, as a file of epochs cannot be used."
_REMEDIES = {
    "read_epochs_eeglab": _CONTINUOUS,
    "No raw data": _CONTINUOUS,
    "v7.3": "For a file in MATLAB's format 7.3, run `pip install pymatreader`.",
    ".SET": "Rename it to end in .set.",
    ".GZ": "Rename it to end in .fif.gz.",
}


def open_foreign(path: Path, kind: str, overrides: Overrides) -> Recording:
    try:
        source = _open(path, kind)
    except InputError:
        raise
    except Exception as error:  # MNE's readers raise every kind on a damaged file
        remedy = next((text for sign, text in _REMEDIES.items() if sign in str(error)), "Check that the file is whole.")
        cause = str(error).partition(". ")[0].rstrip(".")[:400] or type(error).__name__
        raise InputError(f"Cannot read {path} as {kind.upper()}: {cause}. {remedy}") from error
    count = int(source.raw.n_times)
    if count == 0:
        raise InputError(f"{path} holds no samples.")
    markers = tuple(sorted(source.markers, key=lambda marker: marker.time_s))
    duration_s = float(source.times_s(np.array([count - 1]))[0])
    layout = _layout(source, overrides)
    return Recording(path, layout, count, duration_s, markers, source.chunks, _notes(source, layout))


def _open(path: Path, kind: str) -> Source:
    import mne

    if kind in ("edf", "bdf", "gdf"):
        return open_edf(path, kind)
    if kind == "brainvision":
        source = open_brainvision(path)
    elif kind == "fif":
        # Otherwise each batch would unpack the file from its start.
        raw = mne.io.read_raw_fif(path, preload=path.suffix == ".gz", verbose="error")
        source = Source.of(path, raw, np.ones(len(raw.ch_names)))
    else:
        raw = mne.io.read_raw_eeglab(path, verbose="error")
        source = Source.of(path, raw, np.full(len(raw.ch_names), 1e-6))
    return replace(source, markers=(*source.markers, *source.trigger_markers()))


def _layout(source: Source, overrides: Overrides) -> Layout:
    layout = source.layout
    if not layout.eeg:  # to MNE, a channel that was given no type, or in BrainVision no place, is "misc"
        layout = replace(layout, types=tuple("" if kind == "misc" else kind for kind in layout.types))
    layout = layout.overridden(overrides)
    given, gains = microvolts_per(overrides.unit), source.gains[list(layout.eeg)]
    if given is None or not gains.size:
        return layout
    # The user speaks of the numbers in the file, which MNE has scaled.
    return layout.overridden(Overrides(unit=f"{given / np.median(gains):.12g}"))


def _notes(source: Source, layout: Layout) -> tuple[str, ...]:
    notes, name = list(source.notes), source.path.name
    if joins_s := [marker.time_s for marker in source.markers if marker.text in _JOINS and marker.time_s > 0]:
        more = f", and {len(joins_s) - 1} more" * (len(joins_s) > 1)
        notes.append(f"{name} marks a break in its samples at {joins_s[0]:.1f} s{more}. Trials across one are kept.")
    marked = [layout.names[i] for i in layout.eeg if source.raw.ch_names[i] in source.raw.info["bads"]]
    if marked:
        notes.append(f"{name} marks channels as bad. To leave them out, add --exclude {','.join(marked)}.")
    return tuple(notes)
