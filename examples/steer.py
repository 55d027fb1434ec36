"""Steers something from the stream `onlinebci-decisions`. It needs only pylsl; put your device's commands in `drive`.

    onlinebci run free --simulate --model generic --headless --duration 60
    python examples/steer.py        # in a second terminal

A decision that cannot be trusted is not sent at all, so silence must mean stop.
"""

import argparse
import math
import os
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path

import pylsl
from pylsl.util import LostError

STOP = "stop"
SILENCE_S = 0.3
SMOOTHING_S = 0.3
THIS_COMPUTER = """\
[ports]
IPv6 = disable
[multicast]
ResolveScope = machine
MachineAddresses = {127.0.0.1}
Interfaces = {127.0.0.1}
[lab]
KnownPeers = {127.0.0.1}
"""


def drive(command: str) -> None:
    """Called at each change, with the name of a class or with "stop"."""
    print(command, flush=True)


def stay_on_this_computer() -> None:
    """By itself LSL searches the whole network, and might find somebody else's decisions. Your own settings win."""
    places = (Path("lsl_api.cfg"), Path.home() / "lsl_api" / "lsl_api.cfg", Path("/etc/lsl_api/lsl_api.cfg"))
    if not any(place.is_file() for place in (Path(os.environ.get("LSLAPICFG", "")), *places)):
        pylsl.set_config_content(THIS_COMPUTER)


def commands(inlet: pylsl.StreamInlet, classes: Sequence[str], threshold: float) -> Iterator[str]:
    """One for each decision and each silence, until the run ends."""
    undecided = [1 / len(classes)] * len(classes)
    belief, last_s = undecided, None
    while True:
        try:
            probabilities, time_s = inlet.pull_sample(timeout=SILENCE_S)
        except LostError:
            return
        # The stamp is that of the newest EEG sample, so this also drops what piled up while `drive` was busy.
        if probabilities is None or pylsl.local_clock() - time_s > 3 * SILENCE_S:
            belief, last_s = undecided, None
            yield STOP
            continue
        kept = 1.0 if last_s is None else math.exp(-abs(time_s - last_s) / SMOOTHING_S)
        belief, last_s = [kept * old + (1 - kept) * new for old, new in zip(belief, probabilities, strict=True)], time_s
        yield classes[belief.index(max(belief))] if max(belief) > threshold else STOP


def main(arguments: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--threshold", type=float, default=0.6, help="the smoothed probability that a command needs")
    parser.add_argument("--wait", type=float, default=30, help="seconds to wait for the stream")
    parser.add_argument("--network", action="store_true", help="search the network, not only this computer")
    options = parser.parse_args(arguments)
    if not options.network:
        stay_on_this_computer()
    found = pylsl.resolve_byprop("name", "onlinebci-decisions", timeout=options.wait)
    if len(found) != 1:
        sys.exit(f"Found {len(found)} streams of decisions. Start one run, such as `onlinebci run free --model ...`.")
    inlet = pylsl.StreamInlet(found[0], recover=False, processing_flags=pylsl.proc_clocksync)
    current = STOP
    try:
        for command in commands(inlet, inlet.info().get_channel_labels(), options.threshold):
            if command != current:
                drive(current := command)
    finally:
        drive(STOP)


if __name__ == "__main__":
    main()
