"""LASSO for many penalties at once: the minimum of ½‖y − Xβ‖² + λ‖β‖₁, on centred features and labels ±1.

TW-TRCSP-FB validates some 100,000 of these. ADMM takes all the penalties in one matrix product a step, where
scikit-learn's coordinate descent would take minutes.
"""

from typing import NamedTuple

import numpy as np

from onlinebci.decoders.parts.validation import Trials
from onlinebci.dsp.arrays import Array

RELAXATION = 1.8
STIFFNESS = 0.15  # ADMM's rho, as a share of a feature's mean square. It sets the speed, not the answer
MAX_ROUNDS = 500
STEPS_A_ROUND = 5


class Problem(NamedTuple):
    centre: Array  # (features,)
    gram: Array  # X'X
    moment: Array  # X'y

    @classmethod
    def of(cls, features: Array, trials: Trials, train: Array) -> "Problem":
        """A trial counts once, however many windows it has, so that λ keeps its meaning."""
        weights = trials.weights(train)
        centre = weights @ features[train] / weights.sum()
        centred = features[train] - centre
        weighted = centred.T * weights
        return cls(centre, weighted @ centred, weighted @ trials.signs[train])

    def first(self, count: int) -> "Problem":
        return Problem(self.centre[:count], self.gram[:count, :count], self.moment[:count])

    @property
    def emptying_penalty(self) -> float:
        """From this λ up, no feature is kept."""
        return float(np.abs(self.moment).max())


def solve(problem: Problem, penalties: Array, *, rough: bool = False, start: Array | None = None) -> Array:
    """(features, penalties). `rough` is enough to rank penalties; `start` may lack the last features."""
    size = len(problem.moment)
    rho = STIFFNESS * np.trace(problem.gram) / size + 1e-12
    inverse = np.linalg.inv(problem.gram + rho * np.eye(size))
    kind, tolerance = (np.float32, 3e-3) if rough else (np.float64, 1e-6)
    # ADMM in its Douglas-Rachford form, whose one state is the coefficients plus the scaled dual.
    reflect = (RELAXATION * (rho * inverse - np.eye(size) / 2)).astype(kind)
    pull = np.tile((RELAXATION * inverse @ problem.moment)[:, None], len(penalties)).astype(kind)
    upper = np.tile(penalties / rho, (size, 1)).astype(kind)
    lower = -upper
    state = np.zeros_like(upper)
    if start is not None:
        state[: len(start)] = start
        state += np.clip((problem.moment[:, None] - problem.gram @ state) / rho, lower, upper)
    for _ in range(MAX_ROUNDS):
        for _ in range(STEPS_A_ROUND):
            before = state
            state = reflect @ (before - 2 * np.minimum(np.maximum(before, lower), upper))
            state += pull
            state += (1 - RELAXATION / 2) * before
        if np.abs(state - before).max() < tolerance:
            break
    coefficients: Array = (state - np.clip(state, lower, upper)).astype(float)
    return coefficients
