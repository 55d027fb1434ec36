"""Linear discriminants, as a matrix whose last row is the bias."""

from collections.abc import Sequence

import numpy as np

from onlinebci.decoders.parts.validation import Trials
from onlinebci.dsp.arrays import Array


def linear_scores(weights: Array, features: Array) -> Array:
    scores: Array = features @ weights[:-1] + weights[-1]
    return scores


def fit_lda(features: Array, labels: Array, *, shrink: bool = True) -> Array:
    """Fisher's discriminant for equally likely classes, with Ledoit-Wolf shrinkage of the standardised features.

    The training scores have unit spread, so that the scores of different folds can be pooled.
    """
    means = np.array([features[labels == label].mean(axis=0) for label in range(labels.max() + 1)])
    residuals = features - means[labels]
    spread = residuals.std(axis=0) + 1e-9
    residuals = residuals / spread
    shrinkage = 1e-6
    if shrink and features.shape[1] > 1:
        from sklearn.covariance import ledoit_wolf_shrinkage

        shrinkage = max(shrinkage, ledoit_wolf_shrinkage(residuals, assume_centered=True))
    within = (1 - shrinkage) * residuals.T @ residuals / len(labels) + shrinkage * np.eye(len(spread))
    centre = means.mean(axis=0)
    slopes = np.linalg.solve(within, ((means - centre) / spread).T) / spread[:, None]
    weights = np.vstack([slopes, -np.einsum("cf,fc->c", means + centre, slopes) / 2])
    if len(means) == 2:
        weights = weights[:, 1] - weights[:, 0]
    scaled: Array = weights / (linear_scores(weights, features).std() or 1.0)
    return scaled


def held_out_lda(features: Sequence[Array] | Array, trials: Trials, *, shrink: bool = True) -> Array:
    """Out-of-fold scores. `features[k]` is (windows, features), made without the test windows of fold k."""
    return trials.held_out(
        lambda k, fold: linear_scores(
            fit_lda(features[k][fold.train], trials.labels[fold.train], shrink=shrink), features[k][fold.test]
        )
    )
