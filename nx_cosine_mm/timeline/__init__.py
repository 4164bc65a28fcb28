"""Fit one model to the snapshots of a graph that changes, and then each snapshot within it."""

from collections import defaultdict
from collections.abc import Hashable
from dataclasses import replace
from itertools import pairwise

import numpy as np

from ..budgets import Schedule, first_schedule
from ..exceptions import CommunityWarning, EmptySnapshotWarning, warn
from ..inputs.network import Network
from ..options import Options
from ..record import Record
from ..sampling.extending import variance_factor, widened
from ..tasks.cautions import cautions
from ..tasks.fit import fit
from ..tasks.layers import with_layers_weighed
from .epochs import Epoch, as_stretches, find_epochs
from .events import probabilities
from .ids import with_ids
from .model import Model, Snapshot

_TIMES_NAMED = 5

_Caution = tuple[Hashable, CommunityWarning]  # With the time that it is about.


def fit_timeline(
    snapshots: dict[Hashable, tuple[Network, Options] | None],
) -> tuple[dict[Hashable, Record | None], list[float], list[float] | None]:
    """Return each snapshot's record, each step's persistence, and each event's probability."""
    filled = {t: with_layers_weighed(*each) for t, each in snapshots.items() if each}
    model = _model(list(filled.values()))
    pairs = zip(filled.values(), model.snapshots, strict=True)
    fits = [_fit(*given, snapshot, model) for given, snapshot in pairs]
    numbers = [each.stretch.nodes for each in model.snapshots]
    records = dict(zip(filled, with_ids([record for record, _ in fits], numbers), strict=True))
    found = [(time, each) for time, (_, own) in zip(filled, fits, strict=True) for each in own]
    empty = "A snapshot with no edge has no communities, so the timeline has None for it."
    found += [(time, EmptySnapshotWarning(empty)) for time in snapshots if time not in records]
    _warn_once_of_each_kind(found)
    learnt = np.mean([each.persistence for each in model.histories], axis=0).tolist()
    persistence = dict(zip(filled, learnt, strict=True))
    return (
        {time: records.get(time) for time in snapshots},
        [persistence.get(time, np.nan) for time in snapshots][1:],
        _probabilities(list(records.values()), model),
    )


def _model(snapshots: list[tuple[Network, Options]]) -> Model:
    """Search each snapshot, and join them in epochs."""
    singles = [Epoch(each) for each in as_stretches(snapshots)]
    return Model([each.stretch for each in singles], find_epochs(singles))


def _fit(
    network: Network, options: Options, snapshot: Snapshot, model: Model
) -> tuple[Record, list[CommunityWarning]]:
    """Return the record of one snapshot, and its warnings.

    A chain runs through all times, so a snapshot that needs more of them must be fitted again.
    """
    options = replace(options, weight_power=snapshot.stretch.options.weight_power)
    usual = first_schedule(snapshot.graph).chains
    chains = 1 if options.method == "map" else options.chains or usual
    while True:
        model.run(chains)
        options = replace(options, guide=model.guide(snapshot, chains))
        record = fit(network, options)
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
