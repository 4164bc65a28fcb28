"""Say why a sampler has not converged, which outputs that affects, and what to call instead."""

from collections.abc import Iterator
from typing import Any

from .. import budgets
from ..budgets import Schedule
from ..inference.diagnostics import GOOD_DRIFT, GOOD_ERROR, GOOD_SET_AGREEMENT
from ..inference.extending import advised, rough_cost
from ..inference.rhat_ess import FEWEST_DRAWS
from ..record import Diagnostics

_LONGER = 4  # So many times the paper's burn-in anneals as many times more often.
_Remedy = tuple[dict[str, int], Schedule, str]  # Its options, the run that it means, and a remark.


def convergence_advice(diagnostics: Diagnostics, used: dict[str, Any], call: str) -> str:
    """Return the text of the warning, for a fit with these arguments.

    Each call that it advises is on a line of its own, and begins with ``call``.
    """
    schedule = Schedule(*(used[name] for name in Schedule._fields))
    has_overlap = used.get("overlap", 0) != 0
    faults, remedies = _diagnosis(diagnostics, schedule, used, has_overlap)
    spent = rough_cost(schedule, used["model"], has_overlap)
    lines = []
    for options, run, remark in remedies:
        cost = rough_cost(run, used["model"], has_overlap and "overlap" not in options) / spent
        arguments = ", ".join(f"{name}={value}" for name, value in options.items())
        times = f"{float(f'{cost:.1g}'):,.10g}"
        line = f"    {call}{arguments})  # About {times} times this fit's cost.{remark}"
        lines.append((cost, line))
    heading = "Try, cheapest first:" if len(lines) > 1 else "Try:"
    text = f"{faults} result.diagnostics has the details. {heading}"
    return "\n".join([text, *(line for _, line in sorted(lines))])


def _diagnosis(
    diagnostics: Diagnostics, schedule: Schedule, used: dict[str, Any], has_overlap: bool
) -> tuple[str, list[_Remedy]]:
    """Return what is wrong, and the remedies."""
    chains, burn_in, draws = schedule
    pooled, is_paper = diagnostics.pooled or (), used["model"] == "paper"
    usual = budgets.PAPER_SCHEDULE if is_paper else budgets.FIRST
    usual = budgets.HMC_SCHEDULE if used["method"] == "hmc" else usual
    if not all(pooled):
        longer = max(_LONGER * burn_in, usual.burn_in)
        return (
            f"The chains disagree: {pooled.count(False)} of {chains} found other communities than "
            "the most probable one, and are left out of the result, so the labels are in doubt. "
            'Raise burn_in, or use model="sparse".',
            [_lengths(schedule._replace(burn_in=longer))],
        )
    if draws < FEWEST_DRAWS or (chains == 1 and not is_paper):
        fault = (
            f"{draws} draws per chain cannot show convergence. Raise draws."
            if draws < FEWEST_DRAWS
            else "One chain cannot show what another start would find. Raise chains."
        )
        run = Schedule(*map(max, schedule, usual))
        return f"{fault} Until then, no output has been checked.", [_lengths(run)]
    run = advised(schedule, diagnostics, by_draws=is_paper)
    is_drifting = (diagnostics.drift or 0) > GOOD_DRIFT
    remedies = [_lengths(run, " A trend can outlast even that." * is_drifting)]
    if is_drifting and has_overlap:
        pure = schedule._replace(chains=run.chains)
        options = {"overlap": 0} | ({"chains": run.chains} if run.chains > chains else {})
        remedies.append((options, pure, " Labels and their probabilities only."))
    return " ".join(_faults(diagnostics, has_overlap)), remedies


def _lengths(run: Schedule, remark: str = "") -> _Remedy:
    return run._asdict(), run, remark


def _faults(diagnostics: Diagnostics, has_overlap: bool) -> Iterator[str]:
    """Yield each test that the run fails, and then the outputs that are affected."""
    drift, error = diagnostics.drift or 0, diagnostics.mc_error or 0
    agreement = diagnostics.set_agreement or 0
    if drift > GOOD_DRIFT:
        yield (
            f"The chains have not settled: they share a trend of {drift:.3f} per node, above "
            f"{GOOD_DRIFT}."
        )
    if error > GOOD_ERROR:
        yield f"The memberships have a Monte Carlo error of {error:.3f}, above {GOOD_ERROR}."
    if agreement < GOOD_SET_AGREEMENT:
        yield (
            f"Two sets of chains agree on only {agreement:.1%} of the nodes, below "
            f"{GOOD_SET_AGREEMENT:.0%}."
        )
    if error > GOOD_ERROR or agreement < GOOD_SET_AGREEMENT:
        yield "This affects the labels: another seed would change some, and their probabilities."
    elif has_overlap:
        yield (
            "This affects only the overlap: the chains agree on the labels, but a longer run would "
            "change fuzzy and cover()."
        )
    else:
        yield "A longer run would change the memberships, and so the labels' probabilities."
