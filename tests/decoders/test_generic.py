"""Left and right with no calibration."""

import importlib.util
from pathlib import Path

import numpy as np
import pytest

from onlinebci.decoders.generic import Generic, Person
from onlinebci.errors import InputError
from onlinebci.io.formats import open_recording
from onlinebci.model.dataset import cut_dataset
from onlinebci.model.model import load_model
from onlinebci.model.recipe import generic_path, load_recipe
from tests.decoders.head import EIGHT, RATE_HZ, Head, accuracy, cues, labelled

TEN_TWENTY = "Fp1 Fp2 F7 F3 Fz F4 F8 T7 C3 Cz C4 T8 P7 P3 Pz P4 P8 O1 O2"
SITES = tuple(row + column for row in ("FC", "C", "CP", "P") for column in "531z246")
MONTAGES = {
    "two": "C3 C4",
    "three": "C3 Cz C4",
    "eight": " ".join(EIGHT),
    "lopsided": "FC3 C5 C3 C1 CP3 C4",
    "10-20": TEN_TWENTY,
    "old names": "FP1 FP2 T3 C3 CZ C4 T4 T5 P3 P4 T6",
    "decorated": "EEG-C3-REF cz.. C4-A1",
    "around the strip": "FC1 FC2 FC5 FC6 CP1 CP2 CP5 CP6",
    "between the sites": "FCC3h FCC4h CCP3h CCP4h CCP5h CCP6h",
    "all sites": " ".join(SITES),
}


def streamed(labels, signal):
    """The probabilities of "right", by the sample on which each window ends."""
    stream = load_model("generic").stream(RATE_HZ, labels, hop_s=0.25)
    decided = stream.push(signal.T)
    return {round(d.time_s * RATE_HZ) + 1: d.probabilities[1] for d in decided if d.probabilities is not None}


@pytest.mark.parametrize("montage", MONTAGES)
def test_it_steers_from_the_first_trials_on_any_montage_across_the_motor_strip(montage):
    labels, script = tuple(MONTAGES[montage].split()), [("rest", 4), *cues(3)]
    signal = Head(labels).record(script)
    _, y, _, history = labelled(signal, script)
    right = streamed(labels, signal)
    assert np.mean([(right[end] > 0.5) == (side == "right") for end, side in zip(history.end, y, strict=True)]) > 0.8


def test_the_order_of_the_channels_does_not_matter():
    signal = Head().record(cues(1))
    assert streamed(EIGHT[::-1], signal[::-1]) == pytest.approx(streamed(EIGHT, signal), abs=1e-6)


@pytest.mark.parametrize(
    "labels", [("", "", ""), ("FC3", "C3", "CP3", "Cz"), ("TP9", "AF7", "AF8", "TP10"), ("P3", "Pz", "P4", "O1")]
)
def test_other_montages_get_a_plain_message(labels):
    with pytest.raises(InputError, match=r"both sides of the motor strip.*--labels"):
        load_model("generic").stream(RATE_HZ, labels)


def test_no_control_favours_neither_side():
    X, _, _, history = Head(control=0).calibration(cues(10))
    right = load_model("generic").decoder.for_montage(EIGHT).predict_proba(X, history)[:, 1]
    assert right.mean() == pytest.approx(0.5, abs=0.03) and np.abs(right - 0.5).mean() < 0.15


def test_a_model_fitted_to_some_people_serves_another():
    people = [Person(*Head(SITES).calibration(cues(4), seed)[:2], None) for seed in range(2)]
    X, y, _, history = Head().calibration(cues(5), seed=9)
    fitted = Generic(channels=SITES).fit_people(people)
    assert accuracy(fitted.for_montage(EIGHT).predict_proba(X, history), y) > 0.9
    with pytest.raises(InputError, match="28 channels"):
        Generic(channels=EIGHT).fit(X, y)
    with pytest.raises(InputError, match="at least one person"):
        Generic(channels=SITES).fit_people([])


def test_the_shipped_model_is_small_and_credits_its_source():
    assert generic_path().stat().st_size < 1_000_000
    assert "10.13026/C28G6P" in load_model("generic").description.recipe.description


def test_rebuilt_from_others_it_and_auto_decode_a_stranger(data, tmp_path, monkeypatch):
    spec = importlib.util.spec_from_file_location("script", Path(__file__).parents[2] / "scripts" / "train_generic.py")
    script = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(script)
    people = script.runs_by_person(data / "physionet")
    script.fit_generic(script.cut_person(people[name][:1]) for name in ("S002", "S004")).save(tmp_path / "own.obci")
    monkeypatch.setenv("ONLINEBCI_GENERIC", str(tmp_path / "own.obci"))

    recipe = load_recipe("auto")
    train, test = (cut_dataset([open_recording(p)], [script.CUES], recipe, window_s=1) for p in people["S007"][:2])
    auto = recipe.build(train.channels).fit(train.X, train.y, train.groups, train.history)
    assert load_model("generic").description.trained_on == ()
    for decoder in (load_model("generic").decoder.for_montage(test.channels), auto):
        assert accuracy(decoder.predict_proba(test.X, test.history), test.y) > 0.8
