"""Judge the chains' traces: a trend that they share, split R-hat, and the effective sample size.

No comparison between chains can see a trend that they share, as they are all too short in the same
way. So each chain's draws are cut in two, and the halves are compared.

References are in docs/bibliography.md.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._arrays import Array
from ..models.moments import BELONGS, MIXED, SQUARE, Moments

_ERRORS = 3  # Noise passes so many standard errors in about one run of 16 chains in a hundred.

FEWEST_DRAWS = 4  # Each half of a chain needs two, to have a variance.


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


def _split(traces: Array) -> Array:
    half = traces.shape[1] // 2
    return np.concatenate([traces[:, :half], traces[:, -half:]])


def split_rhat(traces: Array) -> float:
    """Return the R-hat of Gelman and Rubin (1992), with each row of ``traces`` cut in two."""
    if traces.shape[1] < FEWEST_DRAWS:
        return np.nan
    halves = _split(traces)
    within, between = halves.var(axis=1, ddof=1).mean(), halves.mean(axis=1).var(ddof=1)
    if within + between <= 1e-20 * halves.mean() ** 2:  # What never moves has converged.
        return 1.0
    length = halves.shape[1]
    return float(np.sqrt((length - 1) / length + between / within)) if within else np.inf


def effective_sample_size(traces: Array) -> float:
    """Return the effective sample size of the mean, by Geyer's (1992) monotone sequence."""
    if traces.shape[1] < FEWEST_DRAWS:
        return np.nan
    halves = _split(traces)
    length = halves.shape[1]
    means = halves.mean(axis=1)
    if np.ptp(halves) <= 1e-10 * np.abs(means).max():
        return float(halves.size)
    power = np.abs(np.fft.rfft(halves - means[:, None], 2 * length)) ** 2
    covariance = np.fft.irfft(power.mean(axis=0))[:length] / length
    within = covariance[0] * length / (length - 1)
    correlation = 1 - (within - covariance) / (covariance[0] + means.var(ddof=1))
    correlation[0] = 1
    # Sums of neighbouring lags are positive and falling in theory; where they stop is noise.
    pairs = correlation[: length // 2 * 2].reshape(-1, 2).sum(axis=1)
    end = min(int(np.argmax(np.append(pairs, 0) <= 0)), max((length - 3) // 2, 0))
    time = 2 * np.minimum.accumulate(pairs[:end]).sum() - 1 + max(correlation[2 * end], 0)
    return float(halves.size / max(time, 1 / np.log10(halves.size)))
