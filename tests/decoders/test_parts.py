"""The shared parts, each against a library or a plain form."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal
from sklearn.linear_model import Lasso
from sklearn.svm import SVC

from onlinebci.decoders.parts import information, lasso, spatial, svm, temporal
from onlinebci.decoders.parts.calibration import fit_scale
from onlinebci.decoders.parts.validation import Trials, choose

PENALTIES = 2.0 ** np.arange(-5, 6)


def labelled(count, size, seed=0):
    """Features that share a source, as log-variances do."""
    rng, labels = np.random.default_rng(seed), np.arange(count) % 2
    features = rng.normal(size=(count, size)) + rng.normal(size=(count, 1)) + 0.5 * labels[:, None] + 3
    return features, Trials(labels, np.arange(count), 3)


def test_lasso_is_scikit_learn_s_with_alpha_over_the_number_of_trials():
    features, trials = labelled(24, 40)
    ours = lasso.solve(lasso.Problems.of([features] * 4, trials), np.tile(PENALTIES, (4, 1)))
    for own, (train, _) in zip(ours, trials.splits, strict=True):
        for coefficients, penalty in zip(own, PENALTIES, strict=True):
            theirs = Lasso(penalty / len(train), tol=1e-12, max_iter=10**6).fit(features[train], trials.signs[train])
            np.testing.assert_allclose(coefficients, theirs.coef_, atol=1e-5)
    assert not ours[:, -1].any()


@given(st.integers(6, 90), st.integers(4, 80), st.booleans(), st.integers(0, 99))
def test_lasso_is_optimal_even_with_flat_and_repeated_features(count, size, is_degenerate, seed):
    features, trials = labelled(count, size, seed)
    if is_degenerate:
        features[:, 1], features[:, 2], features[:, 3] = features[:, 0], 0, -features[:, 0]
    problems = lasso.Problems.of([features] * 4, trials)
    coefficients = lasso.solve(problems, np.tile(PENALTIES, (4, 1)))
    correlations = (problems.moment[:, None] - coefficients @ problems.gram) / PENALTIES[:, None]
    assert np.abs(correlations).max() < 1 + 1e-3
    np.testing.assert_allclose(correlations[coefficients != 0], np.sign(coefficients[coefficients != 0]), atol=1e-3)


def test_machines_on_arrays_equal_libsvm_with_its_own_gamma():
    (features, trials), kept = labelled(30, 6), np.array([1, 4, 5])
    everything = trials.whole.train
    theirs = SVC(gamma="auto").fit(features[:, kept], trials.labels).decision_function(features[:, kept])
    np.testing.assert_allclose(svm.fit_rbf(features, trials, everything, 1.0, kept).scores(features), theirs, atol=1e-6)
    weights = svm.fit_linear(features, trials, everything, 1.0)
    theirs = SVC(kernel="linear").fit(features, trials.labels).decision_function(features)
    np.testing.assert_allclose(features @ weights[:-1] + weights[-1], theirs, atol=0.01)


@given(st.lists(st.tuples(st.integers(0, 1), st.integers(1, 4)), max_size=20), st.integers(2, 10))
def test_inner_folds_keep_trials_whole_and_score_each_once(more, fold_count):
    labels, sizes = np.transpose([(0, 1), (0, 2), (1, 3), (1, 1), *more])
    groups = np.repeat(np.arange(len(labels)), sizes)
    trials = Trials(labels[groups], groups, fold_count)
    for train, test in trials.folds:
        assert not set(groups[train]) & set(groups[test])
        assert set(trials.labels[train]) == set(trials.labels[test]) == {0, 1}
    np.testing.assert_array_equal(trials.held_out(lambda _, fold: fold.test), np.arange(len(groups)))


def test_covariances_by_subtraction_equal_those_of_each_fold_s_training_windows():
    trials, windows = labelled(12, 1)[1], np.random.default_rng(0).normal(size=(12, 4, 30))
    each = windows @ windows.mT / np.sum(windows**2, axis=(1, 2), keepdims=True)
    plain = [[each[train][trials.labels[train] == c].mean(axis=0) for c in (0, 1)] for train, _ in trials.splits]
    np.testing.assert_allclose(spatial.class_covariances(windows.swapaxes(0, 1), trials, by_trace=True), plain)


def test_the_luckiest_of_many_candidates_does_not_calibrate_itself():
    trials, scores = labelled(60, 1)[1], np.random.default_rng(0).normal(size=(60, 2000))
    best, held_out = choose(scores, trials)
    assert np.mean(np.sign(scores[:, best]) == trials.signs) > 0.68
    assert np.mean(np.sign(held_out) == trials.signs) < 0.62


def test_calibration_finds_the_true_scale_and_never_flips_the_decision():
    trials = labelled(4000, 1)[1]
    scores = np.random.default_rng(0).normal(size=4000) + trials.signs / 2  # whose log-odds they are
    assert fit_scale(7 * scores, trials) == pytest.approx(1 / 7, rel=0.15)
    assert 0 < fit_scale(-scores, trials) < 0.1


def test_mutual_information_runs_from_nothing_to_one_bit():
    labels, noise = np.arange(400) % 2, np.random.default_rng(0).normal(size=400)
    bits = information.mutual_information(np.column_stack([noise, noise + 50 * labels, labels * 0]), labels)
    np.testing.assert_allclose(bits, [0, 1, 0], atol=0.03)


def test_filter_matrices_equal_scipy_s_filters():
    window = np.random.default_rng(0).normal(size=(3, 100))
    theirs = signal.filtfilt(*signal.butter(6, (7, 30), "bandpass", fs=100), window)
    np.testing.assert_allclose(window @ temporal.forward_and_back((7, 30), 6, 100, 100), theirs, atol=1e-8)
    taps = signal.firwin(101, (8, 32), pass_zero=False, fs=100)
    np.testing.assert_allclose(window @ temporal.fir((8, 32), 100, 100), signal.convolve(window, taps[None], "same"))


def test_a_condensed_band_pass_keeps_the_covariance():
    window = np.random.default_rng(0).normal(size=(4, 200))
    matrix = temporal.butterworth([(8, 12)], 6, 200, 100)
    plain, few = window @ matrix, window @ temporal.condensed(matrix)
    assert few.shape[1] < 50
    np.testing.assert_allclose(few @ few.T, plain @ plain.T, atol=1e-4 * np.sum(plain**2))
