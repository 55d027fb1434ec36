"""What a decision may depend on, and what its status says."""

import numpy as np
import pytest

from onlinebci.dsp.layout import Layout, Overrides
from onlinebci.errors import InputError
from onlinebci.model.dataset import cut_dataset
from onlinebci.model.montage import find_channels
from onlinebci.model.recipe import load_recipe
from onlinebci.model.trials import Cues
from tests.recordings import CLASSES, LABELS, assert_same, decide, imagery, trained

EEG = imagery(1, 2)
both = pytest.mark.parametrize("decoder", ["csp", "auto"])


def decided(eeg, decoder="csp", **options):
    return decide(eeg.in_memory(), trained(decoder), **options)


@both
@pytest.mark.parametrize("chunk", [1, 7, 13, 10_000])
def test_the_size_of_the_chunks_changes_nothing(decoder, chunk):
    faulty = EEG.spoilt(3, 3.02, 0, np.nan).spoilt(5, 5.5, 2, 0).without(8, 8.5)
    assert_same(decide(faulty.in_memory(chunk), trained(decoder)), decided(faulty, decoder), 0)


@both
def test_the_future_changes_nothing(decoder):
    whole, cut = decided(EEG, decoder), decided(EEG.without(7.33, 99), decoder)
    assert cut.times_s[-1] > 7.25
    np.testing.assert_array_equal(cut.right, whole.right[: len(cut.right)])


@both
def test_swapped_cues_change_nothing(decoder):
    swapped = EEG.but(cues=tuple((time_s, "1" if code == "2" else "2") for time_s, code in EEG.cues))
    assert_same(decided(swapped, decoder), decided(EEG, decoder), 0)


@both
def test_training_windows_are_the_live_ones(decoder):
    data = cut_dataset([EEG.in_memory()], [Cues(CLASSES)], load_recipe(decoder), window_s=1)
    live = decided(EEG, decoder)
    hops = np.searchsorted(live.times_s, np.array([2, 8])[data.groups] + data.after_cue_s + 1e-6) - 1
    offline = trained(decoder).decoder.predict_proba(data.X, history=data.history)
    np.testing.assert_allclose(offline[:, 1], live.right[hops], atol=1e-6)


def test_the_python_stream_is_the_replay():
    decisions = trained().stream(EEG.rate_hz, LABELS).push(EEG.samples)
    assert [each.probabilities[1] for each in decisions[19:]] == decided(EEG).right[19:].tolist()
    assert [(each.status, each.label) for each in decisions[:19]] == [("filling", "")] * 19
    with pytest.raises(InputError, match=r"must be \(samples, 8 channels\)"):
        trained().stream(EEG.rate_hz, LABELS).push(EEG.samples.T)


def test_adaptation_can_be_switched_off():
    late = EEG.without(0, 5)
    assert decided(late, "auto", adapt=False).right[-1] == pytest.approx(decided(EEG, "auto", adapt=False).right[-1])
    assert decided(late, "auto").right[-1] != pytest.approx(decided(EEG, "auto").right[-1])


@both
@pytest.mark.parametrize("rate_hz", [125, 160, 300, 512, 1000])
def test_a_model_runs_at_another_rate(decoder, rate_hz):
    other, usual = decided(imagery(1, 2, rate_hz), decoder), decided(EEG, decoder)
    assert other.statuses.tolist() == usual.statuses.tolist()
    assert np.nanmean(np.abs(other.right - usual.right)) < 0.02


def test_a_rate_too_slow_for_the_band_is_refused():
    with pytest.raises(InputError, match="50 Hz, too slow for a band up to 30 Hz"):
        trained().stream(50, LABELS)


@both
@pytest.mark.parametrize("junk", [np.nan, np.inf, -1e30])
def test_a_few_missing_samples_are_bridged(decoder, junk):
    offset = EEG.but(samples=EEG.samples + 170_000)
    found, clean = decided(offset.spoilt(5.01, 5.022, slice(None), junk), decoder), decided(offset, decoder)
    assert_same(found, clean, 0.1)
    # Nothing stays in the filters; an adapting baseline remembers the window a little.
    np.testing.assert_allclose(found.right[160:], clean.right[160:], atol=1e-6 if decoder == "csp" else 2e-3)


def test_two_percent_of_missing_samples_leave_every_window_usable():
    samples = EEG.samples.copy()
    samples[1:][np.random.default_rng(0).random(len(samples) - 1) < 0.02] = np.nan
    assert_same(decided(EEG.but(samples=samples)), decided(EEG), 0.15)


@both
@pytest.mark.parametrize(
    ("faulty", "status"),
    [
        (EEG.spoilt(5, 6, 0, np.nan), "gap"),
        (EEG.spoilt(5, 6, slice(None), np.nan), "gap"),
        (EEG.without(5, 5.2), "gap"),
        (EEG.without(3, 6), "gap"),
        (EEG.spoilt(5, 6, 0, 0), "flat: C3"),
        (EEG.spoilt(5, 6, 2, 187_500), "saturated: C4"),
        (EEG.spoilt(5, 6, 2, -300), "saturated: C4"),
    ],
)
def test_a_fault_sets_the_status_until_it_has_left_the_window(decoder, faulty, status):
    found = decided(faulty, decoder)
    assert found.during(1, 3) == {"ok"}
    assert found.during(5.7, 6.2) == {status}
    assert found.during(7.6, 99) == {"ok"}
    assert np.isfinite(found.right[found.statuses == "ok"]).all()
    assert np.isnan(found.right[found.statuses == "gap"]).all()


@pytest.mark.parametrize("faulty", [EEG.spoilt(5, 6, 2, 187_500), EEG.spoilt(5, 6, 0, np.nan)])
def test_the_first_ok_decisions_after_a_fault_are_sound(faulty):
    found, clean = decided(faulty), decided(EEG)
    after = (found.statuses == "ok") & (found.times_s > 6)
    np.testing.assert_allclose(found.right[after], clean.right[after], atol=0.1)


def test_a_fault_in_a_channel_that_the_model_does_not_read_is_no_fault():
    wider = EEG.but(samples=np.column_stack([EEG.samples, np.full(len(EEG.times_s), np.nan)]), labels=(*LABELS, "O1"))
    assert_same(decided(wider), decided(EEG), 0)


def test_a_decoder_that_answers_nonsense_is_not_ok(monkeypatch):
    monkeypatch.setattr(type(trained().decoder.live()), "decide", lambda live, window: np.full(2, np.nan))
    assert decided(EEG).during(1, 99) == {"invalid"}


def test_missing_channels_are_named():
    with pytest.raises(InputError, match=r"needs C3, C4, which .* does not label .* --labels"):
        trained().stream(250, ["F3", "Cz", "F4", *LABELS[3:]])
    with pytest.raises(InputError, match="needs Cz, which you left out"):
        decide(EEG.in_memory().overridden(Overrides(exclude=("cz",))), trained())


def test_nameless_channels_go_by_position_only_on_the_same_amplifier():
    assert find_channels(["Ch3", "Ch1"], Layout("same", 250, ("C3", "Cz", "C4")), 3) == [2, 0]
    assert find_channels(["Ch2", "Ch1"], Layout("from zero", 250, ("Ch0", "Ch1", "Ch2")), 3) == [2, 1]
    with pytest.raises(InputError, match="only by position, in a stream of 3"):
        find_channels(["Ch3", "Ch1"], Layout("other", 250, ("",) * 4), 3)
