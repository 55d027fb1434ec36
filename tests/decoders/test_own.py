"""A user's own recipe file, and their own estimator."""

import csv
import zipfile

import numpy as np
import pytest

from onlinebci.errors import InputError
from onlinebci.model.model import load_model
from onlinebci.model.recipe import Recipe, load_recipe
from tests.decoders import factories
from tests.decoders.planted import planted
from tests.decoders.recorded import CLASSES, recorded, saved

MODULE = "tests.decoders.factories"


@pytest.fixture(scope="module")
def file(tmp_path_factory):
    return saved(recorded(6), tmp_path_factory.mktemp("own") / "run.xdf")


def test_a_recipe_file_works_where_a_name_does(cli, file, tmp_path):
    recipe, model = tmp_path / "mu.toml", tmp_path / "mu.obci"
    recipe.write_text(
        'method = "csp"\nepoch_s = [1, 3]\n[front_end]\nband_hz = [8, 14]\n[options]\npairs = 1\n', encoding="utf-8"
    )
    assert cli("train", file, "--decoder", recipe, "--classes", CLASSES, "--out", model).status == 0
    recipe.unlink()
    loaded = load_model(model)
    assert (loaded.description.recipe.name, loaded.description.window_s) == ("mu", 2)
    assert len(loaded.decoder.learnt_["filters"]) == 2
    assert not [name for name in zipfile.Path(model).iterdir() if name.suffix == ".joblib"]


def test_a_factory_trains_and_replays_but_only_when_trusted(cli, file, tmp_path):
    model, table = tmp_path / "own.obci", tmp_path / "decisions.csv"
    train = ("train", file, "--decoder", f"{MODULE}:logistic", "--classes", CLASSES, "--window", 1, "--out", model)
    assert cli(*train).status == 0
    replay = ("replay", saved(recorded(1, seed=1), tmp_path / "later.xdf"), "--model", model, "--headless")
    refused = cli(*replay, "--decisions", table)
    assert refused.status == 2 and "--trust" in refused.err and not table.exists()
    assert cli(*replay, "--decisions", table, "--trust").status == 0
    rows = list(csv.DictReader(table.read_text(encoding="utf-8").splitlines()))
    for marker in recorded(1, seed=1).markers:
        assert rows[round((marker.time_s + 2.5) / 0.05)]["label"][0].upper() == marker.text


def test_an_estimator_s_own_probabilities_and_options_are_passed_on():
    X, y, _ = planted(strength=0.5)
    ours = Recipe(method=f"{MODULE}:logistic", options={"has_intercept": False}).build().fit(X, y)
    np.testing.assert_allclose(ours.predict_proba(X), factories.logistic(False).fit(X, y).predict_proba(X))
    assert not np.allclose(ours.predict_proba(X), factories.logistic().fit(X, y).predict_proba(X))


@pytest.mark.parametrize("classes", [2, 3])
def test_an_estimator_without_probabilities_is_calibrated(classes):
    train, test = (planted(classes=classes, seed=seed) for seed in (0, 1))
    decoder = load_recipe(f"{MODULE}:without_probabilities").build().fit(train.X, train.y)
    assert decoder.score(test.X, test.y) > 0.85
    np.testing.assert_allclose(decoder.live().decide(test.X[0]), decoder.predict_proba(test.X[:1])[0])


@pytest.mark.parametrize(
    ("factory", "said"),
    [
        ("no_such_package.module:make", "cannot be imported"),
        (f"{MODULE}:missing", 'no function or class "missing"'),
        (f"{MODULE}:log_variances", "failed when called"),
        (f"{MODULE}:for_tables", r"must accept \(trials, channels, samples\)"),
        ("builtins:dict", "Return a scikit-learn classifier"),
    ],
)
def test_a_faulty_factory_is_named_with_the_remedy(factory, said):
    with pytest.raises(InputError, match=said):
        load_recipe(factory).build().fit(*planted(4)[:2])


@pytest.mark.parametrize(
    ("method", "options", "said"),
    [
        ("csp", {"pair": 2}, 'Did you mean "pairs"'),
        ("csp", {"pairs": 0}, '"pairs" cannot be 0'),
        ("csp", {"pairs": "3"}, '"pairs" cannot be'),
        ("tcsp", {"band_hz": [32, 8]}, "lower edge first"),
        ("mtf-csp", {"rule": "median"}, "'average', 'run' or 'vote'"),
        ("cps", {}, 'no method "cps"'),
    ],
)
def test_faulty_options_are_refused_before_any_training(method, options, said):
    with pytest.raises(InputError, match=said):
        Recipe(method=method, options=options).build()
