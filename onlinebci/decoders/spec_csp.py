"""Spectrally weighted CSP (Tomioka et al. 2006), with the settings of Mousavi et al., §2.1."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated

import numpy as np
from pydantic import Field
from scipy.linalg import eigh

from onlinebci.decoders.base import Finding
from onlinebci.decoders.parts import spatial
from onlinebci.decoders.parts.decoder import Learnt
from onlinebci.decoders.parts.linear import held_out_lda
from onlinebci.decoders.parts.options import Count
from onlinebci.decoders.parts.spectral import Filters, Spectra, SpectralDecoder, features_of
from onlinebci.decoders.parts.validation import Trials, choose
from onlinebci.dsp.arrays import Array
from onlinebci.errors import InputError

SETTLED = 1e-3  # change of a spectral weight, of a sum of 1


@dataclass(kw_only=True, eq=False, repr=False)
class SpecCSP(SpectralDecoder):
    iterations: Count = 10
    p_primes: Annotated[Sequence[Annotated[float, Field(ge=-1, le=4)]], Field(min_length=1)] = (0, 0.5, 1)
    q_primes: Annotated[Sequence[Annotated[float, Field(ge=0, le=4)]], Field(min_length=1)] = (0, 0.5, 1, 1.5, 2)

    def _validate(self, spectra: Spectra, trials: Trials) -> tuple[Filters, Learnt, Array]:
        # The prior is zero outside the band, so only the bins inside take part.
        inside = spectra.within(self.band_hz)
        if not inside.any():
            raise InputError("The window is too short to resolve any frequency of the band. Use a longer one.")
        prior = Spectra(
            spectra.frequencies_hz[inside],
            spectra.copies[inside],
            spectra.coefficients.compress(inside, axis=2),
            spectra.cross.compress(inside, axis=2),
        )
        grid = list(itertools.product(self.p_primes, self.q_primes))
        scores = []
        for primes in grid:
            filters = [self._alternate(prior, k, trials, *primes) for k in range(len(trials.folds))]
            scores.append(held_out_lda([features_of(prior, of_fold) for of_fold in filters], trials))
        best, held_out = choose(np.column_stack(scores), trials)
        final = self._alternate(prior, -1, trials, *grid[best])
        weights = np.zeros((len(final.spatial), len(inside)))
        weights[:, inside] = final.spectral
        return Filters(final.spatial, weights), {"primes": np.array(grid[best], dtype=float)}, held_out

    def _alternate(self, spectra: Spectra, split: int, trials: Trials, p_prime: float, q_prime: float) -> Filters:
        train = trials.splits[split].train
        alphas = np.full((1, len(spectra.copies)), 1 / len(spectra.copies))
        for _ in range(self.iterations):
            filters = _spatial_step(spectra.cross[split], alphas, self.pairs)
            power = spectra.power(filters)[:, train]
            before, alphas = alphas, spectral_step(power, trials.labels[train], p=p_prime + q_prime, q=q_prime)
            if np.abs(alphas - before).max() < SETTLED:
                break
        return Filters(filters, alphas)

    def findings(self) -> list[Finding]:
        p_prime, q_prime = self.learnt_["primes"]
        return [Finding("text", f"Validation chose p′ = {p_prime:g} and q′ = {q_prime:g}."), *super().findings()]


def _spatial_step(cross: Array, alphas: Array, pairs: int) -> Array:
    """CSP under each spectrum. Each class takes its filters from the spectrum that gives it the best eigenvalue."""
    size = cross.shape[-1]
    weighted = (alphas @ cross.reshape(2, -1, size * size)).reshape(2, -1, size, size).swapaxes(0, 1)
    problems = [(first, first + second) for first, second in (spatial.shrunk(both, 0.0) for both in weighted)]
    values = np.array([eigh(*problem, eigvals_only=True, check_finite=False) for problem in problems])
    count = spatial.usable_pairs(pairs, size)
    (first, of_first), (other, of_second) = problems[values[:, -1].argmax()], problems[values[:, 0].argmin()]
    return spatial.interleaved(
        spatial.leading_filters(first, of_first, count), spatial.leading_filters(of_second - other, of_second, count)
    )


def spectral_step(power: Array, labels: Array, *, p: float, q: float) -> Array:
    """(filters, bins), each summing to 1, from the power of interleaved filters, (filters, windows, bins)."""
    first, second = power[:, labels == 0], power[:, labels == 1]
    own_sign = np.resize([1, -1], len(power))[:, None]
    surplus = own_sign * (first.mean(axis=1) - second.mean(axis=1))
    optimal = np.maximum(surplus, 0) / (first.var(axis=1) + second.var(axis=1) + 1e-20)
    optimal[~optimal.any(axis=1)] = 1  # no bin favours the filter's class, which leaves the prior
    prior = (first.mean(axis=1) + second.mean(axis=1)) / 2 + 1e-20
    alphas: Array = optimal**q * prior**p
    alphas /= alphas.sum(axis=1, keepdims=True)
    return alphas


DECODER = SpecCSP
