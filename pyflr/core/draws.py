"""Random numbers that depend on the seed, the source, the replicate and the year, and on nothing else."""

import hashlib
from collections.abc import Sequence

import attrs
import numpy as np
from scipy.special import ndtri

from pyflr.core.arrays import FloatArray

_WORDS = 4  # Philox turns one counter into four 64-bit words


@attrs.frozen
class Draws:
    """The random numbers of a run of consecutive ``replicates``, counted from 0.

    Philox is a counter-based generator: (seed, source) is its key and (replicate, year, element)
    its counter. So a draw is the same whatever else was drawn, in whichever block or thread.
    """

    seed: int
    replicates: range

    def uniform(self, source: str, years: Sequence[int], size: int = 1) -> FloatArray:
        """Draws strictly between 0 and 1, (element, year, replicate). Elements are ages, say."""
        key = np.frombuffer(hashlib.sha256(f"{self.seed}:{source}".encode()).digest()[:16], "<u8")
        generator = np.random.Philox(key=key)
        state = generator.state
        count, groups = len(self.replicates), -(-size // _WORDS)
        words = np.empty((groups, _WORDS, len(years), count), np.uint64)
        for group in range(groups):
            for y, year in enumerate(years):
                state["state"]["counter"][:] = (self.replicates.start, year + 2**32, group, 0)
                generator.state = state
                words[group, :, y] = generator.random_raw(count * _WORDS).reshape(count, _WORDS).T
        bits = words.reshape(groups * _WORDS, len(years), count)[:size] >> np.uint64(12)
        draws: FloatArray = (bits + 0.5) * 2.0**-52
        return draws

    def normal(self, source: str, years: Sequence[int], size: int = 1) -> FloatArray:
        """Standard normal draws: the quantiles of those of `uniform`."""
        # Inversion uses one word for each draw; NumPy's own normals use a varying number.
        draws: FloatArray = ndtri(self.uniform(source, years, size))
        return draws

    def lognormal(self, source: str, years: Sequence[int], cv: Sequence[float]) -> FloatArray:
        """Multipliers with mean 1 and one CV for each element, (element, year, replicate)."""
        variance = np.log1p(np.square(cv))[:, None, None]
        draws: FloatArray = np.exp(np.sqrt(variance) * self.normal(source, years, len(cv)) - variance / 2)
        return draws
