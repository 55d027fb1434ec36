"""Opens a recording by its ending: XDF by our own reader, the other formats through MNE."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from onlinebci.dsp.layout import Layout, Overrides
from onlinebci.errors import InputError
from onlinebci.io.triggers import TriggerChannel
from onlinebci.io.xdf.recording import open_xdf
from onlinebci.model.recording import Chunk, Marker, Recording

_MNE_READERS = {".edf": "edf", ".bdf": "bdf", ".gdf": "gdf", ".vhdr": "brainvision", ".fif": "fif", ".set": "eeglab"}
_COMPANIONS = {".eeg": ".vhdr", ".vmrk": ".vhdr", ".fdt": ".set"}
SUFFIXES = (".xdf", *_MNE_READERS)
BATCH_S = 20.0


def open_recording(path: str | Path, overrides: Overrides | None = None, *, stream: str | None = None) -> Recording:
    path = Path(path)
    suffix = ".fif" if path.name.lower().endswith(".fif.gz") else path.suffix.lower()
    if not path.is_file():
        raise InputError(f'There is no file "{path}". Check the path.')
    if suffix in _COMPANIONS:
        raise InputError(f"{path.name} is one part of a recording. Give its {_COMPANIONS[suffix]} file.")
    if suffix not in SUFFIXES:
        raise InputError(f"{path.name} is in no format that can be read. Use one of {', '.join(SUFFIXES)}.")
    recording = open_xdf(path, stream) if suffix == ".xdf" else _open_with_mne(path, _MNE_READERS[suffix])
    return recording.overridden(overrides) if overrides else recording


class _Reader:
    def __init__(self, raw: Any, path: Path) -> None:
        self._raw, self._path = raw, path

    def __call__(self, picks: list[int] | None = None) -> Iterator[Chunk]:
        rate_hz, total = self._raw.info["sfreq"], self._raw.n_times
        batch = round(BATCH_S * rate_hz)
        for start in range(0, total, batch):
            stop = min(start + batch, total)
            try:
                samples = self._raw.get_data(picks, start=start, stop=stop, verbose="error").T
            except (OSError, ValueError, RuntimeError) as error:
                raise InputError(f"{self._path} is damaged after {start / rate_hz:.0f} s: {error}") from error
            times_s = np.arange(start, stop) / rate_hz
            yield Chunk(samples, times_s, times_s)


def _open_with_mne(path: Path, kind: str) -> Recording:
    import mne

    try:
        raw = getattr(mne.io, f"read_raw_{kind}")(path, verbose="error")
    except Exception as error:  # MNE's readers raise every kind on a damaged file
        raise InputError(f"Cannot read {path} as {kind.upper()}: {error!r}. Check that the file is whole.") from error
    if raw.n_times == 0:
        raise InputError(f"{path} holds no samples.")
    count = len(raw.ch_names)
    layout = Layout(
        path.name, float(raw.info["sfreq"]), tuple(raw.ch_names), ("V",) * count, (*raw.get_channel_types(),)
    )
    reader = _Reader(raw, path)
    markers = [
        Marker(float(note["onset"] - raw.first_time), str(note["description"]), float(note["duration"]))
        for note in raw.annotations
    ]
    for index in filter(layout.is_trigger, range(count)):
        trigger = TriggerChannel()
        for chunk in reader([index]):
            trigger.push(chunk.samples[:, 0], chunk.times_s)
        markers += trigger.markers(as_whole_numbers=True)
    markers.sort(key=lambda marker: marker.time_s)
    notes = _edf_notes(path, raw.n_times / layout.rate_hz) if kind in ("edf", "bdf") else ()
    return Recording(path, layout, int(raw.n_times), (raw.n_times - 1) / layout.rate_hz, tuple(markers), reader, notes)


def _edf_notes(path: Path, seconds: float) -> tuple[str, ...]:
    """What MNE passes over in silence."""
    with path.open("rb") as file:
        header = file.read(256).decode("latin-1").replace("\0", " ")
    notes = []
    declared_s = float(header[236:244].split()[0]) * float(header[244:252].split()[0])
    if seconds < declared_s - 0.001:
        notes.append(f"{path.name} is cut off: {seconds:g} of {declared_s:g} s were recovered.")
    if header[195:197] == "+D":
        notes.append(f"{path.name} may hold pauses (EDF+D). They are not read, so cues after a pause would come late.")
    return tuple(notes)
