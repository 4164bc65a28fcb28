"""How well chains mix in one number per draw: split R-hat and the effective sample size.

References are in docs/bibliography.md.
"""

import numpy as np

from .._arrays import Array

FEWEST_DRAWS = 4  # Each half of a chain needs two, to have a variance.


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
