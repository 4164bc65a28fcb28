"""How far a fit can be trusted, judged by what users read: the pooled memberships."""

from dataclasses import replace

import numpy as np

from .._arrays import Array
from ..budgets import Schedule
from ..record import Diagnostics
from .pooling import Pooled
from .traces import FEWEST_DRAWS, ChainHistory, drift, effective_sample_size, split_rhat

GOOD_ERROR = 0.05  # Another seed then moves about a twentieth of a typical node's membership.
GOOD_SET_AGREEMENT = 0.95  # Two halves of the chains may dispute one node in twenty.
# Per doubling of the run. A trend that never slowed would need a run 30 times as long to reach .05.
GOOD_DRIFT = 0.01
_GOOD_RISE = 0.01  # In nats per node: the last sweep made no typical node 1% more probable.


def diagnose(histories: list[ChainHistory], pooled: Pooled, schedule: Schedule) -> Diagnostics:
    """Return the diagnostics of a sampler's runs."""
    traces = np.stack([history.trace for history in histories])
    draws = schedule.draws
    trend = drift(histories, pooled.moments.shape[0], schedule.burn_in, draws)
    return Diagnostics(
        converged=is_precise(pooled, draws) and trend <= GOOD_DRIFT,
        traces=traces,
        rhat=split_rhat(traces),
        ess=effective_sample_size(traces),
        acceptance=float(np.mean([history.acceptance for history in histories])),
        agreement=pooled.agreement,
        pooled=tuple(pooled.included.tolist()),
        mc_error=monte_carlo_error(pooled.variance, draws),
        set_agreement=pooled.set_agreement,
        drift=trend,
    )


def with_placed(fit: Diagnostics, pooled: Pooled, draws: int, share: float) -> Diagnostics:
    """Return a sampler's diagnostics once new nodes, this share of all, are counted in."""
    if fit.mc_error is None or fit.set_agreement is None:
        return fit
    error = (1 - share) * fit.mc_error + share * monte_carlo_error(pooled.variance, draws)
    agreement = (1 - share) * fit.set_agreement + share * pooled.set_agreement
    converged = fit.converged and error <= GOOD_ERROR and agreement >= GOOD_SET_AGREEMENT
    return replace(fit, converged=converged, mc_error=error, set_agreement=agreement)


def diagnose_ascent(trace: Array, n: int) -> Diagnostics:
    """Return the diagnostics of the optimiser, from its objective after each sweep."""
    return Diagnostics(bool(abs(trace[-1] - trace[-2]) <= _GOOD_RISE * n), trace[None])


def is_precise(pooled: Pooled, draws: int) -> bool:
    """Tell whether more chains would leave the pooled memberships much as they are."""
    sets_agree = not pooled.set_agreement < GOOD_SET_AGREEMENT  # One chain has no such sets.
    is_small = monte_carlo_error(pooled.variance, draws) <= GOOD_ERROR
    return bool(is_small and sets_agree and pooled.included.all())


def monte_carlo_error(variance: Array, draws: int) -> float:
    """Return the standard error of a node's pooled memberships, on average over the nodes.

    It is by batch means. Membership that leaves one community enters another, so the variances are
    summed over the communities and halved.
    """
    return np.nan if draws < FEWEST_DRAWS else float(np.sqrt(variance / 2).mean())
