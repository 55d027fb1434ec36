"""From scores to probabilities by one positive factor, which can neither flip nor move the decision boundary.

Scores are (windows,) for two classes, positive for the second, or else (windows, classes).
"""

import numpy as np
from scipy.optimize import minimize_scalar

from onlinebci.decoders.parts.validation import Trials
from onlinebci.dsp.arrays import Array

FLOOR = 0.05  # log-odds of a typical score when validation found nothing
CEILING = 30.0


def probabilities(log_odds: Array) -> Array:
    """(windows, classes)."""
    if log_odds.ndim == 1:
        return 0.5 + np.multiply.outer(np.tanh(log_odds / 2), (-0.5, 0.5))
    odds = np.exp(log_odds - log_odds.max(axis=1, keepdims=True))
    shares: Array = odds / odds.sum(axis=1, keepdims=True)
    return shares


def fit_scale(held_out: Array, trials: Trials) -> float:
    """The likeliest factor given out-of-fold scores, shrunk as far as their evidence could be luck."""
    scores = np.column_stack([-held_out, held_out]) / 2 if held_out.ndim == 1 else held_out
    scores = scores - scores.mean(axis=1, keepdims=True)
    typical = float(np.mean(np.ptp(scores, axis=1)))
    if not typical > 1e-9:
        return FLOOR
    # Clipped, so that one artefact does not speak for the whole session.
    scores = np.clip(scores / typical, -2, 2)
    weights = trials.weights(trials.whole.train)
    # As in Platt's method, no target is quite certain: a clean sweep of a few trials must not give certainty.
    doubt = 1 / (trials.per_class.sum() + trials.class_count)
    targets = np.eye(trials.class_count)[trials.labels] * (1 - doubt * trials.class_count) + doubt

    def loss(scale: float) -> float:
        return float(weights @ (np.logaddexp.reduce(scale * scores, axis=1) - scale * (targets * scores).sum(axis=1)))

    likeliest = float(minimize_scalar(loss, bounds=(0, CEILING), method="bounded", options={"xatol": 1e-7}).x)
    by_trial = np.bincount(trials.trial, weights * scores[trials.whole.train, trials.labels])
    t_squared = len(by_trial) * max(by_trial.mean(), 0) ** 2 / (by_trial.var(ddof=1) + 1e-12)
    return max(likeliest * (1 - 1 / max(float(t_squared), 1)), FLOOR) / typical
