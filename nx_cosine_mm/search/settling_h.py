"""Settle h and which components stand alone: for an h that is given, chosen or set by a start."""

import numpy as np
from scipy import sparse

from .._arrays import Array
from ..graphs.network import Network
from ..models.features import no_features
from ..models.multigraph import make_multigraph
from .choosing import Choice, among, choose_h, for_known_labels
from .components import Components, find_components
from .ladder import Ladder
from .request import Request
from .start import Start


def adjacency_among(network: Network, rows: Array) -> sparse.csr_array:
    """Return the edge weights among these nodes."""
    return network.adjacency if len(rows) == network.n else network.adjacency[rows][:, rows]


def unsearched(network: Network, rows: Array, power: float, request: Request) -> Start:
    """Return a start for these nodes, all in one community."""
    graph = make_multigraph(adjacency_among(network, rows), network.directed, power)
    known = None if request.known is None else request.known[rows]
    labels = np.zeros(graph.n, np.int32)
    return Start(rows, graph, no_features(graph.n), 1, labels, weight_power=power, known=known)


def with_h(network: Network, whole: Start, placed: Array, request: Request) -> Start:
    """Return the start of the nodes that do not stand alone, by the rule of `components`."""
    h = request.h
    if isinstance(h, int) and request.standalone is not None:  # Another level of an earlier result.
        rest = _without(request.standalone, network, whole, request)
        return rest._replace(h=h - rest.components)
    if request.init is not None and request.newcomers is None:  # The user's start has fixed h.
        return joined_with_h(whole, request)
    components = find_components(whole.graph, placed, request)
    if components is None:
        return joined_with_h(whole, request)
    rest = _without(components.standalone, network, whole, request)
    if request.init is not None:  # `from_init` counts its communities.
        return rest
    ladder = Ladder(rest.graph, rest.features, request)
    standalone = rest.components
    choice = None
    if h is None:
        default = _default(rest, ladder, components.fitted, request)
        choice = default.shifted(standalone, components.score)
        return rest._replace(h=default.h, labels=ladder.labels(default.h), choice=choice)
    if isinstance(h, tuple):
        choice = among(_scores(h, whole, ladder, components, request))
        h = choice.h
    needed = max(components.fitted, rest.named, 1)
    if standalone and h - standalone >= needed:
        needed = _default(rest, ladder, components.fitted, request).h
    start = rest._replace(h=h - standalone) if h - standalone >= needed else whole._replace(h=h)
    return start._replace(choice=choice)


def joined_with_h(start: Start, request: Request) -> Start:
    """Settle h for nodes of which none stands alone."""
    if isinstance(request.h, int):
        return start._replace(h=request.h)
    ladder = Ladder(start.graph, start.features, request)
    if request.h is None:
        choice = _default(start, ladder, 1, request)
    else:
        ladder.add(request.h)
        choice = among(ladder.scores)
    return start._replace(h=choice.h, labels=ladder.labels(choice.h), choice=choice)


def _without(standalone: Array, network: Network, whole: Start, request: Request) -> Start:
    rows = whole.rows[standalone[whole.rows] < 0]
    if len(rows) < len(whole.rows):
        whole = unsearched(network, rows, whole.weight_power, request)
    return whole._replace(standalone=standalone)


def _default(start: Start, ladder: Ladder, fewest: int, request: Request) -> Choice:
    choice = choose_h(ladder, fewest, request)
    return choice if start.known is None else for_known_labels(choice, ladder, start.known)


def _scores(
    candidates: tuple[int, ...],
    whole: Start,
    ladder: Ladder,
    components: Components,
    request: Request,
) -> dict[int, float]:
    """Score each candidate as the free choice would, or on the whole graph if it is too few."""
    standalone = int(components.standalone.max()) + 1
    joined = Ladder(whole.graph, whole.features, request)
    joined.add(h for h in candidates if h <= standalone)
    ladder.add(h - standalone for h in candidates if h > standalone)
    beyond = {h + standalone: score + components.score for h, score in ladder.scores.items()}
    return joined.scores | beyond
