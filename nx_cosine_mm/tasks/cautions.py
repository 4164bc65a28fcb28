"""The warnings that a result comes with: what may be wrong with it, and what to do."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from .. import budgets
from ..budgets import Schedule
from ..exceptions import (
    CommunityWarning,
    ContinuumWarning,
    ConvergenceWarning,
    EmptyCommunityWarning,
    IsolatedNodesWarning,
    NoEvidenceWarning,
    warn,
)
from ..options import Options
from ..record import Diagnostics, Record
from ..sampling.diagnostics import GOOD_DRIFT, GOOD_ERROR, GOOD_SET_AGREEMENT
from ..sampling.extending import advised, rough_cost
from ..sampling.traces import FEWEST_DRAWS
from ..search.choosing import IN_A_CONTINUUM

_LONGER = 4  # So many times the paper's burn-in anneals as many times more often.
_Remedy = tuple[dict[str, int], Schedule, str]  # Its options, the run that it means, and a remark.


def warn_about(record: Record, options: Options, call: str = "result.refit(") -> None:
    """Issue the `cautions` of a fit that was asked for with these options."""
    for caution in cautions(record, options, call):
        warn(caution)


def cautions(
    record: Record, options: Options, call: str = "result.refit("
) -> Iterator[CommunityWarning]:
    """Yield each warning, at most one of a kind. A call that one advises begins with ``call``."""
    h = record.h
    used = int(record.labels.max()) + 1
    fitted, alone = record.fitted_h, record.stands_alone
    is_given = options.h is not None and options.h_interval is None
    if record.is_sampled and not record.diagnostics.converged:
        yield ConvergenceWarning(convergence_advice(record.diagnostics, record.parameters, call))
    if is_given and used < h:
        yield EmptyCommunityWarning(
            f"Only {used} of the h = {h} communities are any node's label, so "
            "result.hard has fewer than h sets. The graph may support no more: try a smaller h."
        )
    if is_given and fitted > 1 and record.score is not None and record.score <= 0:
        yield NoEvidenceWarning(
            f"The graph gives h = {h} no more evidence than one community, so these communities "
            "may be noise. The model looks for groups that are denser inside than between. "
            'Try h="auto".'
        )
    elif 0 < np.sum((record.sizes == 1)[record.labels] & ~alone) == used - (h - fitted) - 1:
        yield NoEvidenceWarning(
            f"Every community but one is a single node{', or a component' * (h > fitted)}, so the "
            "graph shows no groups. The model can see false evidence for them where one node is on "
            "nearly every edge, as in a star."
        )
    is_free = options.h is None or options.newcomers is not None
    if is_free and fitted == 1 and np.mean(record.labels[record.is_placed] == 0) > 0.5:
        has_others = np.any(alone & record.is_placed)
        yield NoEvidenceWarning(
            f"{'Apart from its small components, the' if has_others else 'The'} graph is one "
            "community: no division has more evidence than chance would give a graph with these "
            "degrees. That is so for noise, for trees and long paths, and for groups that are not "
            f"denser inside than between. result.levels is {record.levels}, and result.at(k) "
            "divides the graph all the same."
        )
    if options.h is None and record.h_reason == IN_A_CONTINUUM:
        yield ContinuumWarning(
            f"This division in h = {h} is one of many equally good ones: its boundaries cut "
            "through close neighbours, as where nodes are linked for being near each other. "
            "Nearest neighbours and correlations give such graphs even from pure noise, so neither "
            "the evidence nor result.hard.probability shows that the groups are real. Compare "
            "with the same graph made from shuffled data."
        )
    unplaced = int(np.sum(~record.is_placed))
    if unplaced and (record.network.is_sum or not options.counts_isolates):
        fate = "keeps the prior, so result.hard lists it in the most probable community"
        yield IsolatedNodesWarning(
            f"{unplaced:,} isolated node{'s' * (unplaced > 1)} had nothing to be placed by. Such a "
            f"node {'is a community of its own' if options.counts_isolates else fate}. To "
            "leave them out, use result.cover(), or fit a graph without them: in NetworkX, "
            "G.subgraph(set(G) - set(nx.isolates(G)))."
            + " Edges in a layer of strength 0 do not count."
            * record.network.is_sum
        )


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
