"""Windows that overlap share most of their samples, so they are copied out of the signal only a few at a time."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from onlinebci.dsp.arrays import Array

BATCH = 32  # windows, which then stay in the processor's cache


@dataclass(frozen=True)
class LazyWindows:
    """Stands for an array (windows, channels, samples), which `np.asarray` makes of it."""

    views: tuple[Array, ...]  # each (channels, samples)
    gains: Array  # (windows,)
    window_shape: tuple[int, int]

    @property
    def shape(self) -> tuple[int, int, int]:
        return (len(self), *self.window_shape)

    def __len__(self) -> int:
        return len(self.views)

    def __getitem__(self, chosen: Array | slice) -> "LazyWindows":
        indices = np.arange(len(self))[chosen]
        return LazyWindows(tuple(self.views[index] for index in indices), self.gains[indices], self.window_shape)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Array:
        windows = np.empty(self.shape, dtype)
        for window, view, gain in zip(windows, self.views, self.gains, strict=True):
            np.multiply(view, gain, out=window)
        return windows


Windows = Array | LazyWindows


def window_at(X: Windows, index: int) -> Array:
    window: Array = X.views[index] * X.gains[index] if isinstance(X, LazyWindows) else X[index]
    return window


def batches(X: Windows) -> Iterator[Array]:
    return (np.asarray(X[start : start + BATCH]) for start in range(0, len(X), BATCH))


def in_batches(function: Callable[[Array], Array], X: Windows) -> Array:
    """`function(X)`, where it gives a row for each window. Its interim arrays stay small."""
    first = function(np.asarray(X[:BATCH]))
    result = np.empty((len(X), *first.shape[1:]), first.dtype)
    result[:BATCH] = first
    for start in range(BATCH, len(X), BATCH):
        result[start : start + BATCH] = function(np.asarray(X[start : start + BATCH]))
    return result


def varying(X: Windows) -> Array:
    """(windows, channels): false where the channel is flat."""
    if isinstance(X, LazyWindows):  # in EEG the first two samples nearly always tell, and the rest need not be copied
        starts = np.asarray(LazyWindows(tuple(view[:, :2] for view in X.views), X.gains, (X.shape[1], 2)))
        if (differ := np.asarray(starts[:, :, 0] != starts[:, :, 1])).all():
            return differ
    return in_batches(lambda batch: np.asarray((batch != batch[:, :, :1]).any(axis=2)), X)
