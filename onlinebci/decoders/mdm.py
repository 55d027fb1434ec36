"""Minimum distance to mean: the class whose geometric mean covariance is nearest on the Riemannian manifold."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from onlinebci.decoders.base import Finding
from onlinebci.decoders.parts import riemann, spatial
from onlinebci.decoders.parts.decoder import ArrayDecoder, Learnt
from onlinebci.decoders.parts.validation import Split, Trials
from onlinebci.dsp.arrays import Array


@dataclass(kw_only=True, eq=False, repr=False)
class MDM(ArrayDecoder):
    many_classes: ClassVar[bool] = True

    def _learn(self, X: Array, trials: Trials) -> tuple[Learnt, Array]:
        basis, signal = spatial.subspace(X)
        covariances = riemann.covariances(signal.swapaxes(0, 1))
        classes = range(trials.class_count)

        # For the scale of the probabilities, one step towards each fold's means will do, from a start without labels.
        start = riemann.whitener(covariances.mean(axis=0))
        start = riemann.moved(start, riemann.logarithms(covariances, start).mean(axis=0))
        logs = riemann.logarithms(covariances, start)

        def one_step(train: Array) -> Array:
            return riemann.moved(
                start, np.array([logs[train[trials.labels[train] == c]].mean(axis=0) for c in classes])
            )

        def score(_: int, fold: Split) -> Array:
            return -riemann.squared_distances(covariances[fold.test], one_step(fold.train))

        guesses = one_step(trials.whole.train)
        whites = np.array([riemann.mean_whitener(covariances[trials.labels == c], guesses[c]) for c in classes])
        patterns = spatial.contrast_patterns(np.linalg.inv(whites.mT @ whites), basis)
        return {"basis": basis, "whites": whites, "patterns": patterns}, trials.held_out(score)

    def _features(self, X: Array) -> Array:
        return riemann.squared_distances(riemann.covariances(self.learnt_["basis"] @ X), self.learnt_["whites"])

    def values_a_window(self, channels: int, samples: int) -> float:
        return channels * (2.5 * samples + 5 * channels)

    def _scores(self, X: Array) -> Array:
        return -self._features(X)

    def _needs_trained_length(self) -> bool:
        return False

    def findings(self) -> list[Finding]:
        return [spatial.pattern_finding(self.classes_, self.learnt_["patterns"])]


DECODER = MDM
