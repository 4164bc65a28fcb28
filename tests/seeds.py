"""Shift every seed, to show the tests that pass by luck: ``SHIFT_SEEDS=1 python -m pytest``.

A seed gives other results on another processor, so a test must hold for nearly every seed.
"""

import os
import random

import numpy as np

_default_rng, _seed = np.random.default_rng, random.Random.seed
_STRIDE = 3**70  # Odd and huge, so that shifted streams neither overlap nor share their low bits.


def shift_seeds():
    """Give each seed another stream: in NumPy for the fits, and in Python for NetworkX's graphs."""
    shift = int(os.environ.get("SHIFT_SEEDS", 0)) * _STRIDE

    def default_rng(seed=None):
        rng = _default_rng(seed)
        if not isinstance(seed, np.random.Generator | np.random.BitGenerator):
            rng.bit_generator.advance(shift)
        return rng

    def seed(self, a=None, version=2):
        _seed(self, a + shift if isinstance(a, int) else a, version)

    if shift:
        np.random.default_rng, random.Random.seed = default_rng, seed
