"""The public function for snapshots."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator
from dataclasses import replace
from itertools import pairwise
from typing import Any, Literal

import numpy as np

from ..arguments import make_workers
from ..budgets import Schedule, first_schedule
from ..exceptions import CommunityWarning, EmptySnapshotWarning, warn
from ..execution.workers import Workers
from ..fitting.cautions import cautions
from ..graphs.network import Network
from ..inference.extending import variance_factor, widened
from ..inference.fit_sparse import fit
from ..inference.strengths import with_layers_weighed
from ..options import Options
from ..record import Record
from ..results.result import Result
from ..results.timeline import Timeline
from .certainty import probabilities
from .copies import Snapshot
from .epochs import Epoch, find_epochs
from .ids import with_ids
from .model import Model
from .snapshots import all_arguments, read_snapshots
from .sums import as_stretches

_TIMES_NAMED = 5

_Caution = tuple[Hashable, CommunityWarning]  # With the time that it is about.


def track(
    graphs: Any, h: int | Iterable[int] | Literal["auto"] = "auto", **options: Any
) -> Timeline:
    """Find the communities of each snapshot of a graph, and follow them through time.

    One model covers all the snapshots. Communities belong to the timeline, and how long nodes stay
    in them is learnt: snapshots share much where little changes, and nothing across a reshuffle. An
    edge that persists, or returns, counts once.

    Parameters
    ----------
    graphs : iterable of graphs, dict of them by time, or array with three axes
        Each is whatever `cosine_mixed_membership` takes. Nodes are matched by label, and may come
        and go. Times are sorted, but text keeps the dict's order.
    h : int, iterable of int, or "auto"
        As in `cosine_mixed_membership`, for each snapshot. Only with "auto" or candidates can the
        number of communities change.
    **options
        Any other argument of `cosine_mixed_membership`, but ``init`` and the paper's model.

    Returns
    -------
    Timeline

    Warns
    -----
    CommunityWarning
        Each kind that a fit can give, once, with the times that it concerns. Also if a snapshot has
        no edge.

    Examples
    --------
    >>> import networkx as nx
    >>> sizes = [[40, 20], [40, 20], [20, 20, 20]]  # At time 2, the larger group splits.
    >>> graphs = [nx.random_partition_graph(s, 0.7, 0.02, seed=t) for t, s in enumerate(sizes)]
    >>> timeline = track(graphs, seed=0)
    >>> timeline.events.round(2)
       time  event before   after  probability
    0     2  split   (0,)  (0, 2)          1.0
    """
    # Candidates may be an iterator, which only the first snapshot could read.
    h = tuple(h) if isinstance(h, Iterator) else h
    arguments = all_arguments(options | {"h": h})
    with make_workers(*(arguments[name] for name in ("n_jobs", "executor", "progress"))) as workers:
        snapshots = read_snapshots(graphs, arguments)
        filled = {t: with_layers_weighed(*each, workers) for t, each in snapshots.items() if each}
        model = _model(list(filled.values()), workers)
        pairs = zip(filled.values(), model.snapshots, strict=True)
        fits = [_fit(*given, snapshot, model, workers) for given, snapshot in pairs]
    numbers = [each.stretch.nodes for each in model.snapshots]
    records = dict(zip(filled, with_ids([record for record, _ in fits], numbers), strict=True))
    found = [(time, each) for time, (_, own) in zip(filled, fits, strict=True) for each in own]
    empty = "A snapshot with no edge has no communities, so the timeline has None for it."
    found += [(time, EmptySnapshotWarning(empty)) for time in snapshots if time not in records]
    _warn_once_of_each_kind(found)
    learnt = np.mean([each.persistence for each in model.histories], axis=0).tolist()
    persistence = dict(zip(filled, learnt, strict=True))
    return Timeline(
        {t: Result(records[t]) if t in records else None for t in snapshots},
        [persistence.get(time, np.nan) for time in snapshots][1:],
        _probabilities(list(records.values()), model),
    )


def _model(snapshots: list[tuple[Network, Options]], workers: Workers) -> Model:
    """Search each snapshot, and join them in epochs."""
    singles = [Epoch(each, workers) for each in as_stretches(snapshots)]
    return Model([each.stretch for each in singles], find_epochs(singles, workers))


def _fit(
    network: Network, options: Options, snapshot: Snapshot, model: Model, workers: Workers
) -> tuple[Record, list[CommunityWarning]]:
    """Return the record of one snapshot, and its warnings.

    A chain runs through all times, so a snapshot that needs more of them must be fitted again.
    """
    options = replace(options, weight_power=snapshot.stretch.options.weight_power)
    usual = first_schedule(snapshot.graph).chains
    chains = 1 if options.method == "map" else options.chains or usual
    while True:
        model.run(chains, workers)
        options = replace(options, guide=model.guide(snapshot, chains))
        record = fit(network, options, workers)
        if options.chains or not record.is_sampled:
            break
        error, agreement = record.diagnostics.mc_error or 0, record.diagnostics.set_agreement or 0
        schedule = Schedule(*(record.parameters[name] for name in Schedule._fields))
        if not (wider := widened(schedule, variance_factor(error, agreement), snapshot.graph)):
            break
        chains = wider.chains
    choice = snapshot.epoch.start.choice
    record = record.with_choice(choice and choice.shifted(record.h, network.n))
    return record, list(cautions(record, options, "track(graphs, "))


def _probabilities(records: list[Record], model: Model) -> list[float] | None:
    """Return that of each event, in order; None for the optimiser, which has none."""
    if not records[0].is_sampled:
        return None
    chains = [[each.labels[own.copies] for each in model.histories] for own in model.snapshots]
    steps = map(probabilities, pairwise(records), pairwise(chains))
    return [probability for step in steps for probability in step]


def _warn_once_of_each_kind(found: list[_Caution]) -> None:
    by_kind = defaultdict(list)
    for time, caution in found:
        by_kind[type(caution)].append((time, caution))
    for kind, ((time, first), *others) in by_kind.items():
        also = ", ".join(repr(each) for each, _ in others[:_TIMES_NAMED])
        also += f" and {len(others) - _TIMES_NAMED:,} more" * (len(others) > _TIMES_NAMED)
        warn(kind(f"At time {time!r}{f' (and likewise at {also})' * bool(others)}: {first}"))
