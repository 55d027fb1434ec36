"""Filters inside a finished window, as matrices: `window @ matrix` is the filtered window."""

import functools
import math
from collections.abc import Sequence

import numpy as np

from onlinebci.dsp.arrays import Array
from onlinebci.errors import InputError

MIN_SUB_WINDOW_S = 0.5  # resolves 2 Hz, the narrowest band in use
MAX_SAMPLES = 4000
LOWEST_HZ = 0.1
NEGLIGIBLE_GAIN = 0.01


def _check(band_hz: Sequence[float], samples: int, rate_hz: float) -> None:
    if band_hz[1] >= rate_hz / 2:
        raise InputError(
            f"The band {band_name(band_hz)} reaches half of the decoder's rate, {rate_hz:g} Hz. "
            "Lower the band, or raise rate_hz in the recipe."
        )
    if band_hz[1] < LOWEST_HZ:
        raise InputError(f"The band {band_name(band_hz)} lies below {LOWEST_HZ:g} Hz. Give its edges in hertz.")
    if samples > MAX_SAMPLES:
        raise InputError(
            f"A window of {samples} samples is more than this decoder's {MAX_SAMPLES}. "
            "Shorten it, or lower rate_hz in the recipe."
        )


def band_name(band_hz: Sequence[float] | Array) -> str:
    return f"{band_hz[0]:g}–{band_hz[1]:g} Hz"


def convolution(half_kernel: Array, samples: int) -> Array:
    """The matrix of a symmetric kernel, given from its centre on. The signal counts as zero outside the window."""
    lags = np.abs(np.subtract.outer(np.arange(samples), np.arange(samples)))
    matrix: Array = np.pad(half_kernel, (0, samples))[lags]
    return matrix


def forward_and_back(band_hz: Sequence[float], order: int, samples: int, rate_hz: float) -> Array:
    """SciPy's `filtfilt` with a Butterworth band-pass."""
    from scipy import signal

    _check(band_hz, samples, rate_hz)
    sections = signal.butter(order, band_hz, "bandpass", fs=rate_hz, output="sos")
    return np.array(signal.sosfiltfilt(sections, np.eye(samples), padlen=min(3 * (2 * order + 1), samples - 1)))


def fir(band_hz: Sequence[float], samples: int, rate_hz: float) -> Array:
    """A Hamming-window band-pass one second long, without its delay."""
    from scipy import signal

    _check(band_hz, samples, rate_hz)
    half = round(rate_hz / 2)
    return convolution(signal.firwin(2 * half + 1, band_hz, pass_zero=False, fs=rate_hz)[half:], samples)


def butterworth(cascade_hz: Sequence[Sequence[float]], order: int, samples: int, rate_hz: float) -> Array:
    """The gain of Butterworth band-passes in series, with no phase.

    Run recursively from rest, a narrow one would spend most of a short window settling.
    """
    for band_hz in cascade_hz:
        _check(band_hz, samples, rate_hz)
    gains = [_butterworth_gain(band_hz[0], band_hz[1], order, samples, rate_hz) for band_hz in cascade_hz]
    return convolution(np.fft.irfft(np.prod(gains, axis=0))[:samples], samples)


@functools.lru_cache(maxsize=128)  # every fold asks for the same
def _butterworth_gain(low_hz: float, high_hz: float, order: int, samples: int, rate_hz: float) -> Array:
    from scipy import signal

    frequencies_hz = np.fft.rfftfreq(2 * (samples + round(8 * rate_hz)), 1 / rate_hz)
    sections = signal.butter(order, (low_hz, high_hz), "bandpass", fs=rate_hz, output="sos")
    return np.asarray(np.abs(signal.sosfreqz(sections, frequencies_hz, fs=rate_hz)[1]))


def morlet(frequency_hz: float, cycles: float, samples: int, rate_hz: float) -> Array:
    """(samples, 2 samples): the real parts of the wavelet transform, then the imaginary parts."""
    lags_s = np.subtract.outer(np.arange(samples), np.arange(samples)) / rate_hz
    phase = 2 * np.pi * frequency_hz * lags_s
    envelope = np.exp(-0.5 * np.minimum((phase / cycles) ** 2, 50))  # the limit keeps out slow subnormal numbers
    return np.hstack([envelope * np.cos(phase), envelope * np.sin(phase)])


def sub_windows(samples: int, rate_hz: float, count: int, share: float) -> Array:
    """(windows, 2) starts and stops, evenly spaced from end to end. Windows that would coincide are given once."""
    length = min(samples, max(round(min(max(share, 0), 1) * samples), math.ceil(MIN_SUB_WINDOW_S * rate_hz)))
    starts = np.unique(np.linspace(0, samples - length, count).round().astype(int)) if count > 1 else None
    return np.array([[0, samples]]) if starts is None else np.column_stack([starts, starts + length])


def span_name(span: Array, rate_hz: float) -> str:
    return f"{span[0] / rate_hz:g}–{span[1] / rate_hz:g} s"


def condensed(matrix: Array) -> Array:
    """Fewer columns that give the same covariances: a narrow band leaves few degrees of freedom in a window."""
    squares, directions = np.linalg.eigh(matrix.T @ matrix)
    fewer: Array = matrix @ directions[:, squares >= NEGLIGIBLE_GAIN**2 * squares[-1]]
    return fewer


def filtered(signal: Array, matrix: Array) -> Array:
    """`signal @ matrix` as one product, which is far quicker than NumPy's loop over the leading axes."""
    flat: Array = signal.reshape(-1, signal.shape[-1]) @ matrix
    return flat.reshape(*signal.shape[:-1], matrix.shape[1])
