"""CTFSP, MTF-CSP and FBCSP."""

import numpy as np
import pytest

from onlinebci.decoders.ctfsp import CTFSP
from onlinebci.decoders.fbcsp import FBCSP
from onlinebci.decoders.mtf_csp import MTFCSP
from onlinebci.decoders.parts import bank, voting
from tests.decoders.planted import planted

THREE_BANDS_HZ = [(8, 13), (13, 18), (18, 23)]


def test_ctfsp_finds_a_planted_band_and_window():
    X, y, _ = planted(20, 4, 350, band_hz=(19, 22), span=(300, 350), strength=1.5)
    decoder = CTFSP().fit(X, y)
    assert decoder.findings()[1].text == "The classes differ most at 18–23 Hz, 1–3.5 s into the window."
    kept = decoder.learnt_["kept"].reshape(3, 7, 4)
    assert kept[2, 5].any() and kept[2].sum() < 14


@pytest.mark.parametrize(
    ("decoder", "samples", "starts", "length"),
    [
        (CTFSP, 350, [0, 50, 100], 250),
        (CTFSP, 400, [0, 50, 100], 300),
        (CTFSP, 100, [0, 14, 29], 71),
        (MTFCSP, 300, [0, 40, 80, 120, 160, 200], 100),
        (MTFCSP, 100, [0, 10, 20, 30, 40, 50], 50),
        (MTFCSP, 25, [0], 25),
    ],
)
def test_sub_windows_are_as_published_and_shrink_to_a_floor(decoder, samples, starts, length):
    X, y, _ = planted(4, 3, samples)
    spans = decoder(bands_hz=[(8, 13)]).fit(X, y).learnt_["spans"]
    assert spans.tolist() == [[start, start + length] for start in starts]


@pytest.mark.parametrize(("options", "machines"), [({}, 3), ({"fusion": "feature"}, 1), ({"window_count": 1}, 1)])
def test_ctfsp_variants(options, machines):
    train, test = (planted(10, 4, 100, seed=seed) for seed in (0, 1))
    decoder = CTFSP(bands_hz=THREE_BANDS_HZ, **options).fit(train.X, train.y)
    assert len(decoder.learnt_["svm/bias"]) == machines
    assert decoder.score(test.X, test.y) >= 0.9


def test_the_three_rules_of_mtf_csp_differ_where_they_should():
    scores = np.array(
        [
            [5.0, -0.1, -0.1, -0.1, -0.1, 0.1],  # one loud window
            [0.1, 0.1, 0.1, -1.0, -1.0, 0.1],  # most windows, and the longest run, but faintly
            [0.1, -1.0, -1.0, 0.1, -1.0, 0.1],
            [1.0, 1.0, -0.1, 1.0, 1.0, 1.0],
        ]
    )
    scattered = np.array([[1.0, 1, -1, 1, 1, -1, 1, 1, -1, -1, -1]])  # most windows, but not the longest run
    decided = {
        rule: [*(MTFCSP(rule=rule).join(scores, 0) > 0), *(MTFCSP(rule=rule).join(scattered, 0) > 0)]
        for rule in ("average", "run", "vote")
    }
    assert decided == {
        "average": [True, False, False, True, True],
        "run": [False, True, False, True, False],
        "vote": [False, True, False, True, True],
    }


def test_at_the_threshold_precision_equals_recall():
    labels = np.arange(30) % 3 == 0
    scores = np.random.default_rng(0).normal(size=30) + labels + 2
    said = scores > voting.break_even(scores, labels * 1)
    assert np.mean(labels[said]) == np.mean(said[labels]) < 1


def test_the_threshold_of_mtf_csp_comes_from_held_out_scores(monkeypatch):
    seen = []
    monkeypatch.setattr(voting, "break_even", lambda scores, labels: seen.append((scores > 0) == labels) or 0.0)
    X, y, _ = planted(15, samples=100, strength=0)
    decoder = MTFCSP(bands_hz=THREE_BANDS_HZ).fit(X, y)
    assert decoder.score(X, y) > 0.95 and np.mean(seen) < 0.75


def test_fbcsp_keeps_the_planted_band_with_both_partners():
    X, y, _ = planted(20, 4, band_hz=(21, 23), strength=0.6)
    decoder = FBCSP(keep_counts=[1]).fit(X, y)
    assert decoder.learnt_["kept"].tolist() == [16, 17]
    assert "20–24 Hz" in decoder.findings()[1].text
    assert decoder.learnt_["svm/gains"].max() ** 2 == pytest.approx(1 / 2)  # LIBSVM's gamma


def test_skipping_the_padding_of_long_windows_changes_nothing(monkeypatch):
    X, y, _ = planted(5, 4, 100)
    learnt = CTFSP().fit(X, y).learnt_
    plain = bank.bank_features(learnt, X, relative=False)
    monkeypatch.setattr(bank, "LARGE_MATRIX", 0)
    np.testing.assert_allclose(bank.bank_features(learnt, X, relative=False), plain, atol=1e-12)
