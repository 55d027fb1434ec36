"""A window as Fourier coefficients in the mu and beta bands."""

import functools
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from onlinebci.dsp.arrays import Array

# Nothing below 8 Hz, where eye movements would carry the class.
BAND_EDGES_HZ = (7.5, 13.5, 30.5)
# Overlapping bands of 4 Hz find a person's own peaks, wherever they lie; the whole range is steadier.
FEATURE_BANDS_HZ = (*((low, low + 4) for low in np.arange(7.5, 27, 2).tolist()), (7.5, 30.5))
SHARES = np.diff(BAND_EDGES_HZ) / np.ptp(BAND_EDGES_HZ)  # (bands,): of the frequencies
TAPERED_SHARE = 0.05  # at each end. A fuller taper throws away too much of a short window


@dataclass(frozen=True)
class Spectra:
    basis: Array  # (bands, samples, columns): cosines and sines, padded with zeros
    pooling: Array  # (bands, columns, feature bands): from squared columns to mean power
    # The same without the padding, the bands side by side.
    mu_columns: int
    packed_basis: Array  # (samples, columns)
    packed_pooling: Array  # (columns, feature bands)
    packed_bands: Array  # (columns, bands): 1 where the column belongs

    def parts(self, windows: Array) -> Array:
        """(..., channels, samples) to (..., bands, channels, columns)."""
        parts: Array = windows[..., None, :, :] @ self.basis
        return parts


@functools.lru_cache(maxsize=8)
def spectra(rate_hz: float, samples: int) -> Spectra:
    step_hz = min(1.0, rate_hz / samples)
    time_s = (np.arange(samples) + 0.5) / rate_hz
    from_edge = np.minimum(time_s, time_s[::-1]) * rate_hz / samples
    taper = np.sin(np.pi / 2 * np.minimum(from_edge / TAPERED_SHARE, 1)) ** 2
    by_band = [np.arange(low + step_hz / 2, high, step_hz) for low, high in pairwise(BAND_EDGES_HZ)]
    counts = np.array([len(band) for band in by_band])
    basis = np.zeros((len(by_band), samples, 2 * counts.max()))
    pooling = np.zeros((len(by_band), 2 * counts.max(), len(FEATURE_BANDS_HZ)))
    lows, highs = np.transpose(FEATURE_BANDS_HZ)
    for index, frequencies_hz in enumerate(by_band):
        angles = 2 * np.pi * np.outer(time_s, frequencies_hz)
        columns_hz = np.tile(frequencies_hz, 2)
        # EEG amplitude falls about as 1/f. Undone, every frequency of a band counts alike.
        waves = np.hstack([np.cos(angles), np.sin(angles)]) * taper[:, None] * columns_hz
        basis[index, :, : len(columns_hz)] = waves / np.sqrt(len(columns_hz) * samples) / BAND_EDGES_HZ[1]
        pooling[index, : len(columns_hz)] = (lows <= columns_hz[:, None]) & (columns_hz[:, None] < highs)
    pooling *= 2 * counts[:, None, None] / pooling.sum(axis=(0, 1))
    band, column = np.nonzero(pooling.any(axis=2))
    packed = basis[band, :, column].T.copy(), pooling[band, column], np.eye(len(by_band))[band]
    return Spectra(basis, pooling, 2 * int(counts[0]), *packed)
