"""The sources' log-powers in live windows, with the baseline folded into their filters."""

import math

import numpy as np

from onlinebci.decoders.adaptive.level import Level
from onlinebci.decoders.adaptive.sources import POWER_FLOOR, log_powers, unit_filters
from onlinebci.decoders.adaptive.spectra import Spectra
from onlinebci.decoders.adaptive.whitening import TINY, Seen, Whitening, is_sound
from onlinebci.dsp.arrays import Array


class SourcePower:
    def __init__(self, directions: Array, importance: Array, whitening: Whitening, level: Level | None = None) -> None:
        self._level = level
        self._directions, self._importance = directions, importance / (importance.sum() + TINY)
        self._fold(whitening)

    def use(self, whitening: Whitening) -> None:
        if whitening is not self._whitening:
            self._fold(whitening)

    def _fold(self, whitening: Whitening) -> None:
        self._whitening = whitening
        self._filters = unit_filters(self._directions @ whitening.whitener, whitening.mean)[0]
        self._channel_weights = np.empty((2, *whitening.power_weights.T.shape))
        self._channel_weights[0], self._channel_weights[1] = whitening.shares, whitening.power_weights.T
        residuals = np.sqrt(whitening.residual_weights)[:, :, None] * whitening.precision
        white = np.sqrt(whitening.shares)[:, None, None] * whitening.whitener
        self._mu_rows, self._beta_rows = np.concatenate([residuals, white, self._filters], axis=1)

    def read(self, seen: Seen, transform: Spectra) -> tuple[Array, float]:
        """(sources, feature bands), and how far to trust them, from 0 to 1."""
        parts = seen.parts if self._level is None else seen.parts * math.exp(self._level.kept(seen.power) / 2)
        if seen.expected is None:
            return log_powers(self._filters, parts, transform), 1.0
        filters, remaining = unit_filters(self._filters, seen.expected)
        trust = float(np.minimum(remaining, 1).mean(axis=0) @ self._importance) ** 2
        return log_powers(filters, parts, transform), trust

    def read_if_sound(self, window: Array, transform: Spectra) -> Array | None:
        """What `read` makes of `Whitening.see`, with far fewer steps. None if any channel is suspect."""
        count, split = len(window), transform.mu_columns
        columns = window @ transform.packed_basis
        outputs = np.empty((len(self._mu_rows), columns.shape[1]))
        np.matmul(self._mu_rows, columns[:, :split], out=outputs[:, :split])
        np.matmul(self._beta_rows, columns[:, split:], out=outputs[:, split:])
        columns *= columns
        powers = np.vecdot(outputs, outputs).tolist()
        overall, ratios = map(sorted, np.vecdot(self._channel_weights, columns @ transform.packed_bands).tolist())
        if not is_sound(overall, ratios, sorted(powers[:count])):
            return None
        gain = self._whitening.white_power / sum(powers[count : 2 * count])
        if self._level is not None:
            gain *= math.exp(self._level.kept(1 / gain))
        logs: Array = np.log(np.square(outputs[2 * count :]) @ transform.packed_pooling * gain + POWER_FLOOR)
        return logs
