import numpy as np
import pytest
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis

from onlinebci.decoders.csp import CSP
from onlinebci.decoders.parts import spatial
from onlinebci.decoders.tcsp import TCSP
from onlinebci.decoders.trcsp import TRCSP
from onlinebci.errors import InputError
from tests.decoders.planted import likeness, planted, sliding


def test_filters_and_decisions_are_those_of_mne():
    import mne
    from mne.decoding import CSP as Theirs

    (X, y, _), unseen = planted(strength=0.4), planted(100, strength=0.4, seed=1).X
    ours = CSP().fit(X, y)
    with mne.use_log_level("error"):
        theirs = Theirs(6, component_order="alternate").fit(X, y)
    assert likeness(ours.learnt_["filters"], theirs.filters_[:6]).min() > 0.9999
    lda = LinearDiscriminantAnalysis(solver="lsqr", shrinkage="auto").fit(theirs.transform(X), y)
    odds = np.log(ours.predict_proba(unseen)) @ [-1, 1]
    assert np.corrcoef(odds, lda.decision_function(theirs.transform(unseen)))[0, 1] > 0.995


def test_patterns_are_the_planted_ones():
    X, y, patterns = planted()
    (finding,) = CSP().fit(X, y).findings()
    assert finding.names[:2] == ("left 1", "right 1")
    assert likeness(finding.values[:2], patterns).min() > 0.98


@pytest.mark.parametrize("band_hz", [None, (7, 30)])
def test_the_quick_live_path_equals_the_plain_one(band_hz):
    X, y, _ = planted(strength=0.4)
    decoder = CSP(band_hz=band_hz).fit(X, y)
    np.testing.assert_allclose(list(map(decoder.live().decide, X)), decoder.predict_proba(X), rtol=0, atol=1e-12)


def test_probabilities_are_calibrated_on_overlapping_windows():
    X, y, groups = sliding(*planted(60, strength=0.3)[:2], 100)
    test_X, test_y, _ = planted(500, samples=100, strength=0.3, seed=1)
    decoder = CSP().fit(X, y, groups)
    accuracy = decoder.score(test_X, test_y)
    assert 0.6 < accuracy < 0.9
    assert decoder.predict_proba(test_X).max(axis=1).mean() == pytest.approx(accuracy, abs=0.05)


def test_three_classes_suit_csp_and_are_refused_by_a_method_for_two():
    (X, y, _), test = planted(classes=3), planted(classes=3, seed=1)
    decoder = CSP().fit(X, y)
    assert decoder.score(test.X, test.y) > 0.95
    assert len(decoder.findings()) == 3
    np.testing.assert_allclose(decoder.live().decide(X[0]), decoder.predict_proba(X[:1])[0])
    with pytest.raises(InputError, match="use auto, csp, tangent or mdm"):
        TCSP().fit(X, y)


@pytest.mark.parametrize(
    ("channels", "labels", "rank"),
    [(16, None, 15), (3, None, 3), (16, ["FC3-CP3", "FC4-CP4"] * 8, 16), (16, ["C3-Cz", "C4-Cz"] * 8, 15)],
)
def test_the_common_average_is_skipped_on_few_or_bipolar_channels(channels, labels, rank):
    assert len(spatial.subspace(planted(3, channels).X, average=True, labels=labels)[0]) == rank


@pytest.mark.parametrize(("rank", "pairs", "filters"), [(4, 3, 4), (5, 2, 4), (5, 3, 5), (3, 3, 3)])
def test_pairs_are_capped_at_half_the_rank_and_then_the_odd_filter_is_kept(rank, pairs, filters):
    X, y, _ = planted(channels=rank)
    assert len(CSP(pairs=pairs).fit(np.hstack([X, X]), y).learnt_["filters"]) == filters


def test_tikhonov_filters_solve_one_eigenproblem_a_class():
    X, y, _ = planted(channels=16)
    first, second = (np.mean([x @ x.T / np.sum(x**2) for x in X[y == name]], axis=0) for name in ("left", "right"))
    filters = TRCSP(alphas=[0.05], pairs=2).fit(X, y).learnt_["filters"]
    for own, other, ours in [(first, second, filters[0::2]), (second, first, filters[1::2])]:
        values, vectors = np.linalg.eig(np.linalg.inv(other + 0.05 * np.eye(16)) @ own)
        assert likeness(ours, vectors.real.T[np.argsort(-values.real)[:2]]).min() > 1 - 1e-9
