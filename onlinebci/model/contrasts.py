"""The contrasts in the windows of several classes: each one's windows, and their ranking."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from onlinebci.model.dataset import Dataset
from onlinebci.model.description import RankedContrast
from onlinebci.model.validation import HeldOut
from onlinebci.paradigm.contrast import Contrast


def of_contrast(data: Dataset, contrast: Contrast) -> Dataset:
    y = np.array([contrast.class_of(name) for name in data.y.tolist()])
    return replace(data, y=y)[y != ""]


def sets_of(data: Dataset, contrasts: Sequence[Contrast]) -> list[Dataset]:
    return [of_contrast(data, each).balanced(0) for each in contrasts]


def rank(contrasts: Sequence[Contrast], held_out: Sequence[HeldOut]) -> tuple[RankedContrast, ...]:
    """From the cross-validation of their `sets_of`. The best first, with the figures of `evaluate --pairs`."""
    rows = [
        RankedContrast(contrast=each, validation=own.validation(len(contrasts)))
        for each, own in zip(contrasts, held_out, strict=True)
    ]
    return tuple(sorted(rows, key=lambda row: (-row.validation.accuracy, -row.validation.window_accuracy)))
