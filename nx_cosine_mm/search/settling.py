"""Settle h, whether it is given, free or among candidates, and which components stand alone."""

from functools import cache, partial

import numpy as np

from .._arrays import Array
from ..models.multigraph import Multigraph
from ..options import Options
from .choosing import (
    BY_COMPONENTS,
    BY_LABELS,
    BY_SCORE,
    IN_A_CONTINUUM,
    Choice,
    Count,
    among,
    default_count,
    for_known_labels,
    with_levels,
)
from .components import Components, each_component, find_components
from .continuum import is_continuum
from .core import Part, all_of, find_core
from .curve import Curve
from .start import Start


def unsearched(graph: Multigraph, rows: Array, options: Options) -> Start:
    """Return a start for all these nodes, in one community."""
    known = None if options.known is None else options.known[rows]
    labels = np.zeros(graph.n, np.int32)
    return Start(rows, graph, options.most_h, labels, all_of(graph), known=known)


def by_edges(whole: Start, part: Part, n: int, options: Options) -> Start:
    """Return the start of the nodes that do not stand alone, by the rule of `components`."""
    h = options.h
    if options.init is not None and options.newcomers is None:  # The user's start has fixed h.
        return whole
    if h == 1 and options.init is None:
        return whole
    components = find_components(part, whole.graph, whole.known)
    without = cache(partial(_without, whole, part, n, components, options))
    if options.init is not None:  # `from_init` counts the communities.
        return without(components.undivided)._replace(spans=False)
    choice = None
    count = components.needed or Count(1, 1, 1)
    needed = count.h
    if not isinstance(h, int) or components.undivided:
        rest = without(components.undivided)
        curve = Curve(rest.core, options)
        count, reason = _count(curve, components.needed, rest)
        needed = count.h
        if h is None:
            if reason == BY_SCORE and is_continuum(rest.graph, curve.labels(needed)):
                reason = IN_A_CONTINUUM
            choice = with_levels(curve, needed, reason, rest.named)
            choice = _counting_all(choice, components, whole.graph)
            if also := options.also_scored:
                more = _among(curve, (also,), needed, components, whole, options).scores
                choice = choice._replace(scores=choice.scores | more)
        elif isinstance(h, tuple):
            choice = _among(curve, h, needed, components, whole, options)
    h = choice.h if choice else options.most_h
    alone = components.alone(h, needed)
    start = without(alone)
    if h - alone > start.graph.n:  # So many that even the small components must be divided.
        return whole._replace(h=h, choice=choice)
    doubt = count if options.h is None else _given_count(options, alone)
    if (doubt.greatest if doubt else h - alone) > start.core.graph.n:
        start = start._replace(core=all_of(start.graph))
    if options.h is None:
        start = start._replace(labels=curve.labels(needed))
    spans = alone < components.undivided or h <= components.numbers.max()
    start = start._replace(h=h - alone, choice=choice, spans=spans, doubt=doubt)
    is_as_shown = components.counts and start.h == needed and doubt in (None, count)
    if is_as_shown and alone == components.undivided and start.known is None:
        return start._replace(pieces=_pieces(part, components, options, doubt is not None))
    return start


def _given_count(options: Options, alone: int) -> Count | None:
    """Return the doubt that came with a given h, less the components that stand alone."""
    if options.h_interval is None:
        return None
    least, greatest = options.h_interval
    named = 1 if options.known is None else int(options.known.max()) + 1
    return Count(max(least, alone + named), options.most_h, greatest).plus(-alone)


def _pieces(
    part: Part, components: Components, options: Options, has_doubt: bool
) -> tuple[tuple[Array, Start], ...]:
    """Return a start for each component that is fitted, or one could take another's communities."""
    is_fitted = np.arange(len(components.is_small)) >= components.undivided
    places = np.cumsum(is_fitted[components.numbers]) - 1
    pieces = []
    each = each_component(part, components.numbers, is_fitted)
    for (rows, own), count in zip(each, components.counts, strict=True):
        graph = own.multigraph()
        start = unsearched(graph, rows, options)
        core = find_core(own, graph)
        core = core if count.greatest <= core.graph.n else start.core
        start = start._replace(h=count.h, core=core, doubt=count if has_doubt else None)
        pieces.append((places[rows], start))
    return tuple(pieces)


def with_attributes(whole: Start, options: Options) -> Start:
    """Settle h for all the nodes together. Attributes can place a leaf, and join components."""
    if isinstance(options.h, int):
        return whole._replace(doubt=_given_count(options, 0))
    curve = Curve(whole.core, options)
    count, reason = _count(curve, None, whole)
    if options.h is None:
        whole = whole._replace(doubt=count)
        choice = with_levels(curve, count.h, reason, whole.named)
        if also := options.also_scored:
            choice = choice._replace(scores=choice.scores | curve.scores_of([also]))
    else:
        choice = among(curve.scores_of(options.h))
    return whole._replace(h=choice.h, choice=choice)


def _without(
    whole: Start, part: Part, n: int, components: Components, options: Options, alone: int
) -> Start:
    """Return the start of all but so many components. Small ones that are left are not searched."""
    numbers = components.numbers
    kept = np.flatnonzero(numbers >= alone)
    part = part.among(kept)
    graph = part.multigraph() if alone else whole.graph
    start = unsearched(graph, whole.rows[kept], options)
    guests = np.where(components.is_small[numbers], numbers, -1)[kept]
    core = find_core(part, graph, guests, start.known)
    standalone = np.full(n, -1)
    standalone[whole.rows] = np.where(numbers < alone, numbers, -1)
    return start._replace(core=core, standalone=standalone if numbers.any() else None)


def _count(curve: Curve, needed: Count | None, start: Start) -> tuple[Count, str]:
    """Return the default count of the nodes that are fitted, and the reason for it."""
    count = needed or default_count(curve, start.graph)
    if start.known is not None:
        return for_known_labels(curve, count, start.known), BY_LABELS
    return count, BY_COMPONENTS if needed else BY_SCORE


def _among(
    curve: Curve,
    candidates: tuple[int, ...],
    needed: int,
    components: Components,
    whole: Start,
    options: Options,
) -> Choice:
    """Score each candidate as the free choice would, or on all nodes if the core has too few."""
    alone = {h: components.alone(h, needed) for h in sorted(candidates)}
    usual = [h for h in alone if h - alone[h] <= curve.core.graph.n]
    fitted = curve.scores_of({h - alone[h] for h in usual})
    gain = cache(partial(components.gain, whole.graph))
    scores = {h: fitted[h - alone[h]] + gain(alone[h]) for h in usual}
    if len(usual) < len(alone):
        scores |= Curve(whole.core, options).scores_of(alone.keys() - scores.keys())
    choice = among(scores)
    # Naming the members of a tiny component costs more than its edges pay, so the score cannot tell
    # that it should stand alone.
    h = max(h for h in alone if h - alone[h] == choice.h - alone[choice.h])
    levels = tuple(sorted(set(choice.levels) - {choice.h} | {h}))
    return choice if h == choice.h else Choice(h, choice.scores, levels, BY_COMPONENTS)


def _counting_all(choice: Choice, components: Components, graph: Multigraph) -> Choice:
    """Count in the components that stand alone, which they do from the chosen h up.

    Below that they would join other communities, which is no cut of the tree, and so no level.
    """
    extra = components.undivided
    gain = components.gain(graph, extra)
    scores = {1: 0.0} | {
        h + extra * (h >= choice.h): score + gain * (h >= choice.h)
        for h, score in choice.scores.items()
    }
    levels = tuple(h + extra for h in choice.levels if h >= choice.h or not extra)
    return Choice(choice.h + extra, scores, levels, choice.reason)
