"""Checks of what callers and model files hand over."""

from collections.abc import Mapping

import numpy as np

from onlinebci.dsp.arrays import Array
from onlinebci.errors import InputError


def as_windows(X: Array, channel_count: int | None = None, *, to_train: bool = False) -> Array:
    X = np.asarray(X, dtype=np.float64)
    if X.ndim != 3 or min(X.shape[1:]) < 2 or channel_count not in (None, X.shape[1]):
        wanted = channel_count or "2 or more"
        raise InputError(f"The decoder takes (windows, {wanted} channels, samples), and this has the shape {X.shape}.")
    if not np.isfinite(X).all():
        raise InputError("The windows hold samples that are not finite. Leave those windows out.")
    if to_train and not (np.mean(np.ptp(X, axis=2) > 0, axis=1) >= 0.5).any():
        raise InputError("Most channels are flat in every window. Leave those channels out, or check the electrodes.")
    return X


def stored(arrays: Mapping[str, Array], key: str, dimensions: int) -> Array:
    """Damage should show when a model is opened, not at the first decision of a run."""
    value = np.array(arrays[key], dtype=np.float64, order="C")
    if value.ndim != dimensions or not np.isfinite(value).all():
        raise ValueError(f'the array "{key}" has the wrong shape, or values that are not finite')
    return value
