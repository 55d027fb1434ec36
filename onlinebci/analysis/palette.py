"""The colours of all figures: Okabe and Ito's, which colour-blind people can tell apart."""

from collections.abc import Sequence

from onlinebci.paradigm.contrast import IMAGERY

COLOURS = (
    "#0072b2",
    "#d55e00",
    "#009e73",
    "#cc79a7",
    "#e69f00",
    "#56b4e9",
    "#000000",
    "#c9bc12",
)  # their yellow is darkened for white paper
_USUAL_ORDER = ("left", "right")


def colours_by_class(classes: Sequence[str], colours: Sequence[str]) -> dict[str, str]:
    """Left before right, and the rest by name: a class has one hue in whatever order it is listed."""
    ordered = [name for name in _USUAL_ORDER if name in classes]
    ordered += sorted(set(classes) - set(_USUAL_ORDER), key=lambda name: (name == IMAGERY, name))
    return {name: colours[place % len(colours)] for place, name in enumerate(ordered)}
