"""Whether the probability of a label is how often it is right."""

from typing import Any

import numpy as np

from .._arrays import Array
from .stability import SURE

SCORES = ("stated", "right", "sure_mixed_right")
_BINS = 10


def reliability(probability: Array, right: Array) -> Array:
    """Return for each of ten bins its nodes, their summed probability, and how many are right."""
    bins = np.minimum(probability * _BINS, _BINS - 1).astype(np.int64)
    return np.array([np.bincount(bins, each, _BINS) for each in (None, probability, right)], float)


def calibration_scores(probability: Array, right: Array, mixed: Array | None) -> dict[str, Any]:
    """Return the scores, and the table of `reliability` that the chart pools over the runs."""
    _, stated, hits = table = reliability(probability, right)
    scores = {
        "calibration": np.abs(stated - hits).sum() / len(right),
        "stated": probability.mean(),
        "right": right.mean(),
        "reliability": table,
    }
    if mixed is not None and (sure := mixed & (probability >= SURE)).any():
        scores["sure_mixed_right"] = right[sure].mean()
    return scores
