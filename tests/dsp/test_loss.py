import numpy as np
import pytest

from onlinebci.dsp.loss import GapWatch, find_losses

RATE_HZ, HOP = 200, 10
TIMES_S = np.arange(60 * RATE_HZ) / RATE_HZ


def judged(stamps):
    """The moments that are called gaps live, and with hindsight each loss as (moment, seconds)."""
    stamps = stamps[HOP - 1 :: HOP]
    counts = HOP * np.arange(1, len(stamps) + 1)
    watch = GapWatch(RATE_HZ, HOP / RATE_HZ)
    gaps = [stamp for stamp, count in zip(stamps, counts, strict=True) if watch.is_gap(stamp, count)]
    losses = [(stamps[hop], lost_s) for hop, lost_s in find_losses(stamps, counts, RATE_HZ)]
    return np.array(gaps), np.array(losses).reshape(-1, 2)


def bursty(times_s):
    return times_s // 0.5 * 0.5 + times_s % 0.5 * 0.4


def stamped_when_pushed(times_s, chunk, stall_s):
    """By a sender that is held up every few seconds, and then sends its backlog chunk by chunk."""
    ready_s = times_s[chunk - 1 :: chunk]
    delays_s = np.random.default_rng(0).exponential(0.002, len(ready_s))
    delays_s[len(ready_s) // 9 :: len(ready_s) // 7] += stall_s
    pushed_s = np.maximum.accumulate(ready_s + delays_s)
    return (pushed_s[:, None] + np.arange(1 - chunk, 1) / RATE_HZ).ravel()


def lacking(start_s, stop_s):
    return TIMES_S[(start_s > TIMES_S) | (stop_s <= TIMES_S)]


@pytest.mark.parametrize(
    "stamps",
    [
        TIMES_S,
        TIMES_S * 1.07,
        TIMES_S * 0.93,
        bursty(TIMES_S),
        bursty(TIMES_S) * 1.07,
        *(stamped_when_pushed(TIMES_S, chunk, stall_s) for chunk in (1, 8, 50) for stall_s in (0.1, 0.3, 0.9)),
    ],
)
def test_late_or_slow_samples_are_no_loss(stamps):
    gaps, losses = judged(stamps)
    assert (gaps.tolist(), losses.tolist()) == ([], [])


@pytest.mark.parametrize("lost_s", [0.08, 0.5, 3.7, 20])
def test_a_jump_in_exact_stamps_is_a_gap_at_once(lost_s):
    gaps, losses = judged(lacking(20, 20 + lost_s))
    assert gaps == pytest.approx([20 + lost_s + 0.045], abs=0.006)
    assert losses.ravel() == pytest.approx([gaps[0], lost_s], abs=0.006)


@pytest.mark.parametrize(
    ("stamps", "lost_s"),
    [(stamped_when_pushed(lacking(20, 20.2), 8, 0), 0.2), (bursty(lacking(20, 22)), 2), (bursty(lacking(20, 21)), 1)],
)
def test_a_jump_in_jittery_stamps_is_found_soon(stamps, lost_s):
    gaps, losses = judged(stamps)
    assert gaps[0] - 20 - lost_s == pytest.approx(0.2, abs=0.21) and gaps[-1] < 24
    assert losses[:, 1].sum() == pytest.approx(lost_s, abs=0.03)


@pytest.mark.parametrize("stamp", [np.asarray, bursty])
def test_samples_dropped_one_by_one_are_a_loss(stamp):
    dropped = (TIMES_S >= 20) & (TIMES_S < 35) & (np.random.default_rng(0).random(len(TIMES_S)) < 0.4)
    gaps, losses = judged(stamp(TIMES_S[~dropped]))
    assert losses[:, 1].sum() == pytest.approx(dropped.sum() / RATE_HZ, rel=0.03)
    assert losses[[0, -1], 0] == pytest.approx([20, 35], abs=0.7)
    assert 20 < gaps[0] < 24 and 34 < gaps[-1] < 37
    assert np.diff(gaps * RATE_HZ).max() < 2 * RATE_HZ


def test_a_gap_every_few_seconds_is_not_taken_for_a_slow_rate():
    _, losses = judged(TIMES_S[TIMES_S % 3 < 2.5])
    assert losses[:, 1] == pytest.approx([0.5] * 19)


def test_a_clock_that_jumps_back_is_one_gap():
    gaps, _ = judged(np.where(TIMES_S < 30, TIMES_S, TIMES_S - 1000))
    assert len(gaps) == 1
