"""LASSO for many problems and penalties at once: the minimum of ½‖y − Xβ‖² + λ‖β‖₁, on centred features and labels ±1.

The solution is linear in λ between the knots at which a feature enters or leaves, so the whole path is followed
exactly, as in LARS. TW-TRCSP-FB validates thousands of paths; they take their steps together, since one by one in
scikit-learn they would take minutes.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from onlinebci.decoders.parts.validation import Trials
from onlinebci.dsp.arrays import Array

RIDGE = 1e-9  # of a feature's mean square: it keeps features that repeat each other solvable
MAX_KNOTS_A_FEATURE = 20
_TOUCHING = 1e-13


class Problems(NamedTuple):
    centre: Array  # (problems, features)
    gram: Array  # X'X of each
    moment: Array  # X'y of each

    @classmethod
    def of(cls, features: Sequence[Array] | Array, trials: Trials) -> "Problems":
        """One for each (windows, features), which run through the splits in order, once or several times over.

        A trial counts once, however many windows it has, so that λ keeps its meaning.
        """
        size = features[0].shape[1]
        made = cls(*(np.empty((len(features), *[size] * dimensions)) for dimensions in (1, 2, 1)))
        for k, own in enumerate(features):
            weights = trials.split_weights[k % len(trials.splits)]
            made.centre[k] = weights @ own / weights.sum()
            scaled = (own - made.centre[k]) * np.sqrt(weights)[:, None]
            np.matmul(scaled.T, scaled, out=made.gram[k])
            made.moment[k] = (np.sqrt(weights) * trials.signs) @ scaled
        return made

    def first(self, count: int) -> "Problems":
        """With only the leading features."""
        return Problems(self.centre[:, :count], self.gram[:, :count, :count], self.moment[:, :count])

    @property
    def emptying_penalty(self) -> Array:
        """(problems, 1): from this λ up, no feature is kept."""
        penalty: Array = np.abs(self.moment).max(axis=1, keepdims=True)
        return penalty


class Path(NamedTuple):
    knots: Array  # (problems, knots): λ, never rising
    coefficients: Array  # (problems, knots, features)

    def mixes(self, penalties: Array) -> Array:
        """(problems, penalties, knots): the share of each knot in the solution at each of (problems, penalties)."""
        last = self.knots.shape[1] - 1
        below = (self.knots[:, None] > penalties[:, :, None]).sum(axis=2).clip(1, last)
        low, high = (np.take_along_axis(self.knots, index, axis=1) for index in (below, below - 1))
        share = ((penalties - low) / np.where(high > low, high - low, 1)).clip(0, 1)[..., None]
        mixes = np.zeros((*penalties.shape, last + 1))
        np.put_along_axis(mixes, below[..., None], 1 - share, axis=2)
        np.put_along_axis(mixes, below[..., None] - 1, share, axis=2)
        return mixes


def solve(problems: Problems, penalties: Array) -> Array:
    """(problems, penalties, features), for (problems, penalties)."""
    path = follow(problems, penalties.min(axis=1))
    coefficients: Array = path.mixes(penalties) @ path.coefficients
    return coefficients


def follow(problems: Problems, lowest: Array, most_features: float = np.inf) -> Path:
    """From the penalty that keeps nothing down to the `lowest` of each problem, or until it would keep too many."""
    count, size = problems.moment.shape
    each = np.arange(count)
    gram = _SweptGram(problems.gram)
    penalty = np.maximum(problems.emptying_penalty[:, 0], lowest)
    signs = np.zeros((count, size))  # of the kept features, and 0 for the others
    # A kept feature's coefficient, or another's correlation with the residual; and how it grows as λ falls.
    value, slope = problems.moment.copy(), np.zeros((count, size))
    knots, coefficients = [penalty], [np.zeros((count, size))]
    for _ in range(MAX_KNOTS_A_FEATURE * size):
        # One over the fall of λ at which a correlation reaches ±λ, or a coefficient reaches 0.
        entering = np.maximum(
            (1 + slope) / np.maximum(penalty[:, None] - value, _TOUCHING),
            (1 - slope) / np.maximum(penalty[:, None] + value, _TOUCHING),
        )
        is_kept = signs != 0
        nearness = np.where(is_kept, -signs * slope / np.maximum(signs * value, _TOUCHING), entering)
        feature = nearness.argmax(axis=1)
        fall = 1 / np.maximum(nearness[each, feature], _TOUCHING)
        goes_on = fall < penalty - lowest
        value += np.minimum(fall, penalty - lowest)[:, None] * slope
        penalty = np.where(goes_on, penalty - fall, lowest)
        goes_on &= is_kept[each, feature] | (is_kept.sum(axis=1) < most_features)
        lowest = np.where(goes_on, lowest, penalty)

        at = each[goes_on], feature[goes_on]
        leaving = signs[at]
        joining = np.where(leaving == 0, np.sign(value[at]), 0)
        value[at] = 0
        knots.append(penalty)
        coefficients.append(value * is_kept)
        if not goes_on.any():
            break
        slope[at] += joining
        slope -= gram.sweep(feature, is_kept[each, feature], goes_on) * slope[each, feature][:, None]
        slope[at] -= leaving
        value[at], signs[at] = leaving * penalty[goes_on], joining
    return Path(np.array(knots).T, np.array(coefficients).swapaxes(0, 1))


class _SweptGram:
    """X'X under the sweep operator, kept as one vector a sweep, since a step needs only one of its columns."""

    def __init__(self, gram: Array) -> None:
        self._gram, self._each, self._done = gram, np.arange(len(gram)), 0
        self._ridge = RIDGE * np.einsum("pii->p", gram) / gram.shape[1] + 1e-20
        self._vectors = np.empty((len(gram), 64, gram.shape[1]))
        self._pivots = np.empty((len(gram), 64))

    def sweep(self, feature: Array, is_kept: Array, wanted: Array) -> Array:
        """Takes a feature in, or a kept one out, where `wanted`. A right-hand side `b` loses `result * b[feature]`."""
        each, done = self._each, self._done
        if done == self._pivots.shape[1]:
            self._vectors, self._pivots = (np.concatenate([a, a], axis=1) for a in (self._vectors, self._pivots))
        earlier = self._vectors[:, :done]
        shares = earlier[each, :, feature] / self._pivots[:, :done]
        column = self._gram[each, feature] - (shares[:, None] @ earlier)[:, 0]
        pivot = column[each, feature] + self._ridge - 2 * is_kept
        pivot = np.where(wanted, np.where(is_kept, pivot, np.maximum(pivot, self._ridge)), np.inf)
        column[each, feature] = np.where(wanted, pivot + np.where(is_kept, 1, -1), 0)
        column *= wanted[:, None]
        self._vectors[:, done], self._pivots[:, done], self._done = column, pivot, done + 1
        result: Array = column / pivot[:, None]
        return result
