"""How much longer a run must be to converge, and whether it is worth going on."""

import math

from .. import budgets
from ..budgets import Schedule
from ..models.multigraph import Multigraph
from ..record import Diagnostics
from .diagnostics import GOOD_DRIFT, GOOD_ERROR, GOOD_SET_AGREEMENT

_BEST_FALL = 3  # Doubling a run seldom divides a large drift by more than this.
_DISPUTES_FACTOR = 2  # A dispute is noise of two standard errors or so, and falls off fast.
# Advice asks for at least this many times what is implied, as few chains miss the rarer modes.
_MARGIN = 2
# For rough costs, in sweeps with overlap: a chain's search, the rest of its start, and a sweep
# without overlap. They are typical of the benchmarks' real graphs.
_SEARCH_COST = 15
_START_COST = 20
_PURE_SWEEP_COST = 0.25


def variance_factor(mc_error: float, set_agreement: float) -> float:
    """Return how many times the draws must be multiplied for the memberships to be precise."""
    disputes = _DISPUTES_FACTOR if set_agreement < GOOD_SET_AGREEMENT else 0
    return max(disputes, (mc_error / GOOD_ERROR) ** 2)


def advised(schedule: Schedule, diagnostics: Diagnostics, by_draws: bool) -> Schedule:
    """Return a run that should converge: with more chains, or ``by_draws`` with longer ones.

    A drift is taken to fall in proportion to the length of the run.
    """
    chains, burn_in, draws = schedule
    factor = variance_factor(diagnostics.mc_error or 0, diagnostics.set_agreement or 0)
    if factor > 1 and by_draws:
        draws = _with_margin(draws * factor)
    elif factor > 1:
        chains = _with_margin(chains * factor)
    if (excess := (diagnostics.drift or 0) / GOOD_DRIFT) > 1:
        burn_in = _with_margin(excess * (schedule.burn_in + schedule.draws) / 2)
        draws = max(draws, burn_in)
    return Schedule(chains, burn_in, draws)


def _with_margin(count: float) -> int:
    return 2 ** math.ceil(math.log2(_MARGIN * count))


def rough_cost(schedule: Schedule, model: str, has_overlap: bool) -> float:
    """Return the work of a run, in sweeps. It comes from no clock, so a seed fixes it."""
    sweeps = schedule.burn_in + schedule.draws
    if model == "paper":
        return schedule.chains * sweeps
    per_sweep = 1 if has_overlap else _PURE_SWEEP_COST
    return schedule.chains * (_SEARCH_COST + per_sweep * (_START_COST + sweeps))


def doubled(schedule: Schedule) -> Schedule:
    """Return a run twice as long, whose burn-in is all of this one."""
    done = schedule.burn_in + schedule.draws
    return Schedule(schedule.chains, done, done)


def can_lengthen(schedule: Schedule, graph: Multigraph) -> bool:
    """Tell whether a run twice as long is within the budget."""
    return budgets.is_affordable(doubled(schedule), graph, budgets.LENGTHENING_WORK)


def is_worth_lengthening(
    schedule: Schedule, drift: float, before: float, graph: Multigraph
) -> bool:
    """Tell whether the chains drift, and could settle within the budget.

    A drift that was not there ``before`` may be noise, so its size says little. It needs room for
    two doublings, as one seldom ends a real drift.
    """
    if drift <= GOOD_DRIFT:
        return False
    doublings = math.ceil(math.log(drift / GOOD_DRIFT, _BEST_FALL)) if before else 2
    for _ in range(doublings - 1):
        schedule = doubled(schedule)
    return can_lengthen(schedule, graph)


def widened(schedule: Schedule, factor: float, graph: Multigraph) -> Schedule | None:
    """Return the run with the chains that a `variance_factor` calls for, if the budget allows."""
    if factor <= 1:
        return None
    wider = schedule._replace(chains=schedule.chains * math.ceil(factor))
    return wider if budgets.is_affordable(wider, graph, budgets.WIDENING_WORK) else None
