"""Noise with one rhythm a class planted in it, so that a test knows what a decoder should find."""

from typing import NamedTuple

import numpy as np

RATE_HZ = 100


class Planted(NamedTuple):
    X: np.ndarray
    y: np.ndarray
    patterns: np.ndarray  # (classes, channels)


def planted(per_class=20, channels=8, samples=200, band_hz=(10, 13), span=None, strength=1.5, classes=2, seed=0):
    """The patterns depend on the channel count alone, so another seed gives new trials of the same person."""
    patterns = np.linalg.qr(np.random.default_rng(channels).normal(size=(channels, channels)))[0][:classes]
    rng = np.random.default_rng(seed)
    labels = np.concatenate([rng.permutation(classes) for _ in range(per_class)])
    frequencies_hz = np.fft.rfftfreq(1000, 1 / RATE_HZ)
    spectrum = np.fft.rfft(rng.normal(size=(len(labels), 1000)))
    rhythm = np.fft.irfft(spectrum * ((frequencies_hz >= band_hz[0]) & (frequencies_hz <= band_hz[1])))[:, :samples]
    rhythm *= strength / rhythm.std(axis=1, keepdims=True)
    if span is not None:
        rhythm[:, : span[0]] = rhythm[:, span[1] :] = 0
    X = rng.normal(size=(len(labels), channels, samples)) + patterns[labels][:, :, None] * rhythm[:, None]
    return Planted(X, np.array(["left", "right", "tongue"])[labels], patterns)


def sliding(X, y, samples, count=4):
    """Overlapping windows of each trial, with their labels and groups."""
    starts = np.linspace(0, X.shape[2] - samples, count).astype(int)
    windows = np.array([trial[:, start : start + samples] for trial in X for start in starts])
    return windows, np.repeat(y, count), np.repeat(np.arange(len(X)), count)


def likeness(first, second):
    """The absolute cosine between matching rows."""
    return np.abs(np.sum(first * second, axis=-1)) / np.linalg.norm(first, axis=-1) / np.linalg.norm(second, axis=-1)
