"""The default decoder: a few sources, measured against a running baseline, starting from the population's."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, replace
from typing import Self

import numpy as np
from sklearn.exceptions import NotFittedError

from onlinebci.decoders.adaptive.baseline import Baseline, follow_history
from onlinebci.decoders.adaptive.checks import as_windows, stored
from onlinebci.decoders.adaptive.montage import channels_to_train_on
from onlinebci.decoders.adaptive.population import Population
from onlinebci.decoders.adaptive.readout import Prior, Readout, class_removal, fit_readout
from onlinebci.decoders.adaptive.sources import SourceMeter, whiten_windows
from onlinebci.decoders.adaptive.spectra import BAND_EDGES_HZ, FEATURE_BANDS_HZ, spectra
from onlinebci.decoders.adaptive.whitening import TINY, Whitening, robust_mean
from onlinebci.decoders.base import Decoder, Finding, History, Live
from onlinebci.decoders.parts.calibration import fit_scale, probabilities
from onlinebci.decoders.parts.validation import Trials
from onlinebci.dsp.arrays import Array
from onlinebci.errors import InputError

FOLDS = 5


class Auto(Decoder):
    """`prior` is the arrays of a generic model. It is used for the classes "left" and "right", on labelled channels."""

    def __init__(
        self,
        *,
        rate_hz: float = 100.0,
        channels: Sequence[str] | None = None,
        random_state: int | None = 0,
        adapt: bool = True,
        prior: Mapping[str, Array] | None = None,
    ) -> None:
        self.rate_hz = rate_hz
        self.channels = channels
        self.random_state = random_state
        self.adapt = adapt
        self.prior = prior

    def choose_channels(self, labels: Sequence[str]) -> list[int]:
        return channels_to_train_on(labels)

    def fit(self, X: Array, y: Array, groups: Array | None = None, history: History | None = None) -> Self:
        if not self.rate_hz > 2 * BAND_EDGES_HZ[-1]:
            raise InputError(f"auto reads up to 30 Hz, and rate_hz is {self.rate_hz:g}. Set it to 100.")
        X = as_windows(X, None if self.channels is None else len(self.channels), to_train=True)
        y, groups = np.array(np.asarray(y).tolist()), np.arange(len(X)) if groups is None else np.asarray(groups)
        if not y.shape == groups.shape == (len(X),):
            raise InputError(f"There are {len(X)} windows, {y.size} labels and {groups.size} groups. Give one of each.")
        classes, labels = np.unique(y, return_inverse=True)
        transform = spectra(self.rate_hz, X.shape[2])
        start = robust_mean(transform.parts(X), transform.shares)
        data = whiten_windows(X, history if self.adapt else None, start, transform)
        trials = _usable_trials(classes, labels[data.indices], groups[data.indices])

        readout, held_out = fit_readout(data, trials, self._prior_for(classes), transform)
        scale = fit_scale(held_out, trials)
        held_out -= held_out.mean(axis=1, keepdims=True)
        self.classes_, self.start_ = classes, data.mean
        self.readout_ = replace(readout, slopes=readout.slopes * scale, offsets=readout.offsets * scale)
        self.removal_ = class_removal(readout.directions, data, trials)
        # Rest lies midway between the classes, so it wins where no class reaches half of its usual score.
        self.rest_score_ = scale * max(float(held_out[np.arange(len(held_out)), trials.labels].mean()), 0) / 2
        return self

    def _prior_for(self, classes: Array) -> Prior | None:
        names = [str(name).lower() for name in classes]
        if self.prior is None or self.channels is None or not {"left", "right"} <= set(names):
            return None
        try:
            contrast = Population.from_arrays(self.prior).on_montage(self.channels)[1]
        except (KeyError, ValueError) as error:
            raise InputError(f"The prior is not a generic model ({error}). Check ONLINEBCI_GENERIC.") from error
        return Prior(contrast, names.index("left"), names.index("right")) if contrast.any() else None

    def predict_proba(self, X: Array, history: History | None = None) -> Array:
        if not hasattr(self, "readout_"):
            raise NotFittedError("This Auto is not trained yet. Call fit first.")
        X = as_windows(X, self.start_.shape[1])
        answers = np.empty((len(X), len(self.classes_)))
        for index, live in follow_history(X, history, self.live):
            answers[index] = live.decide(X[index])
        return answers

    def live(self, *, adapt: bool = True) -> Live:
        return _AutoLive(self, adapt=adapt and self.adapt)

    def to_arrays(self) -> dict[str, Array]:
        own = {"classes": self.classes_, "start": self.start_, "removal": self.removal_}
        return own | asdict(self.readout_) | {"rest_score": np.array(self.rest_score_)}

    def load_arrays(self, arrays: Mapping[str, Array]) -> Self:
        self.classes_ = np.array(arrays["classes"])
        self.start_, self.removal_ = stored(arrays, "start", 3), stored(arrays, "removal", 4)
        self.rest_score_ = float(stored(arrays, "rest_score", 0))
        dimensions = {"directions": 2, "centre": 2, "slopes": 3, "offsets": 1}
        self.readout_ = Readout(**{key: stored(arrays, key, count) for key, count in dimensions.items()})
        classes, (sources, channels) = len(self.classes_), self.readout_.directions.shape
        shapes = (self.removal_.shape, self.start_.shape, self.readout_.slopes.shape, self.readout_.offsets.shape)
        covariance = (len(BAND_EDGES_HZ) - 1, channels, channels)
        if shapes != ((classes, *covariance), covariance, (sources, len(FEATURE_BANDS_HZ), classes), (classes,)):
            raise ValueError("the decoder's arrays do not fit each other")
        return self

    def findings(self) -> list[Finding]:
        """For each class, the source whose weakening speaks most for it."""
        readout = self.readout_
        slopes = readout.slopes - readout.slopes.mean(axis=2, keepdims=True)
        leading = slopes.sum(axis=1).argmin(axis=0)
        mu_root = Whitening(self.start_, spectra(self.rate_hz, round(self.rate_hz)).shares).root[0]
        patterns = readout.directions[leading] @ mu_root
        peaks = np.take_along_axis(patterns, np.abs(patterns).argmax(axis=1, keepdims=True), axis=1)
        frequencies_hz = np.arange(8.0, 31.0)
        lows, highs = np.transpose(FEATURE_BANDS_HZ)[:, :, None]
        spread = ((lows <= frequencies_hz) & (frequencies_hz < highs)) / (highs - lows)
        curves = -slopes[leading, :, np.arange(len(leading))] @ spread
        curves /= np.abs(curves).max() + TINY
        names = tuple(map(str, self.classes_))
        return [
            Finding("patterns", "The source whose rhythm weakens for each class", names, patterns / peaks),
            Finding("curves", "The weight of each frequency in those sources", names, curves, frequencies_hz),
        ]


def _usable_trials(classes: Array, labels: Array, groups: Array) -> Trials:
    if len(classes) < 2:
        raise InputError(f"Training needs two classes and found only {classes[0]}. Check the class map.")
    for label, name in enumerate(classes):
        if (count := len(np.unique(groups[labels == label]))) < 2:
            raise InputError(f'Class "{name}" has {count} trials free of gross artefacts. Record at least 4 a class.')
    if np.unique([groups, labels], axis=1).shape[1] > len(np.unique(groups)):
        raise InputError("The groups mix classes. Give each trial a group of its own.")
    return Trials(labels, groups, FOLDS)


class _AutoLive(Live):
    def __init__(self, decoder: Auto, *, adapt: bool) -> None:
        self._rate_hz, self._readout, self._adapts = decoder.rate_hz, decoder.readout_, adapt
        self._removal, self._rest_score = decoder.removal_, decoder.rest_score_
        self._baseline = Baseline(Whitening(decoder.start_, spectra(self._rate_hz, round(self._rate_hz)).shares))
        self._meter = SourceMeter(self._readout.directions, self._readout.importance, self._baseline.whitening)

    def decide(self, window: Array) -> Array:
        transform = spectra(self._rate_hz, window.shape[1])
        seen = self._baseline.see(transform.parts(window))
        if seen is None:
            return np.full(len(self._removal), 1 / len(self._removal))
        features, trust = self._meter.read(seen, transform)
        return _softmax(trust * self._readout.scores(features))

    def adapt(self, window: Array) -> None:
        if not self._adapts:
            return
        transform = spectra(self._rate_hz, window.shape[1])
        parts = transform.parts(window)
        seen = self._baseline.see(parts)
        if seen is not None:
            # The class that the window seems to show is taken out, or cues to one side would become the baseline.
            features, trust = self._meter.read(seen, transform)
            scores = trust * self._readout.scores(features)
            shown = _softmax(np.append(scores - scores.mean(), self._rest_score + np.log(len(scores))))[:-1]
            removal = np.einsum("k,kbcd->bcd", shown, self._removal)
            seen = seen._replace(parts=seen.parts + self._baseline.whitening.root @ (removal @ seen.white))
        self._baseline.follow(parts, seen)
        self._meter.use(self._baseline.whitening)


def _softmax(scores: Array) -> Array:
    answer: Array = probabilities(scores[None])[0]
    return answer


DECODER = Auto
