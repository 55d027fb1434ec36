"""Continuous EEG from a rhythm over each hand area and one over the feet, which imagery weakens."""

from dataclasses import dataclass

import numpy as np
from scipy.signal import butter, sosfilt

from onlinebci.decoders.adaptive.montage import positions
from onlinebci.decoders.base import History, Run

RATE_HZ = 100
EIGHT = ("FC3", "FC4", "C3", "Cz", "C4", "CP3", "CP4", "Pz")
AREAS = np.array([(-2, -0.2), (2, -0.2), (0, 0)])
WEAKENS = {"right": (1, 0, 0), "left": (0, 1, 0), "hands": (1, 1, 0), "feet": (0, 0, 1), "rest": (0, 0, 0)}
MU, BROAD = (butter(2, band_hz, "bandpass", fs=RATE_HZ, output="sos") for band_hz in ((10, 13), (7, 35)))


def spread(labels, sources):
    """(channels, sources): how each shows on the scalp."""
    return np.exp(-np.square(positions(labels)[:, None] - sources).sum(axis=2) / 2)


def cues(per_class, classes=("left", "right"), seed=0):
    """(state, seconds): 4 s of imagery, and 2 s of rest before each."""
    rng = np.random.default_rng(seed)
    return trials(np.concatenate([rng.permutation(classes) for _ in range(per_class)]))


def trials(names):
    return [part for name in names for part in (("rest", 2), (str(name), 4))]


@dataclass(frozen=True)
class Head:
    labels: tuple = EIGHT
    control: float = 0.6  # the share of its amplitude that a rhythm loses

    def record(self, script, seed=0):
        """(channels, samples)."""
        rng = np.random.default_rng(seed)
        weakened = np.concatenate([np.tile(WEAKENS[state], (RATE_HZ * seconds, 1)) for state, seconds in script]).T
        count, samples = len(self.labels), weakened.shape[1]
        rhythms = 6 * sosfilt(MU, rng.normal(size=(len(AREAS), samples))) * (1 - self.control * weakened)
        background = spread(self.labels, np.random.default_rng(0).uniform(-4, 4, (20, 2)))
        noise = 0.5 * background @ rng.normal(size=(20, samples)) + 0.5 * rng.normal(size=(count, samples))
        return spread(self.labels, AREAS) @ rhythms + sosfilt(BROAD, noise)

    def calibration(self, script, seed=0):
        return labelled(self.record(script, seed), script)


def labelled(signal, script):
    """The arguments of `fit`: four windows a trial."""
    starts_s = np.cumsum([0, *(seconds for _, seconds in script)])
    rows = [
        (state, trial, RATE_HZ * (starts_s[trial] + after_s))
        for trial, (state, _) in enumerate(script)
        for after_s in (1, 2, 3, 4)
        if state != "rest"
    ]
    y, groups, ends = map(np.array, zip(*rows, strict=True))
    adapt_ends = np.arange(RATE_HZ, signal.shape[1] + 1, RATE_HZ // 4)
    history = History((Run(signal, adapt_ends, np.ones(len(adapt_ends))),), np.zeros_like(ends), ends)
    return np.array([signal[:, end - RATE_HZ : end] for end in ends]), y, groups, history


def follow(live, signal):
    for end in range(RATE_HZ, signal.shape[1] + 1, RATE_HZ // 4):
        live.adapt(signal[:, end - RATE_HZ : end])
    return live


def decisions(live, X):
    return np.array([live.decide(window) for window in X])


def accuracy(probabilities, y):
    return np.mean(np.unique(y)[probabilities.argmax(axis=1)] == y)


def bias(live, X, y):
    """Where the two classes' midpoint lies: 0 on the boundary, and 1 or -1 with one class's mean on it."""
    log_odds = np.diff(np.log(decisions(live, X)))[:, 0]
    left, right = log_odds[y == "left"].mean(), log_odds[y == "right"].mean()
    return (right + left) / (right - left)
