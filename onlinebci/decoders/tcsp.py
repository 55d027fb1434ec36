"""Transformed CSP, which chooses its frequency after the spatial filter, alone or joined with other features.

Ma, Wang, Xu, Yi, Xu and Ming (2023), Front. Neurosci. 17:1116721. Equations are theirs.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from typing import Annotated, ClassVar, Literal, NamedTuple

import numpy as np
from pydantic import Field

from onlinebci.decoders.base import Decoder, Finding
from onlinebci.decoders.parts import bank, information, spatial, temporal
from onlinebci.decoders.parts.decoder import ArrayDecoder, Learnt
from onlinebci.decoders.parts.linear import fit_lda, held_out_lda, linear_scores
from onlinebci.decoders.parts.options import ANY_CASE, Band, Count, Folds, Positive, Proportion
from onlinebci.decoders.parts.validation import Trials, accuracy_and_margin, favourites
from onlinebci.dsp.arrays import Array

BANK_WIDTH_HZ, BANK_ORDER, BANK_PAIRS = 4, 4, 2
ROUNDING = 1e-6  # of a window's power: less is left only of one that equals its class's mean
Feature = Annotated[Literal["tcsp", "csp", "fbcsp"], ANY_CASE]


class _Search(NamedTuple):
    """The spatial filters and the search for the frequency, which are most of the training."""

    given: Array  # tells these windows, labels and folds from any others
    learnt: Learnt
    tcsp: Array  # (splits, windows, features), with no features if tCSP is not used
    csp: Array


@dataclass(kw_only=True, eq=False, repr=False)
class TCSP(ArrayDecoder):
    features: Annotated[Sequence[Feature], Field(min_length=1)] = ("tcsp",)
    common_average: bool = True
    band_hz: Band = (8.0, 32.0)
    pairs: Count = 4
    shrinkage: Proportion = 0.0
    frequency_count: Count = 32
    cycles: Positive = 7.0
    measure: Annotated[Literal["amplitude", "power"], ANY_CASE] = "amplitude"
    shrink_lda: bool = False
    folds: Folds = 10

    can_borrow: ClassVar[bool] = True

    def _uses(self, feature: str) -> bool:
        return feature in map(str.lower, self.features)

    def borrow_from(self, other: Decoder) -> bool:
        """tCSP alone and tCSP joined with other features choose their filters and frequency alike."""
        is_alike = isinstance(other, TCSP) and other.get_params() | {"features": self.features} == self.get_params()
        if is_alike and self._uses("tcsp") and (search := getattr(other, "search_", None)) and search.tcsp.size:
            self._borrowed: _Search = search
            return True
        return False

    def _learn(self, X: Array, trials: Trials) -> tuple[Learnt, Array]:
        subspace = cache(lambda: spatial.subspace(X, average=self.common_average, labels=self.channels))
        band_pass = temporal.fir(self.band_hz, X.shape[2], self.rate_hz)
        given = np.column_stack([np.vecdot(X, X), trials.labels, trials.trial])
        search = self.__dict__.pop("_borrowed", None)
        if search is None or not np.array_equal(search.given, given):
            search = _Search(given, *self._search(*subspace(), band_pass, trials))
        self.search_, learnt = search, search.learnt | {"band_pass": band_pass}
        joined = np.dstack([search.tcsp, search.csp]) if self._uses("csp") else search.tcsp
        if self._uses("fbcsp"):
            chosen, final, held_out = self._join_bank(joined, *subspace(), band_pass, trials)
            learnt |= chosen
        else:
            final, held_out = joined[-1], held_out_lda(joined, trials, shrink=self.shrink_lda)
        return learnt | {"weights": fit_lda(final, trials.labels, shrink=self.shrink_lda)}, held_out

    def _search(self, basis: Array, unfiltered: Array, band_pass: Array, trials: Trials) -> tuple[Learnt, Array, Array]:
        """The rest of a `_Search`. Each fold's features are at the frequency that the others chose."""
        signal = temporal.filtered(unfiltered, band_pass)
        covariances = _decentred_covariances(signal, trials)
        filters = [spatial.csp_filters(by_class, self.pairs, self.shrinkage) for by_class in covariances]  # Eq. 3-8
        sources = spatial.project(np.vstack(filters), signal)  # Eq. 9
        sources = sources.reshape(len(filters), -1, *signal.shape[1:]).swapaxes(1, 2)
        learnt = {"filters": filters[-1] @ basis, "patterns": spatial.patterns(filters[-1], covariances[-1], basis)}
        csp = spatial.log_power(sources, relative=True)  # Eq. 10
        chosen, tcsp = self._choose_frequency(sources, trials) if self._uses("tcsp") else ({}, csp[:, :, :0])
        return learnt | chosen, tcsp, csp

    def _choose_frequency(self, sources: Array, trials: Trials) -> tuple[Learnt, Array]:
        """§2.5.3, on tCSP's features alone. `sources` is (splits, windows, components, samples)."""
        frequencies_hz = np.linspace(self.band_hz[0], self.band_hz[1], self.frequency_count)
        samples = sources.shape[3]
        # The search is most of the training time, and single precision halves it.
        coarse = (sources[:-1] / np.abs(sources).max()).astype(np.float32, order="C")
        searched = []
        for frequency_hz in frequencies_hz:
            wavelet = temporal.morlet(frequency_hz, self.cycles, samples, self.rate_hz).astype(np.float32)
            features = []
            for of_fold, fold in zip(coarse, trials.folds, strict=True):
                courses = self._time_courses(of_fold, wavelet)
                features.append(_correlations(courses, _templates(courses, trials.labels, fold.train)).astype(float))
            searched.append(features)
        scores = np.column_stack([held_out_lda(features, trials, shrink=False) for features in searched])
        best = favourites(scores, trials)

        wavelet = temporal.morlet(frequencies_hz[best[-1]], self.cycles, samples, self.rate_hz)
        courses = self._time_courses(sources[-1], wavelet)
        templates = _templates(courses, trials.labels, trials.whole.train)
        learnt = {
            "wavelet": wavelet,
            "templates": templates,
            "frequency_hz": frequencies_hz[best[-1]],
            "frequencies_hz": frequencies_hz,
            "accuracies": accuracy_and_margin(scores, trials)[0][-1],
        }
        of_folds = [searched[frequency][k] for k, frequency in enumerate(best[:-1])]
        return learnt, np.array([*of_folds, _correlations(courses, templates)])

    def _envelopes(self, sources: Array, wavelet: Array) -> Array:
        """§2.4: those of the components, end to end. (windows, points)."""
        samples = sources.shape[2]
        real, imaginary = (temporal.filtered(sources, half) for half in (wavelet[:, :samples], wavelet[:, samples:]))
        real *= real
        real += np.square(imaginary, out=imaginary)
        power = real.reshape(len(sources), -1)
        envelopes: Array = np.sqrt(power, out=power) if self.measure.lower() == "amplitude" else power
        return envelopes

    def _time_courses(self, sources: Array, wavelet: Array) -> Array:
        courses = self._envelopes(sources, wavelet)
        courses -= courses.mean(axis=1, keepdims=True)
        return courses

    def _join_bank(
        self, joined: Array, basis: Array, signal: Array, band_pass: Array, trials: Trials
    ) -> tuple[Learnt, Array, Array]:
        low_hz, high_hz = self.band_hz
        edges_hz = np.linspace(low_hz, high_hz, max(1, round((high_hz - low_hz) / BANK_WIDTH_HZ)) + 1)
        bands_hz = np.column_stack([edges_hz[:-1], edges_hz[1:]])
        matrices = [
            temporal.condensed(band_pass @ temporal.butterworth([band_hz], BANK_ORDER, len(band_pass), self.rate_hz))
            for band_hz in bands_hz
        ]
        learnt, features = bank.fit_bank(
            basis, signal, matrices, trials, pairs=BANK_PAIRS, shrinkage=self.shrinkage, relative=True
        )
        features = features.reshape(*features.shape[:2], -1)

        def score(k: int, kept: Array) -> Array:
            both, (train, test) = np.hstack([joined[k], features[k][:, kept]]), trials.folds[k]
            return linear_scores(fit_lda(both[train], trials.labels[train], shrink=self.shrink_lda), both[test])

        kept, held_out = information.select(features, trials, information.KEEP_COUNTS, score)
        return learnt | {"kept": kept, "bands_hz": bands_hz}, np.hstack([joined[-1], features[-1][:, kept]]), held_out

    def _features(self, X: Array) -> Array:
        learnt = self.learnt_
        sources = learnt["filters"] @ X @ learnt["band_pass"]
        parts = []
        if self._uses("tcsp"):
            parts.append(_correlations(self._time_courses(sources, learnt["wavelet"]), learnt["templates"]))
        if self._uses("csp"):
            parts.append(spatial.log_power(sources, relative=True))
        if self._uses("fbcsp"):
            parts.append(bank.bank_features(learnt, X, relative=True).reshape(len(X), -1)[:, learnt["kept"]])
        return np.hstack(parts)

    def values_a_window(self, channels: int, samples: int) -> float:
        sources = 2 * self.pairs * (self.folds + 1) * (2.4 if self._uses("tcsp") else 1)
        return (channels * (5 if self._uses("fbcsp") else 3) + sources) * samples

    def _scores(self, X: Array) -> Array:
        return linear_scores(self.learnt_["weights"], self._features(X))  # Eq. 13

    def mean_envelopes(self, X: Array) -> Array:
        """Fig. 4A: the mean over these windows at each frequency that was searched. (frequencies, points)."""
        sources = self.learnt_["filters"] @ X @ self.learnt_["band_pass"]
        frequencies_hz = self.learnt_["frequencies_hz"]
        wavelets = (temporal.morlet(each, self.cycles, X.shape[2], self.rate_hz) for each in frequencies_hz)
        return np.array([self._envelopes(sources, wavelet).mean(axis=0) for wavelet in wavelets])

    def findings(self) -> list[Finding]:
        learnt = self.learnt_
        found = []
        if self._uses("tcsp") or self._uses("csp"):
            found.append(spatial.pattern_finding(self.classes_, learnt["patterns"]))
        if self._uses("tcsp"):
            title = "Validation accuracy at each frequency, which flatters the best"
            found += [
                Finding("text", f"tCSP chose {learnt['frequency_hz']:.2f} Hz."),
                Finding("curves", title, ("accuracy",), learnt["accuracies"][None], learnt["frequencies_hz"]),
            ]
        if self._uses("fbcsp"):
            found += information.kept_findings(learnt, learnt["bands_hz"])
        return found


def _decentred_covariances(signal: Array, trials: Trials) -> Array:
    """Eq. 1 and 2, as (splits, classes, dimensions, dimensions).

    Only here is a class's mean trial taken off: a new trial's class is not known. The products are multiplied out, so
    that those of the windows serve every split.
    """
    covariances = []
    for label in (0, 1):
        own = signal.swapaxes(0, 1)[trials.labels == label]
        flat, products = own.reshape(len(own), -1), own @ own.mT
        members = trials.split_weights[:, trials.labels == label] > 0
        counts = members.sum(axis=1, keepdims=True)
        means = members / counts * (counts > 1) @ flat
        powers = np.vecdot(flat, flat)
        traces = powers - 2 * means @ flat.T + np.vecdot(means, means)[:, None]
        shares = members / counts / (np.maximum(traces, ROUNDING * powers) + spatial.TINY)
        pulls = shares @ flat - shares.sum(axis=1, keepdims=True) * means / 2
        crossed = pulls.reshape(-1, *own.shape[1:]) @ means.reshape(-1, *own.shape[1:]).mT
        covariances.append(np.tensordot(shares, products, 1) - crossed - crossed.mT)
    return np.stack(covariances, axis=1)


def _templates(courses: Array, labels: Array, train: Array) -> Array:
    """Eq. 11, scaled to unit length: (points, classes)."""
    members = np.zeros((2, len(courses)), dtype=courses.dtype)
    members[labels[train], train] = 1
    sums = members @ courses
    templates: Array = (sums / _lengths(sums)).T
    return templates


def _correlations(courses: Array, templates: Array) -> Array:
    """Eq. 12: (windows, classes)."""
    correlations: Array = courses @ templates / _lengths(courses)
    return correlations


def _lengths(rows: Array) -> Array:
    squares = np.vecdot(rows, rows)[:, None]
    return np.sqrt(np.where(squares > 0, squares, 1))


DECODER = TCSP
