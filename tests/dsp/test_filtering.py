import numpy as np
import pytest
from scipy import signal

from onlinebci.dsp.filtering import HopFilter, analogue_design
from onlinebci.dsp.hops import HopCutter


def filtered(samples, rate_hz, out_rate_hz=100, order=4):
    cutter = HopCutter(samples.shape[1], rate_hz)
    hop_filter = HopFilter(
        samples.shape[1], in_rate_hz=rate_hz, out_rate_hz=out_rate_hz, hop_s=0.05, band_hz=(8, 30), order=order
    )
    hop_filter.settle(samples[0])
    stamps = np.arange(len(samples)) / rate_hz
    return np.concatenate([hop_filter.push(hop.number, hop.samples) for hop in cutter.push(samples, stamps)])


def test_equals_scipy_simulating_the_analogue_filter():
    samples = np.random.default_rng(0).normal(size=(2000, 1))
    samples[0] = 0
    zeros, poles, gain = analogue_design((8, 30), 4, 100)
    system = signal.ZerosPolesGain(zeros / 100, poles / 100, gain / 100 ** (len(poles) - len(zeros)))
    _, plain, _ = signal.lsim(system, np.append(samples[:, 0], 0), np.arange(2001) / 10, interp=False)
    assert filtered(samples, 1000)[:, 0] == pytest.approx(plain[10::10], abs=1e-7)


@pytest.mark.parametrize("rate_hz", [100, 125, 128, 160, 250, 499.83, 512, 5000])
@pytest.mark.parametrize("out_rate_hz", [100, 128])
def test_keeps_a_rhythm_pure_and_drops_mains_and_offset(rate_hz, out_rate_hz):
    times = np.arange(int(6 * rate_hz)) / rate_hz
    rhythm = np.sin(2 * np.pi * 12 * times)
    mains = 30 * np.sin(2 * np.pi * 50 * times + 1) * (out_rate_hz == 100)
    out = filtered((rhythm + mains + 170_000)[:, None], rate_hz, out_rate_hz)[-4 * out_rate_hz :, 0]
    spectrum = np.abs(np.fft.rfft(out)) / (2 * out_rate_hz)
    assert spectrum[48] == pytest.approx(1, abs=0.05)
    assert np.delete(spectrum, 48).max() < 0.02


@pytest.mark.parametrize("order", [2, 5, 8])
def test_an_offset_does_not_ring(order):
    assert np.abs(filtered(np.full((500, 1), 170_000.0), 250, order=order)).max() < 1e-5
