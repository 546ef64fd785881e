"""Random draws as a pure function of the seed, a stream's name and the labels of a cell.

Each label is folded into the state by the SplitMix64 finaliser (Steele, Lea and Flood, 2014). Changing anything here
changes every stochastic result, so a test pins some draws.
"""

from __future__ import annotations

import hashlib
from collections.abc import Sequence
from functools import lru_cache

import numpy as np

_GOLDEN = np.uint64(0x9E3779B97F4A7C15)


@lru_cache(maxsize=4096)
def text_key(text: str) -> float:
    """A number that stands for a text label among the keys of a draw."""
    return float(int.from_bytes(hashlib.sha256(text.encode(errors="replace")).digest()[:6], "little")) + 0.5


def draw(distribution: str, seed: int, stream: str, keys: Sequence[np.ndarray | float]) -> np.ndarray:
    """Standard `normal` or `uniform` draws, over the keys broadcast together."""
    state = np.asarray(text_key(f"{seed}/{stream}")).view(np.uint64)
    with np.errstate(over="ignore"):
        for key in (0.0, *keys):
            state = _mixed(state + _mixed(np.asarray(key + 0.0, dtype=np.float64).view(np.uint64) + _GOLDEN))
    uniform = ((state >> np.uint64(12)).astype(np.float64) + 0.5) * 2.0**-52
    if distribution == "uniform":
        return uniform
    from scipy.special import ndtri

    return ndtri(uniform)


def _mixed(state: np.ndarray) -> np.ndarray:
    state = state ^ (state >> np.uint64(30))
    state *= np.uint64(0xBF58476D1CE4E5B9)
    state ^= state >> np.uint64(27)
    state *= np.uint64(0x94D049BB133111EB)
    state ^= state >> np.uint64(31)
    return state
