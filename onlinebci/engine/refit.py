"""How well a refit does, and whether it may replace the model in use. No fit is scored on what it has learnt."""

import math
from collections.abc import Sequence

import numpy as np

from onlinebci.dsp.arrays import Array
from onlinebci.engine.kept_work import KeptWork
from onlinebci.io.header import DECISIONS_NAME
from onlinebci.io.session import Session
from onlinebci.io.xdf.recording import read_output
from onlinebci.model.comparison import DIGITS, Comparison
from onlinebci.model.dataset import Dataset
from onlinebci.model.recipe import Recipe
from onlinebci.model.recording import Recording
from onlinebci.model.replay import model_swaps
from onlinebci.model.training import MIN_TRIALS
from onlinebci.model.validation import FOLDS, NEVER_HELD, Folded, HeldOut, credit, hold_out, in_blocks
from onlinebci.words import composed

HELD_SHARE = 0.05  # of all the trials. Beside a long history, few folds are enough to hold out no more than that


def live_decisions(data: Dataset, recordings: Sequence[Recording], session: Session) -> Array | None:
    """(windows, classes): what the model in use decided live, and NaN at the windows before it ran.

    Those decisions need no second look at the model, whatever its channels are. None if a class has none.
    """
    classes = np.unique(data.y)
    live = np.full((len(data.y), len(classes)), np.nan)
    swaps = {n: model_swaps(each) for n, each in enumerate(recordings) if each.path.parent == session.path}
    in_use = [swap.path for found in swaps.values() for swap in found][-1:]
    for number, found in swaps.items():
        since_s = min((swap.time_s for swap in found if swap.path in in_use), default=np.inf)
        labels, values, times_s = read_output(recordings[number], DECISIONS_NAME)
        windows = np.flatnonzero((data.history.run == number) & (data.times_s > since_s))
        if not (len(windows) and len(times_s)):
            continue
        slack_s = recordings[number].hop_s / 2
        nearest = np.searchsorted(times_s, data.times_s[windows] - slack_s).clip(max=len(times_s) - 1)
        is_same = np.abs(times_s[nearest] - data.times_s[windows]) <= slack_s
        columns = [list(map(composed, labels)).index(composed(name)) for name in classes]
        live[windows[is_same]] = values[nearest[is_same]][:, columns]
    return live if set(data.y[_is_scored(live)]) == set(classes) else None


def hold_out_refit(
    recipe: Recipe, data: Dataset, live: Array | None, earlier_runs: int, kept: KeptWork
) -> tuple[HeldOut, Array]:
    """What to validate the refit by, and its probabilities at the windows that have `live` decisions.

    Those windows are held out in blocks of their own, so that the fits which score them learn all the other trials.
    """
    is_earlier = data.history.run < earlier_runs
    is_new = np.isin(data.groups, () if live is None else data.groups[_is_scored(live)])
    count = max(2, math.ceil(len(data[~is_earlier].trial_labels) / len(data.trial_labels) / HELD_SHARE))
    if count >= FOLDS or not _can_validate_alone(data, is_earlier):
        sets = [in_blocks(data.balanced(0)), _folded(data, [is_new], FOLDS)]
        whole, new = hold_out(recipe, sets, run_all=kept.run_all)
        return whole, new.probabilities
    (both,) = hold_out(recipe, [_folded(data, [is_new, ~is_new & ~is_earlier], count)], run_all=kept.run_all)
    (before,) = kept.hold_out(recipe, [data[is_earlier]])
    both.folds[is_earlier], both.probabilities[is_earlier] = count + before.folds, before.probabilities
    return both, both.probabilities


def _folded(data: Dataset, parts: Sequence[Array], count: int) -> Folded:
    """Each fold has a block of each part."""
    folds = np.full(len(data.y), NEVER_HELD)
    for part in filter(np.any, parts):
        folds[part] = in_blocks(data[part], count).folds
    return Folded(data, folds)


def _can_validate_alone(data: Dataset, is_earlier: Array) -> bool:
    """Steps cannot, since they are balanced over all the sessions."""
    labels = data[is_earlier].trial_labels
    return bool((data.toward < 0).all()) and all(np.sum(labels == name) >= MIN_TRIALS for name in np.unique(data.y))


def compare(data: Dataset, refitted: Array, live: Array, model: str) -> Comparison:
    """On the same windows: those that the model in use has decided live."""
    truth, is_scored = np.unique(data.y, return_inverse=True)[1], _is_scored(live)
    accuracies = (_accuracy(each[is_scored], truth[is_scored]) for each in (refitted, live))
    return Comparison(model, len(np.unique(data.groups[is_scored])), *accuracies)


def _is_scored(live: Array) -> Array:
    return np.asarray(np.isfinite(live).all(axis=1))


def _accuracy(probabilities: Array, truth: Array) -> float:
    """Windows are pooled, not trials: a trial ends early when the model in use is right, which would flatter it."""
    right = credit(probabilities, truth)
    return round(float(np.mean([right[truth == label].mean() for label in np.unique(truth)])), DIGITS)
