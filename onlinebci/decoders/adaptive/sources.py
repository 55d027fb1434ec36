"""The few sources whose rhythm differs between classes, and their power in each band."""

from typing import NamedTuple

import numpy as np

from onlinebci.decoders.adaptive.baseline import Baseline, follow_history
from onlinebci.decoders.adaptive.level import Level
from onlinebci.decoders.adaptive.spectra import SHARES, Spectra
from onlinebci.decoders.adaptive.whitening import TINY, Whitening
from onlinebci.decoders.base import History
from onlinebci.decoders.parts.riemann import positive_function
from onlinebci.decoders.windows import BATCH, Windows, window_at
from onlinebci.dsp.arrays import Array

PAIRS = 2
WEAKENING = 6  # sources a band against rest: imagery weakens the whole motor strip, and not one spot
STRENGTHENING_SHARE = 0.5  # dividing out the level makes all else seem to strengthen, so such sources count less
EIGENVALUE_FLOOR = 0.1  # of the baseline. A short window spans only some directions, and the rest have no logarithm
POWER_FLOOR = 0.2  # of the baseline. Below it a narrow band is mostly chance, which the logarithm would blow up


class Whitened(NamedTuple):
    """Training windows, each beside the baseline of its moment. Those that did not fit it are missing."""

    indices: Array  # (windows,): among those given
    white: Array  # (windows, bands, channels, columns)
    expected: Array  # (bands, channels, channels): the whitened baseline, below the identity by the ridge
    mean: Array  # (bands, channels, channels): the mean of the baselines
    levels: Array  # (windows,): what `Level` keeps, or zero


class _Watcher:
    def __init__(self, start: Whitening, transform: Spectra, keeps_level: bool) -> None:
        self.baseline, self._transform = Baseline(start), transform
        self.level = Level() if keeps_level else None

    def adapt(self, window: Array) -> None:
        parts = self._transform.parts(window)
        seen = self.baseline.see(parts)
        if seen is not None and self.level:
            self.level.follow(seen.power)
        self.baseline.follow(parts, seen)


def whiten_windows(
    X: Windows, history: History | None, start: Array, transform: Spectra, *, keeps_level: bool = False
) -> Whitened:
    first = Whitening(start, SHARES)
    white = np.empty((len(X), *start.shape[:2], transform.basis.shape[2]))
    is_seen, total, levels = np.zeros(len(X), dtype=bool), np.zeros_like(start), np.zeros(len(X))
    for index, watcher in follow_history(X, history, lambda: _Watcher(first, transform, keeps_level)):
        total += watcher.baseline.whitening.mean
        if (seen := watcher.baseline.see(transform.parts(window_at(X, index)))) is not None:
            is_seen[index], white[index] = True, watcher.baseline.whitening.whitener @ seen.parts
            levels[index] = watcher.level.kept(seen.power) if watcher.level else 0.0
    mean = Whitening(total, SHARES)
    indices = np.flatnonzero(is_seen)
    for place, index in enumerate(indices.tolist()):  # in place: it is the largest array of the training
        white[place] = white[index]
    expected = mean.whitener @ mean.mean @ mean.whitener
    return Whitened(indices, white[: len(indices)], expected, mean.mean, levels[indices])


def tangent_sum(white: Array, weights: Array) -> Array:
    """(bands, channels, channels): the weighted sum of the logarithms of the windows' covariances, up to a constant."""
    total = np.zeros((*white.shape[1:3], white.shape[2]))
    for start in range(0, len(white), BATCH):
        for band, batch in zip(total, white[start : start + BATCH].swapaxes(0, 1), strict=True):
            unpadded = batch[:, :, batch.any(axis=(0, 1))]
            band += np.tensordot(weights[start : start + BATCH], _logarithms(unpadded), 1)
    return total


def _logarithms(white: Array) -> Array:
    if white.shape[1] <= white.shape[2]:
        return positive_function(white @ white.mT, lambda values: np.log1p(values / EIGENVALUE_FLOOR))
    # With more channels than columns, the smaller Gram matrix has the same eigenvalues.
    inner = positive_function(white.mT @ white, lambda values: np.log1p(values / EIGENVALUE_FLOOR) / (values + TINY))
    return np.asarray(white @ inner @ white.mT)


def find_sources(contrast: Array) -> tuple[Array, Array]:
    """Directions (sources, channels) at both ends of a contrast (bands, channels, channels), and signed strengths.

    One source sounds in both bands, so the bands share their directions. Each counts by the contrast that it shows.
    """
    ends = np.linalg.eigh(contrast.mean(axis=0))[1][:, [0, -1]]
    shown = np.maximum(np.einsum("cs,bcd,ds,s->b", ends, contrast, ends, (-1.0, 1.0)), TINY)
    values, vectors = np.linalg.eigh(np.tensordot(shown / shown.sum(), contrast, 1))
    kept = np.r_[:PAIRS, -PAIRS:0] if len(values) > 2 * PAIRS else np.arange(len(values))
    return vectors[:, kept].T, values[kept] / (np.abs(values).max() + TINY)


def find_sources_against_rest(contrast: Array) -> tuple[Array, Array]:
    """The same for imagery minus rest. Mu and beta weaken in different places, so each band has its own sources."""
    values, vectors = np.linalg.eigh(contrast)
    count = values.shape[1]
    kept = np.r_[:WEAKENING, -PAIRS:0] if count > WEAKENING + PAIRS else np.arange(count)
    strengths = np.where(values > 0, STRENGTHENING_SHARE * values, values)[:, kept].ravel()
    return np.concatenate(vectors.mT[:, kept]), strengths / (np.abs(strengths).max() + TINY)


def unit_filters(filters: Array, covariances: Array) -> tuple[Array, Array]:
    """(bands, sources, channels), scaled to unit power under `covariances`; and their power before."""
    powers = np.maximum(np.vecdot(filters @ covariances, filters), TINY)
    return filters / np.sqrt(powers)[:, :, None], powers


def log_powers(filters: Array, parts: Array, transform: Spectra) -> Array:
    """(..., sources, feature bands), relative to the baseline."""
    logs: Array = np.log(band_powers(filters, parts, transform) + POWER_FLOOR)
    return logs


def band_powers(filters: Array, parts: Array, transform: Spectra) -> Array:
    powers: Array = (np.square(filters @ parts) @ transform.pooling).sum(axis=-3)
    return powers
