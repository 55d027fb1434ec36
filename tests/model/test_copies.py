from dataclasses import replace

import numpy as np
import pytest

from onlinebci.dsp.layout import Layout
from onlinebci.errors import InputError
from onlinebci.model.recording import Chunk, Recording, refuse_copies

SAMPLES = np.random.default_rng(0).normal(size=(1000, 2))


def recording(samples, chunk=300):
    times_s = np.arange(len(samples)) / 100
    chunks = [
        Chunk(*(each[at : at + chunk] for each in (samples, times_s, times_s))) for at in range(0, len(samples), chunk)
    ]
    return Recording("a.xdf", Layout("amp", 100, ("C3", "C4")), len(samples), times_s[-1], (), lambda: iter(chunks))


def test_a_copy_that_was_cut_short_is_refused():
    with pytest.raises(InputError, match=r"a\.xdf and repaired\.xdf hold the same EEG"):
        refuse_copies([recording(SAMPLES), replace(recording(SAMPLES[:750], chunk=200), path="repaired.xdf")])


def test_recordings_that_only_begin_alike_are_no_copies():
    first, second = recording(SAMPLES), recording(np.vstack([SAMPLES[:500], -SAMPLES[500:]]))
    assert first.fingerprint() == second.fingerprint()
    refuse_copies([first, second])
