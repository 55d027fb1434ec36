"""The contrasts in the windows of several classes: each one's windows, and their ranking."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from onlinebci.model.dataset import Dataset
from onlinebci.model.description import RankedContrast
from onlinebci.model.recipe import Recipe
from onlinebci.model.validation import RunAll, hold_out, in_blocks, in_turn
from onlinebci.paradigm.contrast import Contrast


def of_contrast(data: Dataset, contrast: Contrast) -> Dataset:
    y = np.array([contrast.class_of(name) for name in data.y.tolist()])
    return replace(data, y=y)[y != ""]


def rank(
    recipe: Recipe, data: Dataset, contrasts: Sequence[Contrast], seed: int = 0, run_all: RunAll = in_turn
) -> tuple[RankedContrast, ...]:
    """The best first, with the figures of `evaluate --pairs`."""
    found = hold_out(recipe, [in_blocks(of_contrast(data, each).balanced(seed)) for each in contrasts], seed, run_all)
    rows = [
        RankedContrast(contrast=each, validation=own.validation(len(contrasts)))
        for each, own in zip(contrasts, found, strict=True)
    ]
    return tuple(sorted(rows, key=lambda row: (-row.validation.accuracy, -row.validation.window_accuracy)))
