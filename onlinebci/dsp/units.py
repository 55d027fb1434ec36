"""The unit of a stream, checked against the size of its signal, since amplifiers often declare the wrong one."""

import math
from dataclasses import dataclass

TYPICAL_UV = 7.0  # RMS of scalp EEG from 8 to 30 Hz
PLAUSIBLE_UV = (0.2, 200.0)
_GIVEN, _DECLARED = "as you set it", "as declared"
_FACTORS = {"V": 1e6, "mV": 1e3, "µV": 1.0, "nV": 1e-3}
_SPELLINGS = {
    1e6: ("v", "volt", "0"),  # MNE-LSL writes powers of ten
    1e3: ("mv", "millivolt", "-3"),
    1.0: ("uv", "µv", "μv", "microvolt", "-6"),
    1e-3: ("nv", "nanovolt", "-9"),
}


@dataclass(frozen=True)
class Unit:
    microvolts: float  # in one unit of the stream
    reason: str

    @property
    def name(self) -> str:
        names = (name for name, factor in _FACTORS.items() if factor == self.microvolts)
        return next(names, f"counts of {self.microvolts:g} µV")

    @property
    def notes(self) -> list[str]:
        """For the user, unless the unit is just what they or the amplifier said."""
        return [] if self.reason in (_GIVEN, _DECLARED) else [f"Unit of the EEG: {self}."]

    def __str__(self) -> str:
        return f"{self.name} ({self.reason})"


def microvolts_per(unit: str) -> float | None:
    word = unit.strip().lower().removesuffix("s")
    for factor, spellings in _SPELLINGS.items():
        if word in spellings:
            return factor
    try:
        step = float(word.removesuffix("uv").removesuffix("µv").replace(",", "."))
    except ValueError:
        return None
    return step if 0 < step < math.inf else None


def infer_unit(amplitude: float, *, declared: str = "", given: str = "", is_integer: bool = False) -> Unit:
    """`amplitude` is the RMS of a typical channel after band-pass filtering, in the stream's own unit."""
    if (factor := microvolts_per(given)) is not None:
        return Unit(factor, _GIVEN)
    factor = microvolts_per(declared)
    if not 0 < amplitude < math.inf:
        return Unit(factor or 1.0, "unchecked, as the signal is flat")
    if factor is not None and PLAUSIBLE_UV[0] <= amplitude * factor <= PLAUSIBLE_UV[1]:
        return Unit(factor, _DECLARED)
    decades = 1 if is_integer else 3
    guess = 10.0 ** (decades * round(math.log10(TYPICAL_UV / amplitude) / decades))
    instead = f', though it declares "{declared}"' if factor is not None else ""
    return Unit(guess, f"inferred from the signal's size{instead}; set it with --unit")
