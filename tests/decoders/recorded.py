"""Continuous recordings with a rhythm planted after each cue, in memory or as XDF."""

from functools import partial
from pathlib import Path

import numpy as np

from onlinebci.dsp.layout import Layout
from onlinebci.io.header import make_header
from onlinebci.io.xdf.writer import XdfWriter
from onlinebci.model.recording import Chunk, Marker, Recording
from onlinebci.model.trials import Cues
from tests.decoders.planted import RATE_HZ, planted

LABELS = ("C3", "C4", "Cz", "FC3", "FC4", "CP3")
CLASSES = "left=L,right=R"
CUES = Cues({"left": ("L",), "right": ("R",)})
TRIAL_S = 5


def in_memory(samples, markers, name="planted.xdf", labels=LABELS, rate_hz=RATE_HZ):
    """`samples` is (samples, channels), in microvolts."""
    times_s = np.arange(len(samples)) / rate_hz
    layout = Layout(name, rate_hz, tuple(labels), ("uV",) * len(labels))
    chunks = partial(iter, [Chunk(samples, times_s, times_s)])
    return Recording(Path(name), layout, len(samples), times_s[-1], tuple(markers), chunks)


def recorded(per_class=10, *, strength=1.5, span_s=(0, 4), seed=0):
    """One second of rest, then a cue and four of imagery, in which the rhythm lasts for `span_s`."""
    span = [round((1 + edge_s) * RATE_HZ) for edge_s in span_s]
    X, y, _ = planted(per_class, len(LABELS), TRIAL_S * RATE_HZ, span=span, strength=strength, seed=seed)
    rest = np.random.default_rng(seed + 1000).normal(size=(RATE_HZ, len(LABELS)))
    markers = [Marker(1.0 + TRIAL_S * k, label[0].upper()) for k, label in enumerate(y)]
    return in_memory(10 * np.vstack([*X.swapaxes(1, 2), rest]), markers, f"run{seed}.xdf")


def saved(recording, path):
    samples, times_s = recording.read_all()
    path.parent.mkdir(parents=True, exist_ok=True)
    writer, layout = XdfWriter(path), recording.layout
    eeg = writer.add_stream(make_header("amp", "EEG", layout.rate_hz, "float32", layout.labels, units=layout.units))
    cues = writer.add_stream(make_header("cues", "Markers", 0, "string", ("",)))
    writer.add_numbers(eeg, samples.astype(np.float32), 100 + times_s)
    writer.add_texts(cues, [marker.text for marker in recording.markers], [100 + m.time_s for m in recording.markers])
    writer.close()
    return path
