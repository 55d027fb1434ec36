"""What auto learns from a calibration."""

import functools

import numpy as np
import pytest

from onlinebci.decoders.adaptive.montage import channels_to_train_on
from onlinebci.decoders.adaptive.sources import EIGENVALUE_FLOOR, tangent_sum
from onlinebci.decoders.adaptive.spectra import FEATURE_BANDS_HZ, spectra
from onlinebci.decoders.auto import Auto
from onlinebci.errors import InputError
from onlinebci.model.recipe import load_recipe
from tests.decoders.head import AREAS, EIGHT, Head, accuracy, cues, spread
from tests.decoders.planted import likeness, planted

COLUMNS = ("7", "5", "3", "1", "z", "2", "4", "6", "8")
CAP = tuple(row + column for row in ("Fp", "AF", "F", "FC", "C", "CP", "P", "PO", "O") for column in COLUMNS)
DENSE_CAP = CAP + tuple(f"{row}{n}h" for row in ("FFC", "FCC", "CCP", "CPP", "PPO", "POO") for n in range(1, 9))[:47]
FOUR = ("left", "right", "hands", "feet")


def trained(head, per_class, classes=("left", "right"), seed=0, labelled=True):
    return (
        load_recipe("auto")
        .build(head.labels if labelled else None)
        .fit(*head.calibration(cues(per_class, classes), seed)[:3])
    )


def score(decoder, head, classes=("left", "right")):
    X, y, _, _ = head.calibration(cues(10, classes), seed=99)
    return accuracy(decoder.predict_proba(X), y)


@functools.cache
def usual():
    return trained(Head(), 15)


@pytest.mark.parametrize("labelled", [True, False])
@pytest.mark.parametrize("cap", [("C3", "Cz", "C4"), EIGHT, DENSE_CAP], ids=len)
def test_four_trials_a_class_are_enough_on_3_to_128_channels(cap, labelled):
    head = Head(tuple(cap[i] for i in Auto().choose_channels(cap)) if labelled else cap)
    assert score(trained(head, 4, labelled=labelled), head) > 0.85


def test_it_tells_the_four_classes_of_a_two_dimensional_cursor_apart():
    assert score(trained(Head(), 6, FOUR), Head(), FOUR) > 0.85


@pytest.mark.parametrize("samples", [25, 300])
def test_windows_of_other_lengths_do(samples):
    train, test = (planted(15, samples=samples, strength=2, seed=seed) for seed in (0, 1))
    assert Auto().fit(train.X, train.y).score(test.X, test.y) >= 0.9


@pytest.mark.parametrize("cap", [CAP, DENSE_CAP, ("Fp1", "Fp2", "F7", "F8", "C3", "Cz", "C4")], ids=len)
def test_it_reads_nothing_near_the_eyes_or_the_jaw(cap):
    chosen = {cap[i] for i in channels_to_train_on(cap)}
    assert {"C3", "C4"} <= chosen and len(chosen) <= 32
    assert not chosen & {"Fp1", "Fp2", "AF3", "F7", "F8", "FC7", "C7", "C8", "O1"}


def test_channels_of_unknown_place_are_all_kept():
    assert channels_to_train_on(["Ch1", "Ch2", "Ch3", "Ch4"]) == [0, 1, 2, 3]


@pytest.mark.parametrize("frequency_hz", [2, 45])
def test_a_class_that_shows_only_in_eye_or_muscle_frequencies_is_not_learnt(frequency_hz):
    def session(seed):
        X, y, groups, _ = Head(control=0).calibration(cues(15), seed)
        X[y == "left", 0] += 3 * X.std() * np.sin(2 * np.pi * frequency_hz * np.arange(100) / 100) * np.hanning(100)
        return X, y, groups

    X, y, _ = session(1)
    assert accuracy(Auto().fit(*session(0)).predict_proba(X), y) < 0.62


def test_no_control_gives_probabilities_near_even():
    head = Head(control=0)
    X = head.calibration(cues(10), seed=99)[0]
    leans = [np.abs(trained(head, 15, seed=seed).predict_proba(X) - 0.5).mean() for seed in range(8)]
    assert np.median(leans) < 0.02 and np.mean(leans) < 0.04


@pytest.mark.parametrize("control", [0.25, 0.6])
def test_its_confidence_matches_its_accuracy(control):
    head = Head(control=control)
    X, y, _, _ = head.calibration(cues(50), seed=99)
    answers = [trained(head, 30, seed=seed).predict_proba(X) for seed in range(4)]
    excess = [each.max(axis=1).mean() - accuracy(each, y) for each in answers]
    assert abs(np.mean(excess)) < 0.07 and max(excess) < 0.03


def test_the_population_helps_a_short_weak_calibration_on_a_full_cap():
    head = Head(tuple(CAP[i] for i in channels_to_train_on(CAP)), control=0.25)
    with_prior, alone = (
        np.mean([score(trained(head, 4, seed=seed, labelled=labelled), head) for seed in range(6)])
        for labelled in (True, False)
    )
    assert with_prior > alone + 0.03


def test_a_person_unlike_the_population_overrules_it():
    def swapped(seed):
        X, y, groups, _ = Head().calibration(cues(15), seed)
        return X, np.where(y == "left", "right", "left"), groups

    X, y, _ = swapped(1)
    assert accuracy(load_recipe("auto").build(EIGHT).fit(*swapped(0)).predict_proba(X), y) > 0.9


def test_the_findings_are_the_opposite_hand_area_and_its_rhythm():
    patterns, curves = usual().findings()
    assert patterns.names == ("left", "right")
    assert likeness(patterns.values, spread(EIGHT, AREAS[[1, 0]]).T).min() > 0.9
    assert all(9 <= curves.x[curve.argmax()] <= 14 for curve in curves.values)


def test_the_amplifiers_gain_does_not_matter():
    X = Head().calibration(cues(2), seed=1)[0]
    np.testing.assert_allclose(usual().predict_proba(X * 1e-3), usual().predict_proba(X), atol=1e-9)


@pytest.mark.parametrize("key", ["start", "removal", "class_scores", "directions", "centre", "slopes", "offsets"])
def test_a_damaged_array_is_noticed_on_loading(key):
    arrays = usual().to_arrays()
    for damaged in (arrays[key][:-1], arrays[key] * np.nan):
        with pytest.raises(ValueError, match="array"):
            Auto().load_arrays(arrays | {key: damaged})


def test_a_class_of_one_trial_and_a_prior_of_another_kind_are_refused():
    with pytest.raises(InputError, match="at least 4"):
        Auto().fit(*Head().calibration(cues(1))[:3])
    with pytest.raises(InputError, match="not a generic model"):
        Auto(channels=EIGHT, prior=usual().to_arrays()).fit(*Head().calibration(cues(4))[:3])


@pytest.mark.parametrize("channels", [4, 20])
def test_the_sum_of_logarithms_equals_its_plain_form(channels):
    rng = np.random.default_rng(0)
    white, weights = rng.normal(size=(3, 2, channels, 12)), rng.normal(size=3)
    values, vectors = np.linalg.eigh(np.eye(channels) + white @ white.mT / EIGENVALUE_FLOOR)
    plain = np.einsum("w,wbcv,wbv,wbdv->bcd", weights, vectors, np.log(values), vectors)
    np.testing.assert_allclose(tangent_sum(white, weights), plain, atol=1e-7)


@pytest.mark.parametrize("frequency_hz", [9, 13, 14, 25])
def test_a_tone_shows_in_the_bands_that_hold_it(frequency_hz):
    transform = spectra(100.0, 100)
    tone = np.sin(2 * np.pi * frequency_hz * np.arange(100) / 100 + 1)
    powers = (np.square(transform.parts(tone[None])) @ transform.pooling).sum(axis=0)[0]
    assert list(powers > 0.1 * powers.max()) == [low < frequency_hz < high for low, high in FEATURE_BANDS_HZ]
