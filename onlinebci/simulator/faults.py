"""Faults that the simulated amplifier can be told to have."""

import re
from dataclasses import dataclass
from typing import Any

from onlinebci.errors import InputError

# Each kind, and the seconds that it lasts unless told otherwise.
LENGTHS_S = {
    "nan": 0.02,
    "flat": 5.0,
    "saturated": 5.0,
    "loose": 5.0,
    "mains": 5.0,
    "drop": 0.5,
    "stall": 2.0,
    "restart": 3.0,
    "changed": 3.0,
}
OUTAGES = ("restart", "changed")
OF_WHOLE_STREAM = ("drop", "stall", *OUTAGES)
_SECONDS = r"(\d{1,9}(?:[.,]\d*)?|[.,]\d+)"
_FORM = re.compile(rf"(\w+)@{_SECONDS}(?:\+{_SECONDS})?(?::(.+))?")


@dataclass(frozen=True)
class Fault:
    kind: str
    start_s: float  # on the amplifier's clock
    length_s: float
    channel: str = ""  # none: every EEG channel for nan and mains, and the first for the others

    def __post_init__(self) -> None:
        if self.kind not in LENGTHS_S:
            raise InputError(f'There is no fault "{self.kind}". Choose from {", ".join(LENGTHS_S)}.')
        if not (self.start_s >= 0 and self.length_s > 0):
            raise InputError(f'The fault "{self.kind}" would never happen. Give it a length above 0, from 0 s on.')
        if self.channel and self.kind in OF_WHOLE_STREAM:
            raise InputError(f'The fault "{self.kind}" strikes the whole stream. Leave out ":{self.channel}".')

    @property
    def stop_s(self) -> float:
        return self.start_s + self.length_s

    def covers(self, times_s: Any) -> Any:
        """For one time, or an array of them. The margin keeps rounding from adding a sample or taking one away."""
        return (times_s >= self.start_s - 1e-9) & (times_s < self.stop_s - 1e-9)


def parse_fault(text: str) -> Fault:
    """`KIND@SECONDS[+LENGTH][:CHANNEL]`."""
    match = _FORM.fullmatch(text.strip())
    if match is None:
        raise InputError(f'Cannot read --fault "{text}". Write KIND@SECONDS[+LENGTH][:CHANNEL], as in flat@30+5:C3.')
    kind = match[1].lower()
    length_s = float(match[3].replace(",", ".")) if match[3] else LENGTHS_S.get(kind, 1.0)
    return Fault(kind, float(match[2].replace(",", ".")), length_s, (match[4] or "").strip())
