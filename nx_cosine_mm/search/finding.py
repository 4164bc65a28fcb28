"""Settle the weights' power, which nodes and attributes take part, h and a partition."""

from functools import partial

import numpy as np
from scipy import sparse

from .._arrays import Array, row_argmax
from ..graphs.memberships import with_labels
from ..graphs.network import Network
from ..models.chain import Tick
from ..models.features import Features, make_features, no_features
from ..models.multigraph import Multigraph, make_multigraph
from .attempts import Effort, Found, Search
from .attribute_weights import learn_concentrations
from .births import find_births
from .choosing import choose_h
from .parts import components_apart
from .request import Request
from .start import Start
from .weight_power import learn_power


def find_start(network: Network, attributes: list[sparse.csr_array], request: Request) -> Start:
    """Search by the edges alone; then again, with those attributes that are related to them."""
    placed = network.has_edges() | (request.known is not None and request.known >= 0)
    linked, power = np.flatnonzero(placed), request.weight_power
    if power is None:
        power = learn_power(_adjacency_among(network, linked), network.directed, request)

    def among(rows: Array) -> Multigraph:
        return make_multigraph(_adjacency_among(network, rows), network.directed, power)

    whole, apart = among(linked), request.apart
    if apart is None and request.init is None and not isinstance(request.h, tuple):
        apart = np.full(network.n, -1)
        apart[linked] = components_apart(whole, _known_among(linked, request), request)
        if request.h is not None:
            rest, spare = linked[apart[linked] < 0], int(request.h - apart.max() - 1)
            if 0 < spare < request.h and spare >= _default_h(among(rest), rest, request):
                request = request._replace(h=spare)
            else:
                apart = None
    rows = linked if apart is None else linked[apart[linked] < 0]
    graph = whole if len(rows) == len(linked) else among(rows)
    # With h unknown the ladder gives labels anyway, and those do not depend on the seed.
    first = request._replace(wants_labels=isinstance(request.h, int)) if attributes else request
    start = _search(rows, graph, no_features(graph.n), first)
    start = start._replace(weight_power=power, apart=apart)
    if not attributes:
        return start
    labels = np.zeros(network.n, np.int64) if apart is None else apart + start.h
    labels[rows] = start.labels
    learnt = learn_concentrations([block[linked] for block in attributes], whole, labels[linked])
    related = tuple(np.flatnonzero(np.isfinite(learnt)).tolist())
    if not related:
        is_done = first.wants_labels or not request.wants_labels
        return start if is_done else _with_labels(start, request)
    blocks = [attributes[at] for at in related]
    described = sum(np.diff(block.indptr) for block in blocks) > 0
    rows = np.flatnonzero(placed | described)
    features = make_features([block[rows] for block in blocks], [learnt[at] for at in related])
    start = _search(rows, whole if len(rows) == len(linked) else among(rows), features, request)
    return start._replace(weight_power=power, related=related)


def _adjacency_among(network: Network, rows: Array) -> sparse.csr_array:
    return network.adjacency if len(rows) == network.n else network.adjacency[rows][:, rows]


def _default_h(graph: Multigraph, rows: Array, request: Request) -> int:
    free = request._replace(h=None)
    return choose_h(graph, no_features(graph.n), _known_among(rows, request), free).h


def _known_among(rows: Array, request: Request) -> Array | None:
    return None if request.known is None else request.known[rows]


def _search(rows: Array, graph: Multigraph, features: Features, request: Request) -> Start:
    """Choose h unless it is given. What follows is then the same as if it had been."""
    h, known = request.h, _known_among(rows, request)
    if isinstance(h, int):
        start = Start(rows, graph, features, h, np.zeros(graph.n, np.int32), {}, (h,), known=known)
    else:
        choice = choose_h(graph, features, known, request)
        start = Start(rows, graph, features, *choice, known=known)
    if request.init is not None:
        return _at_init(start, request.init[rows], request)
    return _with_labels(start, request) if request.wants_labels else start


def _at_init(start: Start, table: sparse.csr_array, request: Request) -> Start:
    labels = row_argmax(table.indptr, table.indices, table.data).astype(np.int32)
    if request.newcomers is not None:
        is_new = np.isin(start.rows, request.newcomers)
        effort = request.budget(start.graph.work).rung
        [births] = request.run([partial(find_births, start.graph, labels, is_new, effort)])
        born = np.flatnonzero(births >= 0)
        labels[born] = start.h + births[born]
        table = with_labels(table, born, labels[born])
    h = int(table.shape[1])
    return start._replace(h=h, labels=labels, levels=(h,), memberships=table)


def _with_labels(start: Start, request: Request) -> Start:
    """Return the best of several attempts, which run side by side."""
    effort = request.budget(start.graph.work).fit
    count = effort.attempts if start.h > 1 else 1
    found, numbers = [], range(count)
    if count > 2:  # Those that start from k-means come second, and share one embedding.
        embed = partial(start.embedding, effort, np.random.default_rng(request.seeds(count)))
        tasks = [partial(_attempt, start, effort, request.seeds(at), at) for at in numbers[::2]]
        points, *found = request.run([embed, *tasks])
        start, numbers = start._replace(points=points), numbers[1::2]
    found += request.run(
        [partial(_attempt, start, effort, request.seeds(at), at) for at in numbers]
    )
    return start.at(max(found, key=lambda each: each.merit))


def _attempt(
    start: Start, effort: Effort, seed: np.random.SeedSequence, number: int, tick: Tick
) -> Found:
    rng = np.random.default_rng(seed)
    return start.attempt(Search(start.graph, start.features, start.h, effort, rng, tick), number)
