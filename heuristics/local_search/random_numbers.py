"""Random numbers for kernels. Each thread has a stream of its own, seeded by the run."""

import numpy as np

from heuristics.local_search.threads import padded
from obp_core.jit.decorators import Words, inline

Stream = Words

# Quantiles of the exponential distribution: a look-up costs a fraction of a logarithm.
_EXPONENTIAL = -np.log((np.arange(1024) + 0.5) / 1024)


def new_stream(rng: np.random.Generator) -> Stream:
    return padded(rng.integers(2**63, size=1, dtype=np.uint64))


@inline
def _next_bits(stream: Stream) -> np.uint64:
    """32 bits from Steele, Lea and Flood's SplitMix generator."""
    stream[0] += np.uint64(0x9E3779B97F4A7C15)
    bits = (stream[0] ^ (stream[0] >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return np.uint64(bits >> np.uint64(32))


@inline
def below(stream: Stream, count: int) -> int:
    """One of 0 to count − 1."""
    return int(np.int64((_next_bits(stream) * np.uint64(count)) >> np.uint64(32)))


@inline
def uniform(stream: Stream) -> float:
    return float(np.int64(_next_bits(stream)) / 2.0**32)


@inline
def tolerance(stream: Stream, temperature: float) -> float:
    """How much worse a move may make the plan and still be accepted (Metropolis)."""
    return float(temperature * _EXPONENTIAL[_next_bits(stream) >> np.uint64(22)])
