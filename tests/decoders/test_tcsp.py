import numpy as np
import pytest

from onlinebci.decoders.parts import temporal
from onlinebci.decoders.tcsp import TCSP
from tests.decoders.planted import RATE_HZ, likeness, planted


@pytest.mark.parametrize("planted_hz", [11.9, 24.0])
def test_it_finds_a_planted_frequency(planted_hz):
    X, y, _ = planted(15, samples=250, band_hz=(planted_hz - 0.3, planted_hz + 0.3), strength=0.7)
    learnt = TCSP().fit(X, y).learnt_
    assert learnt["frequencies_hz"][5] == pytest.approx(11.87, abs=0.005)
    # Many frequencies tie in accuracy, and the first of them is not the planted one.
    assert np.sum(learnt["accuracies"] == learnt["accuracies"].max()) > 1
    assert learnt["frequency_hz"] == pytest.approx(planted_hz, rel=0.1)


def test_the_wavelet_is_that_of_mne():
    from mne.time_frequency import tfr_array_morlet

    signal = planted(1, samples=250).X
    real, imaginary = np.split(signal @ temporal.morlet(12, 7, 250, RATE_HZ), 2, axis=2)
    theirs = np.abs(tfr_array_morlet(signal, RATE_HZ, [12.0], 7.0, output="complex"))[:, :, 0]
    ours = np.hypot(real, imaginary)
    np.testing.assert_allclose(ours / ours.mean(), theirs / theirs.mean(), atol=1e-4)


def test_scores_follow_the_equations_written_out():
    X, y, _ = planted(10, samples=100, strength=0.6)
    decoder = TCSP(features=["tcsp", "csp"], frequency_count=4).fit(X, y)
    learnt = decoder.learnt_
    sources = learnt["filters"] @ X @ learnt["band_pass"]
    courses = np.hypot(*np.split(sources @ learnt["wavelet"], 2, axis=2)).reshape(len(X), -1)
    templates = [courses[y == name].mean(axis=0) for name in decoder.classes_]
    correlations = [[np.corrcoef(template, course)[0, 1] for template in templates] for course in courses]
    power = np.sum(sources**2, axis=2)
    features = np.hstack([correlations, np.log(power / power.sum(axis=1, keepdims=True)), np.ones((len(X), 1))])
    np.testing.assert_allclose(decoder._scores(X), features @ learnt["weights"], atol=1e-8)


def test_what_every_trial_of_a_class_shares_does_not_shape_the_filters():
    X, y, _ = planted(10, samples=100)
    evoked = 5 * np.random.default_rng(1).normal(size=X.shape[1:]) * (y == "left")[:, None, None]
    plain, shifted = (TCSP(features=["csp"]).fit(each, y).learnt_["filters"] for each in (X, X + evoked))
    assert likeness(plain, shifted).min() > 1 - 1e-6


def test_fusion_joins_the_features_and_keeps_the_frequency():
    X, y, _ = planted(10, samples=100, strength=0.6)
    alone, with_csp, with_bank = (
        TCSP(features=["tcsp", *more], frequency_count=8).fit(X, y).learnt_ for more in ([], ["csp"], ["fbcsp"])
    )
    assert alone["frequency_hz"] == with_csp["frequency_hz"] == with_bank["frequency_hz"]
    assert [len(each["weights"]) - 1 for each in (alone, with_csp, with_bank)] == [2, 10, 2 + len(with_bank["kept"])]
