"""A baseline covariance at one moment: how it whitens a window, and which channels of a window do not fit it."""

from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack

from onlinebci.decoders.windows import Windows, in_batches
from onlinebci.dsp.arrays import Array

RIDGE = 0.02  # of the median channel's power: fainter directions are mostly amplifier noise
WILD = 8.0  # a channel's power, in multiples of what the baseline and the other channels predict
FAINT = 1 / 16
FLAT = 1e-5  # of the median channel's power
TINY = 1e-12


def _median(values: Array) -> float:
    return float(np.sort(values)[len(values) // 2])


def is_sound(overall: list[float], ratios: list[float], surprise: list[float]) -> bool:
    """No channel is flat, faint or wild. Each list is sorted: on so few numbers plain Python is quicker than NumPy."""
    middle = len(overall) // 2
    return (
        sum(overall) < np.inf
        and 0 < FLAT * overall[middle] <= overall[0]
        and FAINT * ratios[middle] <= ratios[0]
        and ratios[-1] <= WILD * ratios[middle]
        and surprise[-1] <= WILD * surprise[middle]
    )


def _ridged_inverse(matrices: Array, ridges: Array) -> Array | None:
    """None if an eigenvalue is negative, as mended channels can leave one. NumPy's own calls take twice as long."""
    identity, inverse_roots = np.eye(matrices.shape[1]), np.empty_like(matrices)
    for matrix, ridge, inverse_root in zip(matrices, ridges, inverse_roots, strict=True):
        if lapack.dpotrf(matrix + TINY * identity)[1]:
            return None
        inverse_root[:] = lapack.dtrtri(lapack.dpotrf(matrix + ridge * identity)[0], overwrite_c=True)[0]
    return np.asarray(inverse_roots @ inverse_roots.mT)


class Seen(NamedTuple):
    """One window beside the baseline."""

    parts: Array  # at the baseline's overall level, faulty channels replaced by what the others predict
    expected: Array | None  # (bands, channels, channels): the baseline after that replacement, if there was any
    is_odd: bool  # a channel was wild or faint, and not merely flat
    power: float  # the overall level that was divided out


class Whitening:
    """`mean` is (bands, channels, channels), at any overall scale; `shares` weighs the bands.

    Its roots take several times as long as its inverse, and training needs few of them, so each waits until asked for.
    """

    def __init__(self, mean: Array, shares: Array) -> None:
        powers = mean.diagonal(axis1=1, axis2=2)
        scale = _median(shares @ powers) or float(powers.max())
        self.mean, self.shares, powers = mean / scale, shares, powers / scale
        self.power_weights = shares[:, None] / (powers + TINY)
        self._ridge = RIDGE * np.sort(powers)[:, powers.shape[1] // 2, None] + TINY

    @cached_property
    def precision(self) -> Array:
        inverse = None if "whitener" in vars(self) else _ridged_inverse(self.mean, self._ridge)
        return np.asarray(self.whitener @ self.whitener) if inverse is None else inverse

    @cached_property
    def white_power(self) -> float:
        return float(self.shares @ (1 - self._ridge * self.precision.diagonal(axis1=1, axis2=2)).sum(axis=1))

    @cached_property
    def residual_weights(self) -> Array:
        powers = np.vecdot(self.precision @ self.mean, self.precision)
        return np.asarray(self.shares[:, None] / (np.maximum(powers, 0) + TINY))

    @cached_property
    def _axes(self) -> tuple[Array, Array]:
        values, vectors = np.linalg.eigh(self.mean)
        return vectors, np.sqrt(np.maximum(values, 0) + self._ridge)[:, None]

    @cached_property
    def whitener(self) -> Array:
        vectors, lengths = self._axes
        return np.asarray((vectors / lengths) @ vectors.mT)

    @cached_property
    def root(self) -> Array:
        vectors, lengths = self._axes
        return np.asarray((vectors * lengths) @ vectors.mT)

    def see(self, parts: Array, *, is_trusted: bool = True) -> Seen | None:
        """None if too many channels are faulty. A baseline that is still a guess can only tell flat ones."""
        powers, residuals = np.vecdot(parts, parts), self.precision @ parts
        overall = self.shares @ powers
        ratios = np.vecdot(powers.T, self.power_weights.T)
        surprise = np.vecdot(np.vecdot(residuals, residuals).T, self.residual_weights.T)
        if is_sound(sorted(overall.tolist()), sorted(ratios.tolist()), sorted(surprise.tolist())):
            return self._levelled(parts, residuals, None, is_odd=False)
        typical = _median(overall)
        if not 0 < typical <= overall.max() < np.inf:
            return None
        faulty = overall < FLAT * typical
        flat_count = np.count_nonzero(faulty)
        ratios /= _median(ratios)
        if is_trusted:
            faulty |= ratios < FAINT
        while (count := np.count_nonzero(faulty)) <= max(1, len(faulty) // 3):
            mending = self._mending(faulty) if count else None
            mended = parts if mending is None else mending @ parts
            worst = self._wildest(mended, ratios, faulty) if is_trusted else None
            if worst is None:
                return self._levelled(mended, self.precision @ mended, mending, is_odd=bool(count > flat_count))
            faulty[worst] = True
        return None

    def _wildest(self, parts: Array, ratios: Array, faulty: Array) -> int | None:
        # What the other channels cannot predict shows a loose electrode long before its plain power does.
        residuals = self.precision @ parts
        surprise = (np.vecdot(residuals, residuals) * self.residual_weights).sum(axis=0)
        sound = ~faulty
        if surprise[sound].max() <= WILD * _median(surprise[sound]) and ratios[sound].max() <= WILD:
            return None
        return int(np.argmax(np.where(sound, surprise * ratios, -1)))

    def _mending(self, faulty: Array) -> Array:
        """(bands, channels, channels): keeps the sound channels, and regresses the faulty ones on them."""
        rows = self.precision[:, faulty]
        mending = np.tile(np.eye(len(faulty)), (len(rows), 1, 1))
        mending[:, faulty] = -np.linalg.solve(rows[:, :, faulty], rows) * ~faulty
        return mending

    def _levelled(self, parts: Array, residuals: Array, mending: Array | None, *, is_odd: bool) -> Seen:
        """Dividing by the whitened power removes the gain, and bounds any window's weight (Tyler's estimator)."""
        expected, power = None, self.white_power
        if mending is not None:
            expected = mending @ self.mean @ mending.mT
            power = float(self.shares @ np.vecdot(expected, self.precision).sum(axis=1))
        by_band = np.vecdot(parts.reshape(len(parts), -1), residuals.reshape(len(parts), -1))
        gain = (max(power, TINY) / float(self.shares @ by_band)) ** 0.5
        return Seen(parts * gain, expected, is_odd, gain**-2)


def robust_mean(X: Windows, parts_of: Callable[[Array], Array], shares: Array) -> Array:
    """(bands, channels, channels), whatever each window's gain. `parts_of` splits windows into their bands."""
    covariances = in_batches(lambda batch: (parts := parts_of(batch)) @ parts.mT, X)
    powers = shares @ np.einsum("wbcc->wbc", covariances)
    typical = np.sort(powers)[:, powers.shape[1] // 2]
    kept = np.flatnonzero(typical > 0)
    relative = powers[kept] / typical[kept, None]
    # Windows with a wild channel must not set the start, even if the iteration below would tame them in the end.
    excess = (relative / (np.median(relative, axis=0) + TINY)).max(axis=1)
    kept = kept[excess <= max(WILD, np.median(excess))]
    white_powers, weights = powers.sum(axis=1), np.zeros(len(X))
    for _ in range(3):
        weights[kept] = 1 / white_powers[kept]
        whitening = Whitening(np.tensordot(weights, covariances, 1), shares)
        white_powers = np.tensordot(covariances, shares[:, None, None] * whitening.precision, 3)
    return whitening.mean
