"""Spectrally adaptive CSP: each spatial filter learns its own weights over frequency.

Mousavi, Lybrand, Feng, Tang, Saab and de Sa, "Spectrally Adaptive Common Spatial Patterns". Equations are theirs.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, NamedTuple

import numpy as np
from pydantic import Field
from scipy.linalg import eigh

from onlinebci.decoders.parts import spatial
from onlinebci.decoders.parts.options import Band, NonNegative
from onlinebci.decoders.parts.spectral import Filters, Spectra, SpectralDecoder
from onlinebci.decoders.parts.validation import Trials
from onlinebci.dsp.arrays import Array


class _Pair(NamedTuple):
    cost: float
    w: Array  # (dimensions,)
    h: Array  # (bins,)


@dataclass(kw_only=True, eq=False, repr=False)
class SACSP(SpectralDecoder):
    starts_hz: Sequence[Band] = ((7.0, 15.0), (15.0, 30.0))  # besides the flat start
    tolerance: NonNegative = 1e-6
    max_iterations: Annotated[int, Field(ge=0)] = 100

    def _filters(self, spectra: Spectra, split: int, trials: Trials) -> Filters:
        # Once Σ1 + Σ2 is whitened, Eq. 6 is an ordinary eigenproblem and the denominator of Eq. 4 is 1.
        values, vectors = np.linalg.eigh(spatial.shrunk(spectra.cross[split].sum(axis=1), 0.0).sum(axis=0))
        whitener = (vectors / np.sqrt(values)).T
        starts = [np.ones(len(spectra.copies)), *(spectra.within(band) * 1.0 for band in self.starts_hz)]
        starts = [_unit(start, spectra.copies) for start in starts if start.any()]
        first, second = (
            self._algorithm_1(whitener @ cross @ whitener.T, starts, spectra.copies) for cross in spectra.cross[split]
        )
        pairs = [pair for both in zip(first, second, strict=True) for pair in both]
        return Filters(np.array([pair.w for pair in pairs]) @ whitener, np.array([pair.h for pair in pairs]))

    def _algorithm_1(self, cross: Array, starts: list[Array], copies: Array) -> list[_Pair]:
        """The best R pairs of one class, from its whitened cross-spectrum (bins, dimensions, dimensions)."""
        count = spatial.usable_pairs(self.pairs, cross.shape[1])
        found = []
        for start in starts:
            for pair in _spatial_step(cross, start, count):
                for _ in range(self.max_iterations):
                    h = _unit(np.maximum(cross @ pair.w @ pair.w, 0) / copies, copies)  # Eq. 9
                    before, (pair,) = pair, _spatial_step(cross, h, 1)
                    if pair.cost - before.cost <= self.tolerance:
                        break
                found.append(pair)
        return sorted(found, key=lambda pair: -pair.cost)[:count]


def _spatial_step(cross: Array, h: Array, count: int) -> list[_Pair]:
    """Eq. 6: the leading eigenvectors, whose eigenvalues are the cost of Eq. 4."""
    size = cross.shape[1]
    costs, vectors = eigh(np.tensordot(h, cross, 1), subset_by_index=(size - count, size - 1), check_finite=False)
    return [_Pair(float(cost), w, h) for cost, w in zip(costs[::-1], vectors.T[::-1], strict=True)]


def _unit(h: Array, copies: Array) -> Array:
    """The paper's norm runs over positive and negative frequencies."""
    unit: Array = h / np.sqrt(copies @ h**2 + spatial.TINY)
    return unit


DECODER = SACSP
