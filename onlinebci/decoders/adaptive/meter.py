"""The sources' log-powers in live windows, with the baseline folded into their filters."""

import numpy as np

from onlinebci.decoders.adaptive.sources import POWER_FLOOR, log_powers, unit_filters
from onlinebci.decoders.adaptive.spectra import Spectra
from onlinebci.decoders.adaptive.whitening import FAINT, FLAT, TINY, WILD, Seen, Whitening
from onlinebci.dsp.arrays import Array


class SourceMeter:
    def __init__(self, directions: Array, importance: Array, whitening: Whitening) -> None:
        self._directions, self._importance = directions, importance / (importance.sum() + TINY)
        self._fold(whitening)

    def use(self, whitening: Whitening) -> None:
        if whitening is not self._whitening:
            self._fold(whitening)

    def _fold(self, whitening: Whitening) -> None:
        self._whitening = whitening
        self._filters = unit_filters(self._directions @ whitening.whitener, whitening.mean)[0]
        roots = np.broadcast_to(np.sqrt(whitening.shares)[:, None], whitening.power_weights.shape)
        self._channel_weights = np.stack([roots**2, whitening.power_weights], axis=1)
        residuals = np.sqrt(whitening.residual_weights)[:, :, None] * whitening.precision
        self._rows = np.concatenate([residuals, roots[:, :, None] * whitening.whitener, self._filters], axis=1)

    def read(self, seen: Seen, transform: Spectra) -> tuple[Array, float]:
        """(sources, feature bands), and how far to trust them, from 0 to 1."""
        if seen.expected is None:
            return log_powers(self._filters, seen.parts, transform), 1.0
        filters, remaining = unit_filters(self._filters, seen.expected)
        trust = float(np.minimum(remaining, 1).mean(axis=0) @ self._importance) ** 2
        return log_powers(filters, seen.parts, transform), trust

    def read_if_sound(self, parts: Array, transform: Spectra) -> Array | None:
        """`read(whitening.see(parts))` from one matrix product. None if any channel is suspect, which is rare."""
        count = parts.shape[1]
        outputs = self._rows @ parts
        checked = outputs[:, : 2 * count]
        plain, projected = np.vecdot(parts, parts)[:, None] * self._channel_weights, np.vecdot(checked, checked)
        table = np.concatenate([plain, projected.reshape(2, 2, count)], axis=1)
        table = table[0] + table[1]
        table.sort()
        overall, ratios, surprise, white = table.tolist()
        middle = count // 2
        if not (
            0 < FLAT * overall[middle] <= overall[0]
            and FAINT * ratios[middle] <= ratios[0]
            and ratios[-1] <= WILD * ratios[middle] < np.inf
            and surprise[-1] <= WILD * surprise[middle]
        ):
            return None
        sources = outputs[:, 2 * count :]
        powers = (sources * sources) @ transform.pooling
        logs: Array = np.log((powers[0] + powers[1]) * (self._whitening.white_power / sum(white)) + POWER_FLOOR)
        return logs
