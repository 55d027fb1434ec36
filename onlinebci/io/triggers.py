"""Markers that are sent as a sampled channel."""

import numpy as np

from onlinebci.dsp.arrays import Array
from onlinebci.model.recording import Marker

MAX_CODES = 256


class TriggerChannel:
    """Each change to a value other than the idle one is a marker."""

    def __init__(self) -> None:
        self._changes: list[tuple[float, float]] = []
        self._samples_at: dict[float, int] = {}
        self._last = np.nan

    def push(self, values: Array, times_s: Array) -> None:
        if len(self._samples_at) > MAX_CODES:
            return  # a signal or a counter after all
        values = np.nan_to_num(values.astype(float), posinf=0, neginf=0)
        for code, count in zip(*np.unique(values, return_counts=True), strict=True):
            self._samples_at[float(code)] = self._samples_at.get(float(code), 0) + int(count)
        changed = np.flatnonzero(values != np.append(self._last, values[:-1]))
        self._changes += zip(times_s[changed].tolist(), values[changed].tolist(), strict=True)
        self._last = values[-1]

    def markers(self, *, as_whole_numbers: bool = False) -> list[Marker]:
        """`as_whole_numbers` undoes a file's rounding, and the volts that MNE makes of a channel it takes for EEG."""
        if not 1 < len(self._samples_at) <= MAX_CODES:
            return []
        resting = [code for code in (0.0, -1.0) if code in self._samples_at]
        idle = max(resting or self._samples_at, key=self._samples_at.__getitem__)
        # BioSemi keeps status bits above the code, so its idle level is far from zero.
        base = idle if abs(idle) > 0xFFFF else 0.0
        events = [(time_s, code - base) for time_s, code in self._changes if code != idle]
        if as_whole_numbers:
            scale = 1e6 if max(map(abs, self._samples_at)) < 0.1 else 1.0
            events = [(time_s, round(code * scale)) for time_s, code in events]
        return [Marker(time_s, f"{code:.12g}") for time_s, code in events]
