"""Cuts chunks of any size into hops on the sample clock, so that nothing later depends on the chunking."""

from collections import deque
from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from onlinebci.dsp.arrays import Array
from onlinebci.errors import InputError

DEFAULT_HOP_S = 0.05
MIN_GAP_S = 0.06
CLOCK_RESET_S = 2.0
HINDSIGHT_S = 5.0


class Hop(NamedTuple):
    number: int
    samples: Array  # (samples, channels), valid until the next hop is cut
    end: int  # samples received so far, this hop included
    stamp: float  # of the newest sample, on the sender's clock
    after_gap: bool  # samples were lost in this hop or just before it


def samples_per_hop(rate_hz: float, hop_s: float) -> Fraction:
    """Exact for the usual rates. An odd one such as 499.83 Hz is rounded, so that the pattern of hops repeats soon."""
    step = Fraction(rate_hz * hop_s).limit_denominator(50)
    if step < 1:
        raise InputError(f"A hop of {hop_s:g} s is shorter than one sample at {rate_hz:g} Hz. Set a longer hop.")
    return step


def find_losses(stamps: Array, counts: Array, rate_hz: float) -> list[tuple[int, float]]:
    """With hindsight: each hop that follows a loss, and the seconds lost. Takes each hop's `stamp` and `end`."""
    from scipy.ndimage import minimum_filter1d

    if len(stamps) < 2:
        return []
    lag = stamps - counts / rate_hz
    ahead = max(1, round(HINDSIGHT_S * rate_hz * len(counts) / counts[-1]))
    floor = minimum_filter1d(lag, ahead, mode="nearest", origin=-(ahead // 2))
    burst_s = np.percentile(lag - floor, 90)
    steps = np.diff(floor)
    is_loss = steps > max(0.02, 2.5 / rate_hz, 0.6 * burst_s)
    # The last moments have no future in which to catch up.
    is_loss[-ahead // 5 :] &= steps[-ahead // 5 :] > 2 * burst_s
    return [(int(hop) + 1, float(steps[hop])) for hop in np.flatnonzero(is_loss)]


class GapWatch:
    """Tells loss from bursts without looking ahead.

    The lag is the clock's lead over the sample count. After a burst it falls back, and after a loss it never does.
    So a rise is a gap only when it is well beyond what this stream has lately caught up.
    """

    def __init__(self, rate_hz: float, hop_s: float) -> None:
        self._rate_hz = rate_hz
        self._lags: deque[float] = deque(maxlen=max(2, round(2 / hop_s)))
        self._catch_up_s = 0.0
        self._forget = 0.5 ** (hop_s / 60)

    def is_gap(self, stamp: float, count: int) -> bool:
        lag = stamp - count / self._rate_hz
        rise = lag - self._lags[-1] if self._lags else 0.0
        if not abs(rise) < CLOCK_RESET_S:
            self._lags.clear()
            self._lags.append(lag)
            return True
        gap = rise > MIN_GAP_S + 2 * self._catch_up_s
        self._lags.append(lag)
        self._catch_up_s *= self._forget
        if rise < -0.002:
            self._catch_up_s = max(self._catch_up_s, max(self._lags) - lag)
        return gap


class HopCutter:
    def __init__(self, channel_count: int, rate_hz: float, hop_s: float = DEFAULT_HOP_S) -> None:
        step = samples_per_hop(rate_hz, hop_s)
        self._numerator, self._denominator = step.numerator, step.denominator
        self._buffer = np.empty((int(step) + 1, channel_count))
        self._gaps = GapWatch(rate_hz, hop_s)
        self._filled = 0
        self._size = int(step)
        self._count = 0
        self.next_number = 0

    @property
    def missing(self) -> int:
        """Samples still needed to finish the present hop."""
        return self._size - self._filled

    def push(self, samples: Array, stamps: Array) -> Iterator[Hop]:
        """`samples` is (samples, channels), in any numeric type."""
        taken, total = 0, len(stamps)
        while (stop := taken + self._size - self._filled) <= total:
            self._buffer[self._filled : self._size] = samples[taken:stop]
            block, stamp, number = self._buffer[: self._size], float(stamps[stop - 1]), self.next_number
            taken = stop
            self._count += self._size
            self._filled = 0
            self.next_number += 1
            self._size = (number + 2) * self._numerator // self._denominator - self._count
            yield Hop(number, block, self._count, stamp, self._gaps.is_gap(stamp, self._count))
        if taken < total:
            self._buffer[self._filled : self._filled + total - taken] = samples[taken:]
            self._filled += total - taken
