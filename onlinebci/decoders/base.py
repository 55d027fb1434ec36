"""What every decoder offers to training, to the model file and to the live path."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import ClassVar, Literal, Self

import numpy as np
from sklearn.base import BaseEstimator, ClassifierMixin

from onlinebci.decoders.windows import Windows
from onlinebci.dsp.arrays import Array

ADAPT_EVERY_S = 0.25


@dataclass(frozen=True)
class Run:
    """One continuous recording after the front end."""

    signal: Array  # (channels, samples)
    adapt_ends: Array  # (windows,): where the windows end that the live path hands to `Live.adapt`, ascending
    adapt_gains: Array  # (windows,): the factor by which the front end scales each of them
    reset_ends: tuple[int, ...] = ()  # where the live path starts a new `Live`, ascending

    def adapt_windows(self, samples: int) -> Iterator[tuple[int, Array]]:
        for end, gain in zip(self.adapt_ends, self.adapt_gains, strict=True):
            yield int(end), self.signal[:, end - samples : end] * gain


@dataclass(frozen=True)
class History:
    """Where each window was cut, for decoders that follow the baseline.

    The window that ends at sample `e` may know the `adapt_windows` of its run that end before `e` and after the last
    reset, and no others.
    """

    runs: tuple[Run, ...]
    run: Array  # (windows,)
    end: Array  # (windows,)

    def __getitem__(self, chosen: Array) -> "History":
        return History(self.runs, self.run[chosen], self.end[chosen])


@dataclass(frozen=True)
class Finding:
    """Something that the method chose, for the console and the report.

    text      `text` says it all
    patterns  `values` is (len(names), channels): how each source shows on the scalp
    curves    `values` is (len(names), len(x)), over frequency in Hz
    """

    kind: Literal["text", "patterns", "curves"]
    text: str
    names: tuple[str, ...] = ()
    values: Array | None = None
    x: Array | None = None


class Live:
    """One run's decisions, a window at a time. It holds the adaptation state; the decoder itself never changes."""

    def decide(self, window: Array) -> Array:
        """(channels, samples) to (classes,) probabilities. Changes no state."""
        raise NotImplementedError

    def adapt(self, window: Array) -> None:
        """Called every `ADAPT_EVERY_S` with a usable window, after its decision has gone out."""


class Decoder(ClassifierMixin, BaseEstimator):
    """A classifier of windows `X` of shape (windows, channels, samples), already band-passed by the front end.

    A module of this package that sets `DECODER` to its class can be named as a recipe's `method`. The constructor
    takes the recipe's options as keywords, and also `rate_hz`, `channels` (the labels, or None) and `random_state`.
    """

    classes_: Array
    can_borrow: ClassVar[bool] = False  # whether `borrow_from` ever succeeds

    def fit(self, X: Windows, y: Array, groups: Array | None = None, history: History | None = None) -> Self:
        """`groups` gives each window's trial, ascending in time. Without it, each window is a trial."""
        raise NotImplementedError

    def values_a_window(self, channels: int, samples: int) -> float:
        """About how many numbers `fit` holds at once for each window, to tell whether it fits in memory."""
        return 4.5 * channels * samples

    def borrow_from(self, other: "Decoder") -> bool:
        """Before `fit`, from a decoder that was fitted to the same windows. True if that may spare it work."""
        return False

    def predict_proba(self, X: Windows, history: History | None = None) -> Array:
        """(windows, classes). With `history`, exactly what `live()` gives at those moments of those runs."""
        raise NotImplementedError

    def predict(self, X: Array) -> Array:
        labels: Array = self.classes_[np.argmax(self.predict_proba(X), axis=1)]
        return labels

    def live(self, *, adapt: bool = True) -> Live:
        raise NotImplementedError

    def to_arrays(self) -> dict[str, Array]:
        """All that was learnt, as numeric or text arrays. Keys are made of letters, digits, `_` and `/`."""
        raise NotImplementedError

    def load_arrays(self, arrays: Mapping[str, Array]) -> Self:
        """The inverse of `to_arrays`, on a decoder built with the same options."""
        raise NotImplementedError

    def findings(self) -> list[Finding]:
        return []

    def extract_features(self, X: Windows, history: History | None = None) -> Array | None:
        """(windows, features): what the classifier reads, for drawing. None if the method has no such stage."""
        return None

    def choose_channels(self, labels: Sequence[str]) -> list[int]:
        """Which of the working EEG channels to read. Called before `fit`; the front end drops the rest."""
        return list(range(len(labels)))

    def for_montage(self, labels: Sequence[str]) -> Self:
        """A fitted decoder for other channels, as chosen by `choose_channels`. Only `generic` can do that."""
        raise NotImplementedError
