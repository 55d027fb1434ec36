"""Cross-validation by blocks of whole trials, and the accuracy that guessing would not reach."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from onlinebci.dsp.arrays import Array
from onlinebci.model.commands import measure_noise
from onlinebci.model.dataset import STRIDE_S, Dataset
from onlinebci.model.description import Validation
from onlinebci.model.intervals import balanced_count
from onlinebci.words import REST

if TYPE_CHECKING:
    from onlinebci.decoders.base import Decoder
    from onlinebci.model.recipe import Recipe

FOLDS = 5
MIN_TRIALS_TO_FIT = 4
DIGITS = 12  # or rounding errors would order equal accuracies
NEVER_HELD = -1

RunAll = Callable[[Sequence[Callable[[], Any]]], list[Any]]


def in_turn(tasks: Sequence[Callable[[], Any]]) -> list[Any]:
    return [task() for task in tasks]


def block_folds(labels: Array, count: int = FOLDS) -> Array:
    """The fold of each trial: blocks in time order, or blocks within each class if a fold would starve one."""
    folds: Array = np.arange(len(labels)) * count // len(labels)
    classes = np.unique(labels)
    if all(np.sum((folds != fold) & (labels == c)) >= MIN_TRIALS_TO_FIT for fold in range(count) for c in classes):
        return folds
    for c in classes:
        members = labels == c
        folds[members] = np.arange(members.sum()) * count // members.sum()
    return folds


def chance_threshold(labels: Array, alpha: float = 0.05) -> float:
    """The accuracy that a guesser, right as often as the commonest class occurs, exceeds with probability `alpha`."""
    from scipy.stats import binom

    share = np.unique(labels, return_counts=True)[1].max() / len(labels)
    return float(binom.isf(alpha, len(labels), share) / len(labels))


def balanced_accuracy(credits: Array, labels: Array) -> float:
    """The mean over the classes, so that always naming the commoner one gains nothing."""
    return float(np.mean([credits[labels == name].mean() for name in np.unique(labels)]).round(DIGITS))


def ranking_threshold(labels: Array, rivals: int, alpha: float = 0.05) -> float:
    """The balanced accuracy of two classes that any of `rivals` guessers exceeds with probability `alpha` at most."""
    from scipy.stats import binom

    first, second = np.unique(labels, return_counts=True)[1]
    hits, other_hits = np.ogrid[: first + 1, : second + 1]
    accuracies = ((hits / first + other_hits / second) / 2).round(DIGITS).ravel()
    chances = (binom.pmf(hits, first, 0.5) * binom.pmf(other_hits, second, 0.5)).ravel()
    falling = np.argsort(-accuracies)
    return float(accuracies[falling][np.searchsorted(np.cumsum(chances[falling]), alpha / rivals, side="right")])


def trial_log_probabilities(probabilities: Array, groups: Array) -> Array:
    """(trials, classes): the mean log-probability over each trial's windows."""
    logs = np.log(np.clip(probabilities, 1e-12, 1))
    return np.array([logs[groups == group].mean(axis=0) for group in np.unique(groups)])


def credit(scores: Array, truth: Array) -> Array:
    """1 for each row whose best class is the true one, and an equal share in a tie."""
    best = scores == scores.max(axis=1, keepdims=True)
    return np.asarray(best[np.arange(len(truth)), truth] / best.sum(axis=1))


def fit_decoder(recipe: "Recipe", data: Dataset, seed: int, lender: "Decoder | None" = None) -> "Decoder":
    """A `lender` has been fitted to the same data, with the same seed."""
    data, decoder = data.balanced(seed), recipe.build(data.channels, seed)
    if lender is not None:
        decoder.borrow_from(lender)
    return decoder.fit(data.windows, data.y, groups=data.groups, history=data.history)


class Folded(NamedTuple):
    data: Dataset
    folds: Array  # (windows,): the same within a trial, or NEVER_HELD


@dataclass(frozen=True)
class HeldOut:
    """What is said of each window by a fit that has not learnt its trial."""

    data: Dataset
    folds: Array
    probabilities: Array  # (windows, classes), NaN where it was never held out

    def validation(self, picked_among: int = 0) -> Validation:
        """With `picked_among`, as one of so many contrasts in a ranking."""
        data, probabilities, labels = self.data, self.probabilities, self.data.trial_labels
        classes, truth = np.unique(data.y, return_inverse=True)
        own = probabilities[np.arange(len(truth)), truth]
        by_window = credit(probabilities, truth)
        by_trial = credit(trial_log_probabilities(probabilities, data.groups), np.searchsorted(classes, labels))
        noise = None
        if REST in classes and data.timing.epoch_end_s is None:
            cells = self.folds * len(classes) + truth
            noise = measure_noise(probabilities, classes.tolist().index(REST), cells, data.groups, STRIDE_S)
        return Validation(
            accuracy=balanced_accuracy(by_trial, labels) if picked_among else float(by_trial.mean()),
            window_accuracy=balanced_accuracy(by_window, truth) if picked_among else float(by_window.mean()),
            chance=ranking_threshold(labels, picked_among) if picked_among else chance_threshold(labels),
            trials=len(labels),
            picked_among=picked_among,
            balanced_trials=balanced_count(labels) if picked_among else 0,
            drive=float(np.mean(own - (1 - own) / (len(classes) - 1))),
            noise=noise,
        )


def in_blocks(data: Dataset, count: int = FOLDS) -> Folded:
    return Folded(data, block_folds(data.trial_labels, count)[np.unique(data.groups, return_inverse=True)[1]])


def hold_out(recipe: "Recipe", sets: Sequence[Folded], seed: int = 0, run_all: RunAll = in_turn) -> list[HeldOut]:
    """The folds of all the sets stand in one queue."""
    found = [HeldOut(data, folds, np.full((len(folds), len(np.unique(data.y))), np.nan)) for data, folds in sets]
    parts = [(each, each.folds == fold) for each in found for fold in np.setdiff1d(each.folds, NEVER_HELD)]
    tasks = [partial(_answers, recipe, each.data[~is_held], each.data[is_held], seed) for each, is_held in parts]
    for (each, is_held), answers in zip(parts, run_all(tasks) if tasks else (), strict=True):
        each.probabilities[is_held] = answers
    return found


def _answers(recipe: "Recipe", train: Dataset, held: Dataset, seed: int) -> Array:
    return fit_decoder(recipe, train, seed).predict_proba(held.windows, history=held.history)


def cross_validate(
    recipe: "Recipe", data: Dataset, seed: int, picked_among: int = 0, run_all: RunAll = in_turn
) -> Validation:
    return hold_out(recipe, [in_blocks(data.balanced(seed))], seed, run_all)[0].validation(picked_among)
