import pickle
from dataclasses import replace
from operator import methodcaller

import numpy as np
import pytest

from onlinebci.dsp.quality import assess
from onlinebci.errors import InputError
from onlinebci.io.header import DTYPES
from onlinebci.simulator.amplifier import Amplifier
from onlinebci.simulator.faults import LENGTHS_S, Fault, parse_fault
from onlinebci.simulator.imitations import IMITATIONS
from onlinebci.simulator.settings import MAKER, SimulatorSettings
from tests.simulator.sessions import play


def made(*faults, **settings):
    return Amplifier(SimulatorSettings(faults=tuple(map(parse_fault, faults)), **settings))


@pytest.mark.parametrize("imitation", ["plain", "unicorn", "openbci", "mne-lsl"])
def test_the_size_of_the_reads_changes_nothing(imitation):
    faults = tuple(Fault(kind, 0.4 * i, 0.3) for i, kind in enumerate(LENGTHS_S))
    settings = SimulatorSettings(amplifier=imitation, faults=faults, rate_error_ppm=1200, counter=True)
    markers = {250: "cue/left", 777: "rest", 801: "cue/right"}
    script = {at: methodcaller("hear", text) for at, text in markers.items()}

    def sent(settings, step):
        parts = play(Amplifier(settings), script, 1300, step)
        return [np.concatenate(column).tobytes() for column in zip(*parts, strict=True)]

    assert sent(settings, 1) == sent(settings, 13) == sent(pickle.loads(pickle.dumps(settings)), 1300)
    assert sent(settings, 1300) != sent(replace(settings, seed=1), 1300)


@pytest.mark.parametrize("name", IMITATIONS)
def test_an_imitation_wraps_the_same_eeg_and_the_program_sees_through_it(name):
    imitation, amplifier, plain = IMITATIONS[name], made(amplifier=name, channels=26), made(channels=26)
    header, samples, expected = amplifier.header, amplifier.read(1000)[0], plain.read(1000)[0]
    layout, picks = header.layout(), tuple(range(len(imitation.before), len(imitation.before) + 26))
    assert (header.maker, header.is_signal) == (MAKER, True)
    assert (samples.dtype, samples.shape) == (np.dtype(DTYPES[header.format]), (1000, header.channel_count))
    eeg_uv = samples[:, picks].astype(float) * assess(samples, layout, picks).unit.microvolts
    np.testing.assert_allclose(eeg_uv - eeg_uv[0], expected - expected[0], atol=0.11)
    assert eeg_uv.mean() == pytest.approx(imitation.offset_uv, rel=0.05, abs=20)
    if imitation.label:
        assert layout.eeg == picks
    else:
        assert "<channel>" not in header.xml
    if imitation.label and "number" not in imitation.label:
        assert tuple(layout.names[i] for i in picks) == plain.header.labels
    assert (made(amplifier=name).header.source_id != header.source_id) == imitation.new_source_id


def test_bursts_bunch_the_stamps_and_lose_nothing():
    steps = np.diff(made(amplifier="openbci").read(500)[1])
    assert (len(steps), (steps > 0.4).sum(), (steps < 0.001).sum()) == (499, 3, 496)
    assert steps.min() > 0


def test_the_counter_is_exact_after_half_an_hour_off_the_nominal_rate():
    amplifier = made(rate_hz=1000, rate_error_ppm=1200, counter=True)
    amplifier.count = 1_802_160
    assert amplifier.time_s == pytest.approx(1800)
    samples, stamps = amplifier.read(1000)
    assert samples[:, -1].tolist() == list(range(1_802_160, 1_803_160))
    np.testing.assert_allclose(np.diff(stamps), 1 / 1001.2)
    assert (amplifier.header.rate_hz, len(amplifier.header.layout().eeg)) == (1000, 16)


@pytest.mark.parametrize(
    ("kind", "verdict"), [("flat", "flat"), ("saturated", "saturated"), ("loose", "noisy"), ("mains", "mains")]
)
def test_a_channel_fault_strikes_there_and_then_only(kind, verdict):
    amplifier = made(f"{kind}@1+3:c4.")
    samples = amplifier.read(1250)[0]
    rows, columns = np.nonzero(samples != made().read(1250)[0])
    assert set(columns) == {1}
    assert (rows.min(), rows.max()) in [(250, 999), (251, 999)]  # a sine starts at zero
    judged = assess(samples[200 if kind == "saturated" else 250 : 1000], amplifier.header.layout())
    assert {each.name: each.verdict for each in judged.channels if each.verdict != "good"} == {"C4": verdict}
    assert amplifier.take_news() == [f"Simulated fault at 1 s: {kind} on c4. for 3 s."]
    assert amplifier.take_news() == []


def test_nan_and_drop_take_exactly_their_samples():
    samples, stamps = made("nan@0.1", "drop@0,2+0,1", counter=True).read(100)
    assert samples[:, -1].tolist() == [*range(50), *range(75, 100)]
    assert np.flatnonzero(np.isnan(samples[:, :-1]).all(axis=1)).tolist() == list(range(25, 30))
    np.testing.assert_allclose(stamps, samples[:, -1] / 250, atol=1e-6)


@pytest.mark.parametrize("imitation", ["plain", "brainflow"])
@pytest.mark.parametrize("kind", ["restart", "changed"])
def test_after_an_outage_the_source_id_is_new(kind, imitation):
    amplifier = made(f"{kind}@1+2", amplifier=imitation)
    before = amplifier.header
    assert len(amplifier.read(1000)[1]) == 500
    assert amplifier.header.source_id != before.source_id
    assert (amplifier.header.layout() != before.layout()) == (kind == "changed")


@pytest.mark.parametrize(
    ("faults", "settings", "words"),
    [
        (["flat"], {}, "KIND@SECONDS"),
        (["fire@1"], {}, "Choose from nan"),
        (["flat@1+0"], {}, "never happen"),
        (["drop@1:C3"], {}, "whole stream"),
        (["flat@1:O9"], {}, "C3, C4"),
        (["nan@1"], {"amplifier": "brainamp"}, "integers"),
        ([], {"amplifier": "acme"}, "openbci"),
        ([], {"channels": 129}, "3 to 128"),
        ([], {"skill": float("nan")}, "0 to 1"),
        ([], {"seed": -1}, "0 or more"),
        ([], {"name": ""}, "cannot name"),
        ([], {"name": "onlinebci-markers"}, "another --name"),
    ],
)
def test_bad_settings_are_refused_with_the_remedy(faults, settings, words):
    with pytest.raises(InputError, match=words):
        made(*faults, **settings)
