"""One score from the scores of several sub-windows, (windows, sub-windows).

The sign is the published decision. The mean score only grades it and settles ties: it moves less than one vote.
"""

import numpy as np

from onlinebci.dsp.arrays import Array


def _graded(lead: Array, scores: Array) -> Array:
    graded: Array = (lead + 0.99 * np.tanh(scores.mean(axis=1))) / scores.shape[1]
    return graded


def majority(scores: Array) -> Array:
    return _graded(np.sign(scores).sum(axis=1), scores)


def longest_run(scores: Array) -> Array:
    votes = np.stack([scores > 0, scores < 0])
    so_far = votes.cumsum(axis=2)
    runs = (so_far - np.maximum.accumulate(np.where(votes, 0, so_far), axis=2)).max(axis=2)
    return _graded(runs[0] - runs[1], scores)


def break_even(scores: Array, labels: Array) -> float:
    """The threshold at which precision equals recall: as many scores lie above it as the second class has windows."""
    below = int(np.sum(labels == 0))
    return float(np.sort(scores)[below - 1 : below + 1].mean())
