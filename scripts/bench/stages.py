"""Where the time of an update goes, with warm caches and after the idle of a live hop."""

import time
from collections.abc import Iterator

import numpy as np

from bench.common import HOP_S, Data, print_table
from onlinebci.dsp.hops import HopCutter
from onlinebci.model.model import Model

WARM_UP_HOPS, HOPS = 80, 120


def stage_times(model: Model, data: Data, idle_s: float) -> Iterator[list[float]]:
    rate_hz = data.header.rate_hz
    cutter, size = HopCutter(data.header.channel_count, rate_hz, HOP_S), round(HOP_S * rate_hz)
    front, live = model.hop_stream(data.header.layout(), hop_s=HOP_S).front, model.decoder.live()
    for number in range(WARM_UP_HOPS + HOPS):
        indices = np.arange(number * size, (number + 1) * size)
        samples, stamps = data.samples[indices], indices / rate_hz
        if idle_s and number >= WARM_UP_HOPS:
            time.sleep(idle_s)
        moments = [time.perf_counter()]
        (hop,) = cutter.push(samples, stamps)
        moments.append(time.perf_counter())
        front.push(hop)
        window = front.window()
        moments.append(time.perf_counter())
        if number >= WARM_UP_HOPS:
            live.decide(window)
            yield [*moments, time.perf_counter()]


def stages(data: Data, models: dict[str, Model]) -> None:
    heaviest = data.train("tw-trcsp-fb", None)
    cases = {"`csp`": models["csp"], "`auto`": models["auto"], "`tw-trcsp-fb`, cue-locked": heaviest}
    rows = []
    for name, model in cases.items():
        for idle_s in (0, HOP_S):
            medians_s = np.median(np.diff(list(stage_times(model, data, idle_s))), axis=0)
            rows.append([name, f"{1e3 * idle_s:g}", *(f"{1e6 * each:.0f}" for each in medians_s)])
    print_table(
        "Stages of an update, median µs", ["Decoder", "Idle before, ms", "Cutting", "Front end", "Deciding"], rows
    )
    arrays = heaviest.decoder.to_arrays()
    temporal, filters = arrays["temporal"], arrays["filters"]
    products = temporal.shape[1] * filters.shape[-1] * (temporal.shape[0] + filters.shape[-2])
    megabytes = (temporal.nbytes + filters.nbytes) / 1e6
    print(
        f"\nThat `tw-trcsp-fb` decision: {products / 1e6:.0f} million multiplications, on {megabytes:.1f} MB of weights"
    )
