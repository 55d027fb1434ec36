"""CCACSP, as Mousavi et al. give it in §2.1: SACSP with its spectral weights fixed at cos(2πk/t)."""

from dataclasses import dataclass

import numpy as np

from onlinebci.decoders.base import Finding
from onlinebci.decoders.parts import spatial
from onlinebci.decoders.parts.spectral import Filters, Spectra, SpectralDecoder
from onlinebci.decoders.parts.validation import Trials


@dataclass(kw_only=True, eq=False, repr=False)
class CCACSP(SpectralDecoder):
    def _filters(self, spectra: Spectra, split: int, trials: Trials) -> Filters:
        cross = spectra.cross[split]
        composite = spatial.shrunk(cross.sum(axis=1), 0.0).sum(axis=0)
        count = spatial.usable_pairs(self.pairs, len(composite))
        cosine = np.cos(2 * np.pi * spectra.frequencies_hz / self.rate_hz)
        first, second = (spatial.leading_filters(np.tensordot(cosine, own, 1), composite, count) for own in cross)
        # The cosine is negative above a quarter of the rate, so the features are plain log-variances.
        return Filters(spatial.interleaved(first, second), np.ones((2 * count, len(cosine))))

    def findings(self) -> list[Finding]:
        return [spatial.pattern_finding(self.classes_, self.learnt_["patterns"])]


DECODER = CCACSP
