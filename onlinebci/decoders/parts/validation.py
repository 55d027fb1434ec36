"""Validation inside training: folds of whole trials, and choices made on them."""

from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from onlinebci.dsp.arrays import Array


class Split(NamedTuple):
    train: Array  # indices of windows
    test: Array


class Trials:
    """The class and trial of each training window, and the folds that follow from them.

    Each fold holds a block of consecutive trials of every class, so every class needs two trials.
    """

    def __init__(self, labels: Array, groups: Array, fold_count: int) -> None:
        self.labels = labels  # (windows,), from 0
        self.class_count = int(labels.max()) + 1
        _, first, self.trial, sizes = np.unique(groups, return_index=True, return_inverse=True, return_counts=True)
        self.per_class = np.bincount(labels[first], minlength=self.class_count)
        fold_count = min(fold_count, int(self.per_class.min()))
        fold = np.zeros(len(first), dtype=int)
        for label, count in enumerate(self.per_class):
            fold[labels[first] == label] = np.arange(count) * fold_count // count
        self.fold = fold[self.trial]
        self.folds = [Split(np.flatnonzero(self.fold != k), np.flatnonzero(self.fold == k)) for k in range(fold_count)]
        self.whole = Split(np.arange(len(labels)), np.arange(0))
        self.splits = [*self.folds, self.whole]
        self.signs = 2.0 * labels - 1  # of two classes
        self._shares = 1 / sizes[self.trial]

    def weights(self, chosen: Array) -> Array:
        """Of the `chosen` windows. They add up to the number of trials, and to the same for each class."""
        shares, labels = self._shares[chosen], self.labels[chosen]
        totals = np.bincount(labels, shares, self.class_count)
        weights: Array = shares * totals.mean() / totals[labels]
        return weights

    @cached_property
    def split_weights(self) -> Array:
        """(splits, windows): the `weights` of each split's training windows, and 0 for the others."""
        weights = np.zeros((len(self.splits), len(self.labels)))
        for row, split in zip(weights, self.splits, strict=True):
            row[split.train] = self.weights(split.train)
        return weights

    @cached_property
    def fold_members(self) -> list[list[Array]]:
        """The test windows of each fold, by class."""
        return [[fold.test[self.labels[fold.test] == c] for c in range(self.class_count)] for fold in self.folds]

    def held_out(self, score: Callable[[int, Split], Array]) -> Array:
        """(windows, ...): `score(k, fold)` learns from the fold's training windows and scores its test windows."""
        scores = np.concatenate([score(k, fold) for k, fold in enumerate(self.folds)])
        return scores[np.argsort(np.concatenate([fold.test for fold in self.folds]))]


def accuracy_and_margin(scores: Array, trials: Trials) -> tuple[Array, Array]:
    """Each (splits, candidates), on the split's training windows. `scores` is (windows, candidates)."""
    signed = scores * trials.signs[:, None]
    weights = trials.split_weights / trials.split_weights.sum(axis=1, keepdims=True)
    spread = np.sqrt(weights @ signed**2)
    return np.round((weights @ np.sign(signed) + 1) / 2, 9), weights @ signed / np.where(spread > 0, spread, 1)


def favourites(scores: Array, trials: Trials) -> Array:
    """(splits,): the most accurate candidate. Few trials leave many ties, which the margin settles."""
    accuracy, margin = accuracy_and_margin(scores, trials)
    return np.lexsort((-margin, -accuracy))[:, 0]


def choose(scores: Array, trials: Trials) -> tuple[int, Array]:
    """The best of the candidates' held-out `scores`, (windows, candidates), and scores fit to calibrate it by.

    The winner's own scores flatter it, so each fold takes those of the candidate that the other folds prefer.
    """
    best = favourites(scores, trials)
    return int(best[-1]), scores[trials.whole.train, best[trials.fold]]
