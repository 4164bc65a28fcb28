"""One sweep of belief propagation (Decelle, Krzakala, Moore and Zdeborová, 2011).

A belief is *short*. It lists a few communities, and gives community k the probability
``rest * share[k]``, plus an excess if k is listed. A row holds the excesses and then ``rest``. A
node's messages list the same communities as its belief, so a sweep costs the edges, whatever h.

Each linked pair has an exact factor. The other pairs act as a mean field, by the volumes of the
communities. The table of communities has two more rows, for the rest and for the whole graph.

References are in docs/bibliography.md.
"""

import math

import numpy as np

from .._arrays import Array, Arrays
from .._runtime.kernels import Struct, as_int64, helper, kernel, struct_type
from ..models.features import Described, count_features, log_predictive
from ..models.multigraph import IN, OUT
from ..models.special import exp, log

COMMUNITY = struct_type(
    # The parameters: its share, and what a pair inside it gains for an edge and pays for exposure.
    share=np.float64,
    per_edge=np.float64,
    per_exposure=np.float64,
    # Its volumes: the sums of its excesses, times the nodes' out- and in-degrees.
    out=np.float64,
    into=np.float64,
    # For the node in hand: its weight is `weight * exp(log_weight)`, and at last its probability.
    weight=np.float64,
    log_weight=np.float64,
    linked=np.float64,  # The exposure to its excesses at the neighbours, which the field omits.
    place=np.int64,  # In the node's row; -1 until it is a candidate.
)
# The last two rows. The first has the volumes of the rests, and the parameters of a typical
# community, which stands for those that a message does not list. The second has all the volumes.
REST, WHOLE = -2, -1
# What a sweep adds up: the log-likelihood, and the edges and the exposure inside communities.
SUMS = struct_type(evidence=np.float64, edges=np.float64, exposure=np.float64)
_FACTOR, _TOGETHER = range(2)  # What is held of each entry of a message: see `_factor`.
# In nats. An edge that says more is as good as certain, and dividing it out would leave no digits.
_STRONGEST = 20.0
_HUGE = 1e100  # A hub's product is moved to the logarithm at this size, long before it overflows.

# Its place in the graph, its other end, its turn among the node's edges, its count and exposure.
_Edge = tuple[int, int, int, float, float]


@kernel
def sweep(
    graph: Arrays,
    state: Arrays,
    priors: Arrays,
    described: Described | None,
    holders: Arrays,
    scratch: Arrays,
    order: Array,
) -> None:
    """Renew the belief and the messages of each node in ``order``, and add up the `SUMS`.

    ``priors`` is a CSR table of log-likelihood ratios. For attributes, ``holders`` has the
    community whose totals hold each node's, and their log probability with one community.
    """
    indptr, indices, counts, stats, reverse = graph
    listed, beliefs, messages, communities = state
    starts, favoured, log_ratios = priors
    candidates, exposures, heard, row, totals = scratch
    sums = totals[0]
    for i in order:
        out, into = stats[i, OUT], stats[i, IN]
        first, last = indptr[i], indptr[i + 1]
        _add_volumes(listed, beliefs, i, -out, -into, communities)
        for at in range(first, last):  # In a loop of their own, the cache misses overlap.
            j = indices[at]
            exposures[at - first] = exposure = out * stats[j, IN] + into * stats[j, OUT]
            communities[REST].linked += exposure * beliefs[j, -1]
            communities[WHOLE].linked += exposure
        count = as_int64(0)
        for slot in range(listed.shape[1]):
            count = _enlist(communities, as_int64(listed[i, slot]), candidates, count)
        for at in range(starts[i], starts[i + 1]):
            count = _enlist(communities, as_int64(favoured[at]), candidates, count)
            communities[favoured[at]].log_weight = log_ratios[at]
        for at in range(first, last):
            edge = (at, as_int64(indices[at]), at - first, 1.0 * counts[at], exposures[at - first])
            count = _hear(listed, beliefs, messages, edge, communities, heard, candidates, count)
        if described is not None:
            _add_attributes(described, holders, i, communities, candidates, count)
        _normalise(communities, candidates, count, out, into, sums)
        _shorten(communities, candidates, count, listed, i, row)
        _store(row, listed, i, communities, beliefs, i)
        for at in range(first, last):
            edge = (at, as_int64(indices[at]), at - first, 1.0 * counts[at], exposures[at - first])
            _leave_out(listed, i, edge, communities, heard, row)
            rest = _store(row, listed, i, communities, messages, reverse[at])
            _add_edge(listed, edge, communities, heard, row, rest, sums)
        _release(communities, candidates, count)
        _add_volumes(listed, beliefs, i, out, into, communities)


@helper
def _add_volumes(
    listed: Array, beliefs: Array, i: int, out: float, into: float, communities: Array
) -> None:
    width = listed.shape[1]
    for slot in range(width + 2):
        community = communities[listed[i, slot] if slot < width else REST + slot - width]
        part = beliefs[i, slot] if slot <= width else 1.0
        community.out += out * part
        community.into += into * part


@helper
def _enlist(communities: Array, k: int, candidates: Array, count: int) -> int:
    """Make community k a candidate for the node in hand; return how many there are."""
    community = communities[k]
    candidates[count] = k
    count += community.place < 0  # A branch here would be mispredicted half the time.
    community.place = 0
    return count


@helper
def _factor(community: Struct, probability: float, edge: _Edge) -> tuple[float, float]:
    """Return a pair's likelihood ratio if this end is in a community, and the other may be.

    Return too the part of that ratio in which the other is.
    """
    _, _, _, count, exposure = edge
    gain = count * community.per_edge - exposure * community.per_exposure
    together = probability * exp(min(max(gain, -_STRONGEST), _STRONGEST))
    return max(1 - probability, 0.0) + together, together


@helper
def _hear(
    listed: Array,
    beliefs: Array,
    messages: Array,
    edge: _Edge,
    communities: Array,
    heard: Array,
    candidates: Array,
    count: int,
) -> int:
    """Multiply the candidates' weights by one message's factors, over that of the unlisted."""
    at, j, turn, _, exposure = edge
    width, typical = listed.shape[1], communities[REST]
    rest = messages[at, width]
    base, heard[turn, width, _TOGETHER] = _factor(typical, rest * typical.share, edge)
    heard[turn, width, _FACTOR] = base
    for slot in range(width):
        count = _enlist(communities, as_int64(listed[j, slot]), candidates, count)
        community = communities[listed[j, slot]]
        probability = max(messages[at, slot] + rest * community.share, 0.0)
        factor, heard[turn, slot, _TOGETHER] = _factor(community, probability, edge)
        heard[turn, slot, _FACTOR] = factor
        community.linked += exposure * beliefs[j, slot]
        community.weight *= factor * (1 / base)
        if not 1 / _HUGE < community.weight < _HUGE:
            community.log_weight += log(community.weight)
            community.weight = 1
    return count


@helper
def _add_attributes(
    described: Described, holders: Arrays, i: int, communities: Array, candidates: Array, count: int
) -> None:
    """Add the log-likelihood ratio of node i's attributes, from totals that omit them."""
    labels, pooled = holders
    count_features(described, i, as_int64(labels[i]), -1.0)
    for at in range(count):
        k = as_int64(candidates[at])
        communities[k].log_weight += log_predictive(described, i, k) - pooled[i]
    count_features(described, i, as_int64(labels[i]), 1.0)


@helper
def _unlinked(community: Struct, out: float, into: float) -> float:
    """Return the exposure to a row's volumes, without the neighbours' part."""
    return out * community.into + into * community.out - community.linked


@helper
def _normalise(
    communities: Array, candidates: Array, count: int, out: float, into: float, sums: Struct
) -> None:
    """Add the field, and turn the weights into probabilities; add the node's terms to the sums.

    The communities that are no candidates are taken to be typical, and their row is `REST`.
    """
    others, has_others = communities[REST], count < len(communities) + REST
    rests = _unlinked(others, out, into)
    usual = others.share * _unlinked(communities[WHOLE], out, into)
    unlisted, top = 1.0, -usual * others.per_exposure if has_others else -math.inf
    for at in range(count):
        community = communities[candidates[at]]
        community.linked = _unlinked(community, out, into) + rests * community.share  # Reused.
        community.log_weight -= community.linked * community.per_exposure
        top = max(top, community.log_weight)
        unlisted -= community.share
    total = others.weight = (
        unlisted * exp(-usual * others.per_exposure - top) if has_others else 0.0
    )
    exposure = total * usual
    field = exposure * others.per_exposure
    for at in range(count):
        community = communities[candidates[at]]
        community.weight *= community.share * exp(community.log_weight - top)
        total += community.weight
        exposure += community.weight * community.linked
        field += community.weight * community.linked * community.per_exposure
    others.weight /= total
    for at in range(count):
        communities[candidates[at]].weight *= 1 / total
    sums.evidence += top + log(total) + field / total / 2  # Both ends of a pair feel its field.
    sums.exposure += exposure / total / 2


@helper
def _shorten(
    communities: Array, candidates: Array, count: int, listed: Array, i: int, row: Array
) -> None:
    """List node i's most probable candidates, and put their probabilities in ``row``.

    The candidates begin with the old list, so few have to be swapped in.
    """
    width, others, least = listed.shape[1], communities[REST], -1.0
    for at in range(width, count):
        if communities[candidates[at]].weight > least:
            slot = at
            for other in range(width):
                if communities[candidates[other]].weight < communities[candidates[slot]].weight:
                    slot = other
            candidates[at], candidates[slot] = candidates[slot], candidates[at]
            least = communities[candidates[at]].weight
        dropped = communities[candidates[at]]
        dropped.place = width
        others.weight += dropped.weight
    for slot in range(width):
        community = communities[candidates[slot]]
        listed[i, slot], row[slot], community.place = candidates[slot], community.weight, slot
    row[width] = others.weight


@helper
def _leave_out(
    listed: Array, i: int, edge: _Edge, communities: Array, heard: Array, row: Array
) -> None:
    """Put in ``row`` node i's probabilities without one edge: its message along that edge."""
    _, j, turn, _, _ = edge
    width, total = listed.shape[1], 1.0
    for slot in range(width):
        row[slot] = communities[listed[i, slot]].weight
    row[width] = communities[REST].weight
    for slot in range(width):
        community = communities[listed[j, slot]]
        change = community.weight * (heard[turn, width, _FACTOR] / heard[turn, slot, _FACTOR] - 1)
        row[community.place] += change
        total += change
    for slot in range(width + 1):
        row[slot] *= 1 / total


@helper
def _store(row: Array, listed: Array, i: int, communities: Array, table: Array, at: int) -> float:
    """Store the probabilities of node i's list, and of all others, in short; return the rest."""
    width, unlisted = listed.shape[1], 1.0
    for slot in range(width):
        unlisted -= communities[listed[i, slot]].share
    rest = table[at, width] = max(float(row[width]), 0.0) / max(unlisted, 1 / _HUGE)
    for slot in range(width):
        table[at, slot] = row[slot] - rest * communities[listed[i, slot]].share
    return rest


@helper
def _add_edge(
    listed: Array,
    edge: _Edge,
    communities: Array,
    heard: Array,
    row: Array,
    rest: float,
    sums: Struct,
) -> None:
    """Add half of an edge's terms, from its two messages; the other end adds the other half.

    Both messages must be the short ones. The evidence is then off by only the square of their loss.
    """
    _, j, turn, count, exposure = edge
    width = listed.shape[1]
    elsewhere, total, together = 1.0, 0.0, 0.0
    for slot in range(width):
        community = communities[listed[j, slot]]
        probability = row[community.place] if community.place < width else rest * community.share
        elsewhere -= probability
        total += probability * heard[turn, slot, _FACTOR]
        together += probability * heard[turn, slot, _TOGETHER]
    elsewhere, base = max(elsewhere, 0.0), heard[turn, width, _FACTOR]
    total += elsewhere * base
    inside = (together + elsewhere * heard[turn, width, _TOGETHER]) / total / 2
    sums.edges += count * inside
    sums.exposure += exposure * inside
    sums.evidence += log(base * base / total) / 2  # The node's weights were divided by the base.


@helper
def _release(communities: Array, candidates: Array, count: int) -> None:
    """Leave the table of communities as the next node expects it."""
    for at in range(count):
        community = communities[candidates[at]]
        community.weight, community.log_weight, community.linked, community.place = 1, 0, 0, -1
    communities[REST].linked = communities[WHOLE].linked = 0
