"""How much longer a run must be to converge, and whether it is worth going on."""

import math

from ..models.multigraph import Multigraph
from . import budgets
from .budgets import Schedule
from .diagnostics import GOOD_DRIFT, GOOD_ERROR, GOOD_SET_AGREEMENT

_BEST_FALL = 3  # Doubling a run seldom divides a large drift by more than this.
_DISPUTES_FACTOR = 2  # A dispute is noise of two standard errors or so, and falls off fast.
# Advice asks for this many times what the error implies, as few chains miss the rarer modes.
_MARGIN = 2


def variance_factor(mc_error: float, set_agreement: float) -> float:
    """Return how many times the draws must be multiplied for the memberships to be precise."""
    disputes = _DISPUTES_FACTOR if set_agreement < GOOD_SET_AGREEMENT else 0
    return max(disputes, (mc_error / GOOD_ERROR) ** 2)


def advised(count: int, factor: float) -> int:
    """Return a power of two that is safely more than ``count`` times ``factor``."""
    return 2 ** math.ceil(math.log2(_MARGIN * count * factor))


def doubled(schedule: Schedule) -> Schedule:
    """Return a run twice as long, whose burn-in is all of this one."""
    done = schedule.burn_in + schedule.draws
    return Schedule(schedule.chains, done, done)


def is_worth_lengthening(
    schedule: Schedule, drift: float, before: float, graph: Multigraph
) -> bool:
    """Tell whether the chains drift, and could settle within the budget.

    A drift that was not there ``before`` may be noise, so it gets one doubling whatever its size.
    """
    if drift <= GOOD_DRIFT:
        return False
    for _ in range(math.ceil(math.log(drift / GOOD_DRIFT, _BEST_FALL)) if before else 1):
        schedule = doubled(schedule)
    return budgets.is_affordable(schedule, graph)


def is_worth_widening(schedule: Schedule, factor: float, graph: Multigraph) -> bool:
    """Tell whether the chains are too few by a `variance_factor` that is within the budget."""
    if factor <= 1:
        return False
    chains = schedule.chains * 2 ** math.ceil(math.log2(factor))
    return budgets.is_affordable(schedule._replace(chains=chains), graph)
