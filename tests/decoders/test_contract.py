"""What every shipped recipe owes to scikit-learn, to the model file and to the live path."""

import functools

import numpy as np
import pytest
from sklearn.base import clone
from sklearn.exceptions import NotFittedError
from sklearn.model_selection import cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer

from onlinebci.errors import InputError
from onlinebci.model.dataset import cut_dataset
from onlinebci.model.description import Description
from onlinebci.model.model import Model, load_model
from onlinebci.model.recipe import load_recipe
from onlinebci.model.replay import Replay
from onlinebci.model.validation import fit_decoder
from onlinebci.settings import shipped_names
from tests.decoders.planted import planted
from tests.decoders.recorded import CUES, recorded

pytestmark = pytest.mark.parametrize("name", shipped_names("models"))

TRAIN = planted(10, channels=6, samples=100)
TEST = planted(20, channels=6, samples=100, seed=1)


def new(name):
    return load_recipe(name).build()


@functools.cache
def fitted(name):
    return new(name).fit(TRAIN.X, TRAIN.y)


def test_ten_trials_a_class_give_right_and_firm_probabilities(name):
    probabilities = fitted(name).predict_proba(TEST.X)
    assert list(fitted(name).classes_) == ["left", "right"]
    np.testing.assert_allclose(probabilities.sum(axis=1), 1)
    assert fitted(name).score(TEST.X, TEST.y) >= 0.9
    assert 0.75 < probabilities[np.arange(40), (TEST.y == "right") * 1].mean() < 0.9999


def test_noise_gives_modest_probabilities(name):
    """On average: one set of noise in ten or so parts the classes by luck."""
    *draws, unseen = (planted(15, channels=6, samples=100, strength=0, seed=seed) for seed in range(4))
    assert np.mean([new(name).fit(X, y).predict_proba(unseen.X).max(axis=1) for X, y, _ in draws]) < 0.65


def test_a_clone_with_the_same_seed_learns_the_same_and_leaves_its_input_alone(name):
    X, twin = TRAIN.X.copy(), clone(fitted(name))
    with pytest.raises(NotFittedError):
        twin.predict_proba(X)
    np.testing.assert_array_equal(twin.fit(X, TRAIN.y).predict_proba(X), fitted(name).predict_proba(TRAIN.X))
    np.testing.assert_array_equal(X, TRAIN.X)


def test_it_cross_validates_in_a_pipeline_on_three_channels(name):
    X, y, _ = planted(10, channels=3, samples=100, strength=2)
    pipeline = make_pipeline(FunctionTransformer(np.negative), new(name))
    assert cross_val_score(pipeline, X, y, cv=2, error_score="raise").mean() >= 0.8


def test_flat_repeated_and_average_referenced_channels_do_no_harm(name):
    def spoilt(X):
        X = X - X.mean(axis=1, keepdims=True)
        return np.concatenate([X, X, X[:, :1], np.zeros_like(X[:, :2])], axis=1)

    assert new(name).fit(spoilt(TRAIN.X), TRAIN.y).score(spoilt(TEST.X), TEST.y) >= 0.85


@pytest.mark.parametrize("size", [0, 1e-30, 1e30])
def test_a_wild_window_still_gives_probabilities(name, size):
    probabilities = fitted(name).live().decide(TEST.X[0] * size)
    assert probabilities.min() >= 0 and probabilities.sum() == pytest.approx(1)


def test_faulty_input_is_refused_in_words(name):
    X, y, _ = TRAIN
    for faulty_X, faulty_y in [(X, np.full(20, "left")), (X[:, 0], y), (X, y[1:]), (X * np.nan, y), (X * 0, y)]:
        with pytest.raises(InputError):
            new(name).fit(faulty_X, faulty_y)
    with pytest.raises(InputError, match="channels"):
        fitted(name).predict_proba(X[:, :4])


def test_a_group_that_holds_two_classes_is_refused(name):
    groups = np.arange(20)
    groups[np.argmax(TRAIN.y == "left")] = groups[np.argmax(TRAIN.y == "right")]
    with pytest.raises(InputError, match="mix classes"):
        new(name).fit(TRAIN.X, TRAIN.y, groups)


def test_its_findings_can_be_drawn(name):
    findings = fitted(name).findings()
    assert "patterns" in [finding.kind for finding in findings]
    for finding in findings:
        assert finding.text
        if finding.kind != "text":
            assert finding.values.shape == (len(finding.names), 6 if finding.kind == "patterns" else len(finding.x))
            assert np.isfinite(finding.values).all()


@pytest.mark.parametrize("window_s", [None, 1.0])
def test_saved_and_replayed_it_decides_as_it_did_offline(name, window_s, tmp_path):
    recipe, later = load_recipe(name), recorded(1, seed=1)
    data = cut_dataset([recorded(6)], [CUES], recipe, window_s=window_s)
    decoder = fit_decoder(recipe, data, 0)
    about = Description(recipe=recipe, classes=("left", "right"), channels=data.channels, window_s=data.timing.window_s)
    Model(about, decoder).save(tmp_path / "model.obci")

    test = cut_dataset([later], [CUES], recipe, like=data)
    decisions = list(Replay(later, load_model(tmp_path / "model.obci")))
    moments_s = np.array([marker.time_s for marker in later.markers])[test.groups] + test.after_cue_s
    hops = np.searchsorted([decision.time_s for decision in decisions], moments_s + 1e-6) - 1
    offline = decoder.predict_proba(test.X, history=test.history)
    np.testing.assert_allclose([decisions[hop].probabilities for hop in hops], offline, rtol=0, atol=1e-9)
    assert np.mean(decoder.classes_[offline.argmax(axis=1)] == test.y) >= 0.8
