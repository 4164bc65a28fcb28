"""The warnings that a result comes with: what may be wrong with it, and what to do."""

from collections.abc import Iterator

import numpy as np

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
from ..record import Record
from ..search import IN_A_CONTINUUM
from .advice import convergence_advice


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
