"""A readout at work on one run: its decisions, and the baseline that they are measured against."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from onlinebci.decoders.adaptive.baseline import MEMORY_S, TRUSTED_S, Baseline
from onlinebci.decoders.adaptive.level import Level
from onlinebci.decoders.adaptive.readout import Readout
from onlinebci.decoders.adaptive.source_power import SourcePower
from onlinebci.decoders.adaptive.spectra import spectra
from onlinebci.decoders.base import ADAPT_EVERY_S, Live
from onlinebci.dsp.arrays import Array

SHARPNESS = 2.0  # plain probabilities hedge, and so leave much of a class in the baseline
REST_REMOVAL = 0.5  # taken out whole, an offset between runs would pass for rest or imagery, and so never go


@dataclass(frozen=True)
class ClassEffects:
    """What each class does to a window. It is kept out of the baseline, or cues to one side would become normal."""

    removal: Array  # (classes, bands, channels, channels): added to the identity, undoes the class in whitened space
    class_scores: Array  # (classes, classes): each class's usual scores, centred
    class_levels: Array | None = None  # (classes,): each class's usual level, centred. Only if fitted for rest

    def shown(self, scores: Array) -> Array:
        """(classes,): the probability of each. Unless rest is among them, it lies midway and takes the remainder."""
        if self.class_levels is not None:
            return REST_REMOVAL * softmax(SHARPNESS * scores)
        values = scores.tolist()
        return softmax(SHARPNESS * np.array([*values, sum(values) / len(values) + self._rest_score]))[:-1]

    @cached_property
    def _rest_score(self) -> float:
        return max(float(self.class_scores.diagonal().mean()), 0) / 2


def softmax(scores: Array) -> Array:
    shares: Array = np.exp(scores - np.logaddexp.reduce(scores))
    return shares


class SourceLive(Live):
    """Evidence counts half when the baseline has seen `half_trust_s` of EEG."""

    def __init__(
        self,
        readout: Readout,
        effects: ClassEffects,
        baseline: Baseline,
        *,
        rate_hz: float,
        adapt: bool,
        half_trust_s: float = 0.0,
    ) -> None:
        self._effects, self._baseline = effects, baseline
        self._rate_hz, self._adapts, self._half_trust_s = rate_hz, adapt, half_trust_s
        self._level = None if effects.class_levels is None else Level()
        self._source_power = SourcePower(readout.directions, readout.importance, baseline.whitening, self._level)
        self._slopes = readout.slopes.reshape(readout.centre.size, -1)
        self._offsets = readout.scores(np.zeros_like(readout.centre))

    def decide(self, window: Array) -> Array:
        transform = spectra(self._rate_hz, window.shape[1])
        features, trust = self._source_power.read_if_sound(window, transform), 1.0
        if features is None:
            seen = self._baseline.see(transform.parts(window))
            if seen is None:
                return np.full(len(self._offsets), 1 / len(self._offsets))
            features, trust = self._source_power.read(seen, transform)
        trust /= 1 + self._half_trust_s / self._baseline.worth_s
        return softmax(trust * (features.ravel() @ self._slopes + self._offsets))

    def features(self, window: Array) -> Array:
        """The sources' log-powers that `decide` weighs. NaN for a window on which it abstains."""
        transform = spectra(self._rate_hz, window.shape[1])
        seen = self._baseline.see(transform.parts(window))
        if seen is None:
            return np.full(len(self._slopes), np.nan)
        return self._source_power.read(seen, transform)[0].ravel()

    def adapt(self, window: Array) -> None:
        if not self._adapts:
            return
        transform, baseline = spectra(self._rate_hz, window.shape[1]), self._baseline
        parts = transform.parts(window)
        seen = baseline.see(parts)
        if seen is not None and baseline.worth_s >= TRUSTED_S:
            features, trust = self._source_power.read(seen, transform)
            scores = features.ravel() @ self._slopes + self._offsets
            shown = self._effects.shown(trust * scores)
            removal = (shown @ self._effects.removal.reshape(len(shown), -1)).reshape(baseline.whitening.mean.shape)
            white = baseline.whitening.whitener @ seen.parts
            seen = seen._replace(parts=seen.parts + baseline.whitening.root @ (removal @ white))
            if self._level is not None:
                self._level.follow(seen.power, float(shown @ self._effects.class_levels))
            if not seen.is_odd:
                # Whitening evens out whole bands. A drift within a band is left over, and shows in the scores.
                unexplained = scores - shown @ self._effects.class_scores
                self._offsets = self._offsets - ADAPT_EVERY_S / MEMORY_S * unexplained
        baseline.follow(parts, seen)
        self._source_power.use(baseline.whitening)
