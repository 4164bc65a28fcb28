"""Settle the weights' power, which nodes and attributes take part, h and a partition.

Where h is free, each node that has nothing to be placed by is a community, as in Louvain. The
search does not see those nodes. They are taken off what is asked, and added to what is found.
"""

from dataclasses import replace

import numpy as np
from scipy import sparse

from .._arrays import Array, largest_columns, renumber
from .._runtime.workers import run_task
from ..budgets import Effort, search_budget
from ..inputs.memberships import with_labels
from ..inputs.network import Network
from ..models.features import make_features
from ..models.multigraph import block_totals, make_multigraph
from ..options import Guide, Options, Stream
from .attribute_strengths import learn_concentrations
from .births import with_founders
from .choosing import Count, penalised, penalties_in_nats
from .core import Part, all_of
from .from_init import at_init
from .settling import by_edges, unsearched, with_attributes
from .start import Start
from .weight_power import learn_power


def find_start(
    network: Network, options: Options, seed: np.random.SeedSequence | None = None
) -> Start:
    """Return the start of a fit. The isolated nodes that are communities stand alone in it.

    Only for the optimiser is it sure to have labels, as each chain searches for its own. Those are
    from ``seed``, or else from that of the options; h depends on neither.
    """
    if options.guide is not None:
        return _guided(network, options, options.guide)
    seed = seed or options.stream(Stream.SEARCH)
    start = _of_placed_nodes(network, options, seed)
    return with_isolates(start, network.n) if options.counts_isolates else start


def find_births(network: Network, labels: Array, new: Array, power: float) -> Array:
    """Return for each row the number of the new community that it founds, or -1.

    Only the ``new`` rows can. Modularity may join small groups of them, so a free choice of h
    divides the founders anew. That holds if its detail pays in the whole graph.
    """
    graph = make_multigraph(network.adjacency, network.directed, power)
    labels, h = run_task(with_founders, graph, labels, new)
    rows = np.flatnonzero(labels >= h)
    if (inside := network.among(rows)).adjacency.nnz:
        start = find_start(inside, Options(method="map", weight_power=power))
        own, finer = start._replace(labels=start.connect(start.labels)), labels.copy()
        finer[rows] = h + own.all_labels(inside.n).clip(0)
        penalty = np.median(penalties_in_nats(graph, labels))
        labels = max(
            renumber(finer)[0],
            labels,
            key=lambda each: penalised(block_totals(graph, each), penalty),
        )
    return np.maximum(labels - h, -1)


def _with_births(
    network: Network, start: Start, init: sparse.csr_array, options: Options
) -> sparse.csr_array:
    """Add to ``init`` the communities that the nodes which it lacked have founded."""
    if options.newcomers is None or not len(new := np.intersect1d(options.newcomers, start.rows)):
        return init
    births = find_births(network, largest_columns(init), new, start.weight_power)
    born = np.flatnonzero(births >= 0)
    return with_labels(init, born, init.shape[1] + births[born])


def _guided(network: Network, options: Options, guide: Guide) -> Start:
    rows, power = guide.rows, options.weight_power
    assert power is not None  # The timeline has learnt it.
    graph = _whole(network, power).among(rows).multigraph()
    blocks = [each[rows] for each in options.counts]
    graph = graph.with_features(make_features(blocks, guide.concentrations))
    counts = [each.leanings.shape[1] for each in guide.versions]
    return unsearched(graph, rows, options)._replace(
        h=counts[0],
        labels=guide.versions[0].labels,
        weight_power=power,
        standalone=guide.standalone,
        related=tuple(np.flatnonzero(np.isfinite(guide.concentrations)).tolist()),
        score=guide.score,
        doubt=Count(min(counts), counts[0], max(counts)) if guide.is_free else None,
        versions=guide.versions,
    )


def _of_placed_nodes(network: Network, options: Options, seed: np.random.SeedSequence) -> Start:
    """Search by the edges alone; then again, with those attributes that are related to them."""
    rows = np.flatnonzero(network.has_edges() | (options.known is not None and options.known >= 0))
    part = _whole(network, 1.0).among(rows)
    power = 0.0 if options.model == "paper" else options.weight_power
    if power is None:
        power = learn_power(part.adjacency, part.directed, options)
    part = part._replace(power=power)
    own = without_isolates(options, network.n - len(rows))
    plain = unsearched(part.multigraph(), rows, own)._replace(weight_power=power)
    start = by_edges(plain, part, network.n, own)._replace(weight_power=power)
    search = seed if options.method == "map" else None  # A chain searches for itself.
    if not options.attributes:
        return _with_partition(network, start, own, search)

    # With h unknown its choice gives labels anyway, and those do not depend on the seed.
    is_given = options.h is not None and options.h_interval is None
    start = judge = _with_partition(network, start, own, seed if is_given else None)
    if options.h_interval is not None:  # To repeat a free choice, judge them as that did.
        judge = by_edges(plain, part, network.n, replace(own, h=None, h_interval=None))
    blocks = [block[rows] for block in options.counts]
    learnt = learn_concentrations(blocks, plain.graph, judge.all_labels(network.n)[rows])
    if np.isfinite(learnt).any():
        return _with_related(network, plain, learnt, options, search)
    return start if is_given or search is None else _with_partition(network, start, own, search)


def _with_related(
    network: Network,
    plain: Start,
    concentrations: list[float],
    options: Options,
    seed: np.random.SeedSequence | None,
) -> Start:
    """Start anew with the attributes of finite concentration, and every node that has one."""
    related = np.flatnonzero(np.isfinite(concentrations)).tolist()
    holders = sum(np.diff(options.counts[at].indptr) for at in related)
    rows = np.union1d(plain.rows, np.flatnonzero(holders))
    part = _whole(network, plain.weight_power).among(rows)
    graph = plain.graph if len(rows) == len(plain.rows) else part.multigraph()
    graph = graph.with_features(
        make_features([each[rows] for each in options.counts], concentrations)
    )
    options = without_isolates(options, network.n - len(rows))
    start = unsearched(graph, rows, options)._replace(core=all_of(graph, part.term_graphs()))
    start = start._replace(weight_power=plain.weight_power, related=tuple(related))
    return _with_partition(network, with_attributes(start, options), options, seed)


def _whole(network: Network, power: float) -> Part:
    terms = tuple(Part(term.adjacency, term.directed) for term in network.terms)
    return Part(network.adjacency, network.directed, power, terms)


def _with_partition(
    network: Network, start: Start, options: Options, seed: np.random.SeedSequence | None
) -> Start:
    """Return the start with the labels of ``init``, or of a search if there is a ``seed``."""
    if options.init is not None:
        return at_init(start, _with_births(network, start, options.init, options), options)
    if seed is None:
        return start
    effort = search_budget(start.graph.work).fit
    labels, score = run_task(_search, start, effort, seed)
    return start._replace(labels=labels, score=score)


def _search(start: Start, effort: Effort, seed: np.random.SeedSequence) -> tuple[Array, float]:
    found = start.searched(effort, np.random.default_rng(seed))
    return found.labels, found.score  # Not the graph, which would have to come back from a cluster.


def without_isolates(options: Options, isolates: int) -> Options:
    """Return the options for the other nodes."""
    if not options.counts_isolates:
        return options

    def less(h: int) -> int:
        return max(h - isolates, 1)

    h, interval, also = options.h, options.h_interval, options.also_scored
    return replace(
        options,
        h=less(h) if isinstance(h, int) else h,
        h_interval=interval and (less(interval[0]), less(interval[1])),
        also_scored=also and less(also),
    )


def with_isolates(start: Start, n: int) -> Start:
    """Let each of the n nodes that has no community yet stand alone."""
    standalone = np.full(n, -1) if start.standalone is None else start.standalone.copy()
    is_isolated = standalone < 0
    is_isolated[start.rows] = False
    if not (isolates := int(is_isolated.sum())):
        return start
    standalone[is_isolated] = start.components + np.arange(isolates)
    # They have no edges, and so change no score.
    choice = start.choice and start.choice.shifted(start.choice.h + isolates, n)
    return start._replace(standalone=standalone, choice=choice)
