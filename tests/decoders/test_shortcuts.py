"""What makes training quick changes no decision beyond rounding."""

import json
import tracemalloc
from pathlib import Path

import numpy as np
import pytest

from onlinebci.decoders.adaptive.level import KEPT_SHARE, Level
from onlinebci.decoders.adaptive.spectra import SHARES
from onlinebci.decoders.adaptive.whitening import Whitening
from onlinebci.decoders.parts import riemann
from onlinebci.decoders.tcsp import TCSP
from onlinebci.decoders.windows import LazyWindows, varying
from onlinebci.model.recipe import load_recipe
from tests.decoders import reference
from tests.decoders.planted import planted

RELEASED = json.loads(Path(reference.__file__).with_suffix(".json").read_text(encoding="utf-8"))


@pytest.mark.parametrize("name", RELEASED)
def test_it_learns_what_the_first_release_learnt(name):
    assert np.ptp(RELEASED[name]) > 0.01
    np.testing.assert_allclose(reference.probabilities(name), RELEASED[name], rtol=0, atol=2e-5)


@pytest.mark.parametrize("spread", [0.3, 2, 4])
def test_the_logarithms_cancel_at_the_geometric_mean(spread):
    logs = np.random.default_rng(0).normal(size=(5, 8, 8)) * spread / 8**0.5
    matrices = riemann.apply(logs + logs.mT, np.exp)
    gradient = riemann.logarithms(matrices, riemann.mean_whitener(matrices)).mean(axis=0)
    assert np.linalg.norm(gradient) / 8**0.5 < riemann.MEAN_TOLERANCE


@pytest.mark.parametrize("lowest", [0.5, 0.0, -0.01])
def test_the_inverse_of_a_baseline_is_the_square_of_its_whitener(lowest):
    axes = np.linalg.qr(np.random.default_rng(0).normal(size=(2, 8, 8)))[0]
    mean = axes * np.linspace(lowest, 5, 8) @ axes.mT
    whitener, quick = Whitening(mean, SHARES).whitener, Whitening(mean, SHARES)
    np.testing.assert_allclose(quick.precision, whitener @ whitener, atol=1e-10)
    kept = np.linalg.eigvalsh(whitener @ quick.mean @ whitener).clip(0).sum(axis=1)
    assert quick.white_power == pytest.approx(SHARES @ kept)


def test_a_channel_that_begins_with_equal_samples_is_not_taken_for_flat():
    X = np.random.default_rng(0).normal(size=(3, 2, 10))
    X[0, 0, :5], X[1, 1] = 1, 1
    lazy = LazyWindows(tuple(X), np.ones(3), X.shape[1:])
    assert varying(lazy).tolist() == [[True, True], [True, False], [True, True]]
    assert varying(lazy[2:]).all()


def test_the_usual_level_is_the_median_of_the_last_four_minutes():
    logs, level = np.random.default_rng(0).normal(np.linspace(0, 1, 1500)).round(2), Level()
    for count, log in enumerate(logs, start=1):
        level.follow(np.exp(log))
        assert level.kept(1.0) == pytest.approx(-KEPT_SHARE * np.median(logs[:count][-960:]), abs=1e-12)


@pytest.mark.parametrize("lent", ["the same", "other labels", "other windows", "other options"])
def test_tcsp_borrows_only_the_search_that_it_would_have_made(lent, monkeypatch):
    X, y, _ = planted(8, samples=100, strength=0.5)
    lender = TCSP(frequency_count=4, cycles=3.0 if lent == "other options" else 7.0)
    lender.fit(X[:, ::-1] if lent == "other windows" else X, y[::-1] if lent == "other labels" else y)
    alone, borrower = (TCSP(features=["tcsp", "csp"], frequency_count=4) for _ in range(2))
    alone.fit(X, y)
    searches, search = [], TCSP._choose_frequency
    monkeypatch.setattr(TCSP, "_choose_frequency", lambda *given: searches.append(1) or search(*given))
    borrower.borrow_from(lender)
    np.testing.assert_array_equal(borrower.fit(X, y).predict_proba(X), alone.predict_proba(X))
    assert len(searches) == (lent != "the same")


@pytest.mark.parametrize(("name", "most"), [("csp", 0.2), ("auto", 1.1), ("tangent", 5), ("fbcsp", 6)])
def test_a_fit_grows_in_memory_about_as_its_decoder_says(name, most):
    """`most` is in multiples of the windows' size."""
    decoder, peaks = load_recipe(name).build(), []
    for count in (40, 200, 400):  # the first fit only imports
        X, groups = np.random.default_rng(0).normal(size=(count, 24, 100)), np.arange(count) // 10
        tracemalloc.start()
        decoder.fit(LazyWindows(tuple(X), np.ones(count), X.shape[1:]), groups % 2, groups)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    values = (peaks[2] - peaks[1]) / 200 / 8
    assert values < most * 24 * 100
    assert abs(values - decoder.values_a_window(24, 100)) < 0.35 * max(values, 24 * 100)
