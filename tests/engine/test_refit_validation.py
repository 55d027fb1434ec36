"""A refit beside a long history holds out only today's trials anew."""

from dataclasses import replace

import numpy as np
import pytest

from onlinebci.decoders.base import History, Run
from onlinebci.engine.kept_work import KeptWork
from onlinebci.engine.refit import compare, hold_out_refit
from onlinebci.model import validation
from onlinebci.model.dataset import Dataset, Timing
from onlinebci.model.recipe import load_recipe
from onlinebci.model.validation import cross_validate

RECIPE = load_recipe("csp")
EARLIER = 150


def two_sessions(today, seed=0):
    """Each trial has two windows, in which a channel of its class is a little stronger."""
    groups = np.arange(2 * (EARLIER + today)) // 2
    windows = np.random.default_rng(seed).normal(size=(len(groups), 4, 100))
    windows[np.arange(len(groups)), groups % 2] *= 1.1
    run, ends = Run(np.hstack(windows), np.array([], int), np.array([])), 100 * np.arange(1, len(groups) + 1)
    return Dataset(
        y=np.array(["left", "rest"])[groups % 2],
        groups=groups,
        after_cue_s=np.ones(len(groups)),
        times_s=ends / 100,
        toward=np.full(len(groups), -1),
        gains=np.ones(len(groups)),
        history=History((run, run), (groups >= EARLIER).astype(int), ends),
        window_samples=100,
        channels=("C3", "C4", "Cz", "Pz"),
        source_channels=4,
        timing=Timing(1.0, None),
        left_out={},
        spoilt=({}, {}),
        notes=(),
    )


def guessed_since(data, trial):
    return np.where(data.groups[:, None] >= trial, [0.5, 0.5], np.nan)


@pytest.fixture
def fits(monkeypatch):
    """For each, the trials that it learnt and those that it answered."""
    seen, answers = [], validation._answers

    def watched(recipe, train, held, seed):
        seen.append((set(train.groups.tolist()), set(held.groups.tolist())))
        return answers(recipe, train, held, seed)

    monkeypatch.setattr(validation, "_answers", watched)
    return seen


@pytest.mark.parametrize("new", [0, 6, 12])
def test_each_trial_is_answered_once_by_a_fit_that_has_not_learnt_it(new, fits):
    data = two_sessions(12)
    live = guessed_since(data, EARLIER + 12 - new) if new else None
    held_out, refitted = hold_out_refit(RECIPE, data, live, 1, KeptWork())
    assert sorted(trial for _, held in fits for trial in held) == list(range(EARLIER + 12))
    assert not any(learnt & held for learnt, held in fits)
    assert [len(learnt | held) for learnt, held in fits if max(held) >= EARLIER] == [EARLIER + 12] * 2
    found, plain = held_out.validation(), cross_validate(RECIPE, data, 0)
    assert found.trials == EARLIER + 12 and 0.7 < found.window_accuracy < 0.95
    assert found.window_accuracy == pytest.approx(plain.window_accuracy, abs=0.03)
    assert found.noise.log_odds == pytest.approx(plain.noise.log_odds, rel=0.1)
    assert not new or compare(data, refitted, live, "model-2.obci").trials == new


def test_the_kept_work_are_answered_once_for_all_refits(fits):
    earlier = KeptWork()
    hold_out_refit(RECIPE, two_sessions(6), None, 1, earlier)
    fits.clear()
    kept = hold_out_refit(RECIPE, two_sessions(12), None, 1, earlier)[1]
    assert len(fits) == 2
    fresh = hold_out_refit(RECIPE, two_sessions(12), None, 1, KeptWork())[1]
    np.testing.assert_array_equal(kept, fresh)


@pytest.mark.parametrize("changed", ["recipe", "labels", "channels", "trials"])
def test_they_are_answered_anew_once_anything_has_changed(changed, fits):
    earlier, data = KeptWork(), two_sessions(6)
    hold_out_refit(RECIPE, data, None, 1, earlier)
    fits.clear()
    others = {
        "labels": replace(data, y=data.y[::-1]),
        "channels": replace(data, channels=("C3", "C4", "Cz", "Fz")),
        "trials": data[data.groups > 0],
    }
    recipe = load_recipe("tangent") if changed == "recipe" else RECIPE
    hold_out_refit(recipe, others.get(changed, data), None, 1, earlier)
    assert len(fits) == 2 + 5


@pytest.mark.parametrize("why", ["today has many trials", "a class is scarce in the history"])
def test_without_a_long_history_it_is_cross_validated_like_any_model(why):
    data = two_sessions(60 if why == "today has many trials" else 12)
    if why == "a class is scarce in the history":
        data = data[(data.y == "left") | (data.groups > EARLIER - 6)]
    held_out, _ = hold_out_refit(RECIPE, data, guessed_since(data, EARLIER), 1, KeptWork())
    assert held_out.validation() == cross_validate(RECIPE, data, 0)
