"""Settle the weights' power, which nodes and attributes take part, h and a partition."""

from functools import partial

import numpy as np
from scipy import sparse

from ..graphs.network import Network
from ..models.chain import Tick
from ..models.features import make_features
from .attempts import ScoredPartition, Search
from .attribute_strengths import learn_concentrations
from .from_init import at_init
from .request import Effort, Request
from .settling_h import adjacency_among, joined_with_h, unsearched, with_h
from .start import Start
from .weight_power import learn_power


def find_start(network: Network, attributes: list[sparse.csr_array], request: Request) -> Start:
    """Search by the edges alone; then again, with those attributes that are related to them."""
    placed = network.has_edges() | (request.known is not None and request.known >= 0)
    linked = np.flatnonzero(placed)
    power = request.weight_power
    if power is None:
        power = learn_power(adjacency_among(network, linked), network.directed, request)
    whole = unsearched(network, linked, power, request)
    start = with_h(network, whole, placed, request)
    # With h unknown the ladder gives labels anyway, and those do not depend on the seed.
    first = request._replace(wants_labels=request.h is not None) if attributes else request
    start = _with_partition(start, first)
    if not attributes:
        return start
    labels = (
        np.zeros(network.n, np.int64) if start.standalone is None else start.standalone + start.h
    )
    labels[start.rows] = start.labels
    blocks = [block[linked] for block in attributes]
    learnt = learn_concentrations(blocks, whole.graph, labels[linked])
    related = tuple(np.flatnonzero(np.isfinite(learnt)).tolist())
    if not related:
        is_done = first.wants_labels or not request.wants_labels
        return start if is_done else _with_partition(start, request)
    blocks = [attributes[at] for at in related]
    described = sum(np.diff(block.indptr) for block in blocks) > 0
    rows = np.flatnonzero(placed | described)
    features = make_features([block[rows] for block in blocks], [learnt[at] for at in related])
    start = whole if len(rows) == len(linked) else unsearched(network, rows, power, request)
    start = joined_with_h(start._replace(features=features, related=related), request)
    return _with_partition(start, request)


def _with_partition(start: Start, request: Request) -> Start:
    if request.init is not None:
        return at_init(start, request.init, request)
    return _with_labels(start, request) if request.wants_labels else start


def _with_labels(start: Start, request: Request) -> Start:
    """Return the best of several attempts, which run side by side."""
    effort = request.budget(start.graph.work).fit
    numbers = range(effort.attempts if start.h > 1 else 1)
    found = request.run([partial(_attempt, start, effort, request.seeds(at), at) for at in numbers])
    return start.at(max(found, key=lambda each: each.score_with_affinity))


def _attempt(
    start: Start, effort: Effort, seed: np.random.SeedSequence, number: int, tick: Tick
) -> ScoredPartition:
    rng = np.random.default_rng(seed)
    return start.attempt(Search(start.graph, start.features, start.h, effort, rng, tick), number)
