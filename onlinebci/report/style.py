"""The look that all figures share, and their way into the page."""

import base64
import io
import re
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import matplotlib
from matplotlib.figure import Figure

from onlinebci.analysis.palette import COLOURS, colours_by_class
from onlinebci.report.page import Picture

WIDTH_IN = 9.0
INK, SOFT, LINE, ACCENT = "#1c2733", "#586574", "#c9d1da", "#0b5f97"
_STYLE: dict[Any, Any] = {
    "font.family": "sans-serif",
    "font.sans-serif": ["Segoe UI", "Helvetica Neue", "Arial", "Liberation Sans", "DejaVu Sans"],
    "font.size": 9.5,
    "svg.fonttype": "none",  # the browser sets the text, in any script
    "svg.hashsalt": "onlinebci",
    "svg.image_inline": True,
    "text.parse_math": False,
    "text.usetex": False,
    "text.color": INK,
    "axes.titlesize": 10,
    "axes.labelcolor": SOFT,
    "axes.edgecolor": LINE,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "xtick.color": LINE,
    "ytick.color": LINE,
    "xtick.labelcolor": SOFT,
    "ytick.labelcolor": SOFT,
    "legend.frameon": False,
    "lines.solid_capstyle": "round",
}


@contextmanager
def house_style() -> Iterator[None]:
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from|Matplotlib currently does not support")
        yield


def new_figure(height_in: float) -> Figure:
    return Figure(figsize=(WIDTH_IN, height_in), layout="constrained")


def class_colours(classes: Sequence[str]) -> dict[str, str]:
    return colours_by_class(classes, COLOURS)


def short(text: str, longest: int = 24) -> str:
    """Users' text, cut so that it leaves room for the plot."""
    return text if len(text) <= longest else text[: longest - 1] + "…"


def picture(figure: Figure, caption: str) -> Picture:
    """As an image and not inline, so that nothing in it can run or clash with the page."""
    svg = io.StringIO()
    figure.savefig(svg, format="svg", dpi=120, metadata={"Date": None, "Creator": None})
    valid = re.sub("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]", "\ufffd", svg.getvalue())
    return Picture("data:image/svg+xml;base64," + base64.b64encode(valid.encode()).decode(), caption)
