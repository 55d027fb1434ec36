"""Which electrodes see the hand areas."""

from collections.abc import Sequence

import numpy as np

from onlinebci.dsp.arrays import Array
from onlinebci.dsp.channels import grid_position

# Rows FC, C, CP and P, from column 5 to column 6. Further out are the eyes and the jaw and neck muscles.
SITES = np.array([(right, front) for front in (1, 0, -1, -2) for right in range(-3, 4)], dtype=float)
MIRRORED_SITES = np.arange(len(SITES)).reshape(4, 7)[:, ::-1].ravel()
DENSE = 32
SPARSE = 8
FRONT_LIMIT = 1


def positions(labels: Sequence[str]) -> Array:
    """(channels, 2) on the grid, NaN where the label names no electrode."""
    return np.array([grid_position(label) or (np.nan, np.nan) for label in labels]).reshape(-1, 2)


def site_distances(labels: Sequence[str]) -> Array:
    """(channels, sites), in steps of the grid."""
    distances: Array = np.linalg.norm(positions(labels)[:, None] - SITES, axis=2)
    return distances


def sensorimotor(labels: Sequence[str]) -> list[int]:
    """The channels within the sites' outline. Of a dense cap, only the nearest to each site."""
    where = positions(labels)
    inside = np.flatnonzero(((SITES.min(axis=0) <= where) & (where <= SITES.max(axis=0))).all(axis=1))
    if len(inside) > DENSE:
        inside = inside[np.unique(site_distances(labels)[inside].argmin(axis=0))]
    return [int(index) for index in inside]


def channels_to_train_on(labels: Sequence[str]) -> list[int]:
    """The sensorimotor channels; where those are few, their nearest neighbours too, which cancel common noise."""
    chosen = sensorimotor(labels)
    where = positions(labels)
    if len(chosen) < SPARSE:
        # A channel without a known place may lie anywhere, so it may be the one that matters.
        unknown = np.flatnonzero(np.isnan(where[:, 0])).tolist()
        nearest = np.argsort(site_distances(labels).min(axis=1), kind="stable").tolist()
        others = [index for index in nearest if where[index, 1] <= FRONT_LIMIT and index not in chosen]
        chosen += others[: SPARSE - len(chosen)] + unknown
    return sorted(chosen) if len(chosen) >= 2 else list(range(len(labels)))
