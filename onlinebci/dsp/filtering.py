"""Causal band-pass, mains rejection and resampling, folded into one matrix product a hop.

The filter is an analogue one, driven by the held input samples and read exactly at the output times. So it is the
same filter at every amplifier rate, any pair of rates works, and no interpolator adds delay.
"""

import math

import numpy as np
from scipy import signal

from onlinebci.dsp.arrays import Array
from onlinebci.dsp.hops import samples_per_hop

PASSBAND_SHARE = 0.4  # of the output rate. At 100 Hz everything from 48 Hz up, mains included, loses 50 dB


def analogue_design(band_hz: tuple[float, float], order: int, out_rate_hz: float) -> tuple[Array, Array, float]:
    """Zeros, poles and gain of a Butterworth band-pass and an elliptic guard against aliasing, in rad/s."""
    band = signal.butter(order, 2 * np.pi * np.array(band_hz), "bandpass", analog=True, output="zpk")
    guard = signal.ellip(7, 0.1, 50, 2 * np.pi * PASSBAND_SHARE * out_rate_hz, analog=True, output="zpk")
    return np.concatenate([band[0], guard[0]]), np.concatenate([band[1], guard[1]]), float(band[2] * guard[2])


class HopFilter:
    """Takes the hops of `HopCutter` in order, from any hop on."""

    def __init__(
        self,
        channel_count: int,
        *,
        in_rate_hz: float,
        out_rate_hz: float,
        hop_s: float,
        band_hz: tuple[float, float],
        order: int,
    ) -> None:
        zeros, poles, gain = analogue_design(band_hz, order, out_rate_hz)
        residues = np.array(
            [gain * np.prod(pole - zeros) / np.prod(pole - np.delete(poles, i)) for i, pole in enumerate(poles)]
        )
        # A conjugate pair of modes is kept as one, counted twice.
        is_real = np.abs(poles.imag) < 1e-9 * np.abs(poles)
        kept = is_real | (poles.imag > 0)
        self._poles = poles[kept] / in_rate_hz
        self._weights = (np.where(is_real, 1, 2) * residues / poles)[kept]
        self._in_step = samples_per_hop(in_rate_hz, hop_s)
        self._out_step = samples_per_hop(out_rate_hz, hop_s)
        self._period = math.lcm(self._in_step.denominator, self._out_step.denominator)
        self._matrices: dict[int, Array] = {}
        self._states = 2 * len(self._poles)
        self._work = np.zeros((self._states + int(self._in_step) + 1, channel_count))

    def settle(self, level: Array) -> None:
        """Start as if each channel had always stood at `level`, so that an offset does not ring."""
        modes = len(self._poles)
        self._work[:modes] = level
        self._work[modes : self._states] = 0

    def push(self, number: int, samples: Array) -> Array:
        """(samples, channels) of hop `number` in, (samples, channels) at the output rate out."""
        phase = number % self._period
        matrix = self._matrices.get(phase)
        if matrix is None:
            matrix = self._matrices[phase] = self._matrix(phase)
        states = self._states
        work = self._work[: states + len(samples)]
        work[states:] = samples
        result: Array = matrix.dot(work)
        work[:states] = result[:states]
        return result[states:]

    def _matrix(self, phase: int) -> Array:
        """Maps [state; input] to [next state; output]. Each mode z follows z' = pole * (z - input)."""
        start, stop = int(phase * self._in_step), int((phase + 1) * self._in_step)
        spacing = self._in_step / self._out_step
        times = [float((k + 1) * spacing - start) for k in range(int(start / spacing), int(stop / spacing))]
        edges = np.arange(stop - start + 1)

        def modes_at(time: float) -> Array:
            free = np.diag(np.exp(self._poles * time))
            since_edge = np.exp(self._poles[:, None] * np.maximum(time - edges, 0))
            return np.hstack([free, 1j * free, np.diff(since_edge, axis=1)])

        final = modes_at(stop - start)
        read = [-(self._weights @ modes_at(time)).real for time in times]
        return np.vstack([final.real, final.imag, *read])
