"""Checks of what callers and model files hand to a decoder."""

from collections.abc import Mapping

import numpy as np

from onlinebci.decoders.parts.validation import Trials
from onlinebci.decoders.windows import LazyWindows, Windows, varying, window_at
from onlinebci.dsp.arrays import Array
from onlinebci.errors import InputError


def as_windows(X: Windows, channel_count: int | None = None) -> Array:
    return np.asarray(checked_windows(X, channel_count))


def checked_windows(X: Windows, channel_count: int | None = None) -> Windows:
    """Lazy ones stay so."""
    X = X if isinstance(X, LazyWindows) else np.asarray(X, dtype=np.float64)
    if len(X.shape) != 3 or X.shape[1] < 1 or X.shape[2] < 2 or channel_count not in (None, X.shape[1]):
        channels = f"{channel_count} channels" if channel_count else "channels"
        raise InputError(f"The decoder takes (windows, {channels}, samples), and this has the shape {X.shape}.")
    if not all(np.isfinite(window_at(X, index)).all() for index in range(len(X))):
        raise InputError("The windows hold samples that are not finite. Leave those windows out.")
    return X


def check_has_baseline(X: Windows) -> None:
    """A baseline is scaled by its median channel, and mends one channel from the others."""
    if X.shape[1] < 2:
        raise InputError(f"The decoder needs 2 or more channels, and the windows have the shape {X.shape}.")
    if not (varying(X).mean(axis=1) >= 0.5).any():
        raise InputError("Most channels are flat in every window. Leave those channels out, or check the electrodes.")


def as_labels(y: Array, groups: Array | None, window_count: int) -> tuple[Array, Array, Array]:
    """The classes, and for each window the index of its class and its trial."""
    y = np.asarray(y)
    groups = np.arange(window_count) if groups is None else np.asarray(groups)
    if not y.shape == groups.shape == (window_count,):
        raise InputError(
            f"There are {window_count} windows, {y.size} labels and {groups.size} groups. Give one of each."
        )
    # Objects, as pandas gives them, could only be stored as a pickle.
    classes, labels = np.unique(np.array(y.tolist()) if y.dtype == object else y, return_inverse=True)
    if len(classes) < 2:
        found = ", ".join(map(str, classes))
        raise InputError(f"Training needs two classes and found only: {found}. Check the class map.")
    groups = np.unique(groups, return_inverse=True)[1]
    if np.unique([groups, labels], axis=1).shape[1] > groups.max() + 1:
        raise InputError("The groups mix classes. Give each trial a group of its own.")
    return classes, labels, groups


def usable_trials(classes: Array, labels: Array, groups: Array, fold_count: int, *, usable: str) -> Trials:
    """Of the windows that a decoder has kept. `usable` says in words which those are."""
    for label, name in enumerate(classes):
        if (count := len(np.unique(groups[labels == label]))) < 2:
            raise InputError(f'Class "{name}" has {count} trials {usable}. Record at least 4 a class.')
    return Trials(labels, groups, fold_count)


def stored(arrays: Mapping[str, Array], key: str, dimensions: int) -> Array:
    """Damage should show when a model is opened, not at the first decision of a run."""
    value = np.array(arrays[key], dtype=np.float64, order="C")
    if value.ndim != dimensions or not np.isfinite(value).all():
        raise ValueError(f'the array "{key}" has the wrong shape, or values that are not finite')
    return value
