"""Ways to drive the simulator and to look at what it gives."""

from itertools import pairwise
from pathlib import Path

import numpy as np
from scipy import signal

from onlinebci.model.recording import Chunk, Marker, Recording
from onlinebci.simulator.amplifier import Amplifier


def record(settings, labels, rest_s=2.0, imagery_s=4.0):
    amplifier = Amplifier(settings)
    rate_hz, parts, markers = amplifier.header.rate_hz, [], []
    for label in labels:
        parts.append(amplifier.read(round(rest_s * rate_hz)))
        for text, length_s in ((f"cue/{label}", imagery_s), ("rest", 0.5)):
            markers.append(Marker(amplifier.time_s, text))
            amplifier.hear(text)
            parts.append(amplifier.read(round(length_s * rate_hz)))
    samples, stamps = map(np.concatenate, zip(*parts, strict=True))
    chunk = Chunk(samples, stamps, stamps)
    layout = amplifier.header.layout()
    return Recording(Path("simulated"), layout, len(stamps), stamps[-1], tuple(markers), lambda: iter([chunk]))


def order(classes, each, seed=0):
    return np.random.default_rng(seed).permutation(list(classes) * each).tolist()


def play(source, script, total, step):
    """Reads `total` samples, at most `step` at a time. `script` gives what to do before the sample of each number."""
    edges = sorted({*range(0, total, step), *script, total})
    parts = []
    for start, stop in pairwise(edges):
        if start in script:
            script[start](source)
        parts.append(source.read(stop - start))
    return parts


def power(eeg, rate_hz, low_hz, high_hz):
    """(channels,): the mean density over a band of (samples, channels), in µV²/Hz."""
    hz, density = signal.welch(eeg, rate_hz, nperseg=round(rate_hz), axis=0, detrend="linear")
    return density[(hz >= low_hz) & (hz <= high_hz)].mean(axis=0)
