"""Made-up EEG with a plain effect, and files that hold it. It tests the plumbing, never accuracy."""

from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

import numpy as np

from onlinebci.dsp.layout import Layout
from onlinebci.io.header import make_header
from onlinebci.io.xdf.writer import XdfWriter
from onlinebci.model.recipe import load_recipe
from onlinebci.model.recording import Chunk, Marker, Recording
from onlinebci.model.replay import Replay
from onlinebci.model.training import train_model
from onlinebci.model.trials import Cues

LABELS = ("C3", "Cz", "C4", "T7", "T8", "CP3", "CP4", "Pz")
CLASSES = {"left": ("1",), "right": ("2",)}
MAP = "left=1,right=2"
START_S = 5000.0
TRIAL_S = 6
ORDER = "122112211221"


@dataclass(frozen=True)
class Eeg:
    samples: np.ndarray  # (samples, channels), µV
    times_s: np.ndarray
    rate_hz: float
    cues: tuple[tuple[float, str], ...]
    labels: tuple[str, ...] = LABELS

    def but(self, **changes):
        return replace(self, **changes)

    def without(self, start_s, stop_s):
        kept = (self.times_s < start_s) | (self.times_s >= stop_s)
        return self.but(samples=self.samples[kept], times_s=self.times_s[kept])

    def spoilt(self, start_s, stop_s, channel, value):
        samples = self.samples.copy()
        samples[(self.times_s >= start_s) & (self.times_s < stop_s), channel] = value
        return self.but(samples=samples)

    def in_memory(self, chunk=500):
        def chunks():
            for start in range(0, len(self.times_s), chunk):
                part = slice(start, start + chunk)
                yield Chunk(self.samples[part], self.times_s[part], self.times_s[part])

        layout = Layout("amplifier", self.rate_hz, self.labels, ("uV",) * len(self.labels))
        markers = tuple(Marker(*cue) for cue in self.cues)
        return Recording(Path("memory"), layout, len(self.times_s), self.times_s[-1], markers, chunks)

    def write(self, path, *, type="EEG", format="float32", unit="uV", types=(), chunk=50, run_settings=None):
        writer = XdfWriter(path, run_settings)
        units = (unit,) * len(self.labels)
        eeg = writer.add_stream(
            make_header("amplifier", type, self.rate_hz, format, self.labels, units=units, types=types)
        )
        cues = writer.add_stream(make_header("cues", "Markers", 0, "string", ("",)))
        writer.add_texts(cues, [text for _, text in self.cues], [START_S + time_s for time_s, _ in self.cues])
        for start in range(0, len(self.times_s), chunk):
            writer.add_numbers(eeg, self.samples[start : start + chunk], START_S + self.times_s[start : start + chunk])
        writer.close()
        return path


@cache
def imagery(seed=0, trials=12, rate_hz=250):
    """The same seed gives the same signal at any rate. Mu weakens over C4 for "1" (left) and over C3 for "2"."""
    rng = np.random.default_rng(seed)
    seconds = 2 + TRIAL_S * trials
    times_s = np.arange(seconds * rate_hz) / rate_hz

    def noise(low_hz, high_hz, count):
        spectrum = np.zeros((len(times_s) // 2 + 1, count), complex)
        band = spectrum[low_hz * seconds : high_hz * seconds]
        band[:] = rng.normal(size=band.shape) + 1j * rng.normal(size=band.shape)
        waves = np.fft.irfft(spectrum, len(times_s), axis=0)
        return waves / waves.std(axis=0)

    background, mu = noise(1, 45, len(LABELS)), noise(9, 13, 2)
    cues = tuple((2.0 + TRIAL_S * i, ORDER[i % len(ORDER)]) for i in range(trials))
    for onset_s, code in cues:
        mu[(times_s >= onset_s) & (times_s < onset_s + 4), int(code == "1")] *= 0.3
    spread = np.array([[1, 0.3, 0, 0.3, 0, 0.6, 0, 0.2], [0, 0.3, 1, 0, 0.3, 0, 0.6, 0.2]])
    samples = 6 * background + 12 * mu @ spread
    samples.flags.writeable = False
    return Eeg(samples, times_s, rate_hz, cues)


def train(recording, decoder="csp", window_s=1.0):
    return train_model([recording], [Cues(CLASSES)], load_recipe(decoder), window_s=window_s)[0]


@cache
def trained(decoder="csp"):
    return train(imagery().in_memory(), decoder)


@dataclass(frozen=True)
class Decided:
    times_s: np.ndarray
    right: np.ndarray  # NaN where there is no decision
    statuses: np.ndarray

    def during(self, start_s, stop_s):
        """The statuses that occur."""
        return set(self.statuses[(self.times_s >= start_s) & (self.times_s < stop_s)].tolist())


def decide(recording, model, **options):
    rows = [
        (each.time_s, np.nan if each.probabilities is None else each.probabilities[1], each.status)
        for each in Replay(recording, model, **options)
    ]
    return Decided(*map(np.array, zip(*rows, strict=True)))


def assert_same(found, expected, tolerance):
    assert found.statuses.tolist() == expected.statuses.tolist()
    assert np.nanstd(expected.right) > 0.1  # or agreement would mean nothing
    np.testing.assert_allclose(found.right, expected.right, atol=tolerance, rtol=0)
