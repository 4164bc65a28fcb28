"""Find a trend that the chains share.

No comparison between chains can see one, as they are all too short in the same way. So each chain's
draws are cut in two, and the halves are compared.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._arrays import Array
from ..models.moments import BELONGS, MIXED, SQUARE, Moments
from .rhat_ess import FEWEST_DRAWS, effective_sample_size

_ERRORS = 3  # Noise passes so many standard errors in about one run of 16 chains in a hundred.


class ChainHistory(NamedTuple):
    """How a chain went."""

    trace: Array
    changes: Array  # From the first half of its draws to the second, in each of the `readings`.
    acceptance: float


def readings(half: Moments, trace: Array) -> Array:
    """Return the log-likelihood and three summaries of what users read, each per node.

    Those are the share of mixed nodes, the count of memberships, and how pure the memberships are.
    The share is taken by its root, which shows its growth from near 0 while that is still small.
    """
    n = half.shape[0]
    mixed, memberships, purity = (half.values[:, at].sum() / n for at in (MIXED, BELONGS, SQUARE))
    return np.array([trace.mean() / n, math.sqrt(mixed), math.log(memberships), purity])


def drift(histories: Sequence[ChainHistory], n: int, burn_in: int, draws: int) -> float:
    """Return the largest change beyond the chains' noise, per doubling of the run; or 0."""
    changes = np.array([history.changes for history in histories])
    errors = changes.std(axis=0, ddof=min(len(histories) - 1, 1)) / math.sqrt(len(histories))
    # A few chains can be alike by chance, so the noise within them counts too.
    errors[0] = max(errors[0], _error_within([history.trace for history in histories]) / n)
    shared = np.abs(changes.mean(axis=0))
    doublings = math.log2((burn_in + 0.75 * draws) / (burn_in + 0.25 * draws))
    return float(np.max(shared, where=shared > _ERRORS * errors, initial=0) / doublings)


def _error_within(traces: list[Array]) -> float:
    """Return the standard error of the mean change between the halves, from the noise in each."""
    length = len(traces[0]) // 2
    if length < FEWEST_DRAWS:
        return 0.0
    halves = np.array([half for trace in traces for half in (trace[:length], trace[-length:])])
    halves -= halves.mean(axis=1, keepdims=True)
    return 2 * halves.std() / math.sqrt(effective_sample_size(halves))
