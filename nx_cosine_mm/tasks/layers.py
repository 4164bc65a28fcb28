"""Learn how much each layer says about the communities, and add the layers up accordingly.

If a layer's edges are e^s times as likely inside communities as between them, each adds s to the
log-likelihood of a division that has it inside (Pamfil et al., 2019). So the layers together are
one graph, in which an edge weighs its layer's strength s. Searches of that graph alternate with
estimates of the strengths. Those are from hidden edges, as even noise seems to support the
communities that it helped to make.

A layer is either unrelated to the communities, with s = 0, or has a strength near one that is
typical of all: a spike-and-slab prior (Mitchell and Beauchamp, 1988). So a layer with few edges is
taken to be like the others, and not to be whatever its few edges happen to show.

References are in docs/bibliography.md.
"""

import hashlib
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import compress
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.special import logsumexp, softmax

from .._arrays import Array, dot, folds, largest_columns
from .._runtime.workers import run_task
from ..inputs.layers import added_up, with_terms
from ..inputs.network import Layer, Network
from ..models.multigraph import make_multigraph, relative_weights
from ..options import Options
from ..search.continuum import has_no_scale
from ..search.pipeline import find_start
from ..search.score import DECISIVE
from ..search.start import Start
from ..search.weight_power import learn_power

_PARTS = 5  # A fifth of the pairs is hidden at a time. With more, faint groups could not be found.
_MOST_ROUNDS = 8  # Enough to replace the first estimates, which are from the poorest divisions.
_SETTLED = 0.99  # The rounds end once the sum has this share of the best one's signal to noise.
_BY_CHANCE = 2  # In standard errors.
_MOST_ALONE = 16  # Of the layers that are searched by themselves, largest first.
_TEMPERING = (1, 0.5, 0.25)  # Powers of the strengths. Beyond these, they are as good as equal.
_FEW = 4  # Communities to look for where none shows. Even a wrong count finds some of faint groups.

# The strengths that are considered: 0, and then in steps of 5% up to more than any graph can show.
_GRID = np.append(0, np.geomspace(0.01, 20, 156))
_STEP = 0.025  # Half of that: no strength is known more closely.
_DIFFERENT = 2.5  # In standard deviations.
_SPREAD = np.log(2)  # Related layers differ from the typical strength by about a factor of two.
_UNRELATED = 0.5  # The prior probability that a layer is.
# A layer is left out if it is this much less likely to be related than the likeliest. Its edges
# would weigh next to nothing, but cost time.
_LEFT_OUT = 0.1


class Strengths(NamedTuple):
    """The posterior of each layer's strength, at the likeliest typical one."""

    means: Array  # 0 for a layer that is left out.
    squares: Array  # The means of the squares.
    evidence: float  # The log Bayes factor against no layer's being related.

    def evened(self) -> Array:
        """Return the means; or equal ones, if no layer that is kept clearly differs from the rest.

        Differences that are only noise would cost a little accuracy.
        """
        kept = self.means > 0
        variances = self.squares[kept] - self.means[kept] ** 2 + (_STEP * self.means[kept]) ** 2
        common = np.average(self.means[kept], weights=1 / variances)
        is_even = ((self.means[kept] - common) ** 2 < _DIFFERENT**2 * variances).all()
        return common * kept if is_even else self.means


def with_layers_weighed(network: Network, options: Options) -> tuple[Network, Options]:
    """Return the sum to fit, if there are several layers; their weights are then counts.

    Neither the user's seed nor the order of the layers bears on the strengths that are learnt.
    """
    if not network.is_sum:
        return network, options
    order, layers = _in_order(network.layers), list(network.layers)
    for at in order:
        power = _power(network, layers[at], options)
        layers[at] = _as_counts(network, layers[at], power)
    strengths: Any = options.strengths
    if strengths is None:
        plain = Options(options.h, method="map", weight_power=1.0, known=options.known)
        ordered, strengths = [layers[at] for at in order], np.zeros(len(layers))
        found = _learnt(_Trials(network, ordered, plain), options.init)
        strengths[order] = _tempered(network, ordered, found, plain)
    summed = at_strengths(network, layers, list(map(float, strengths)))
    return summed, replace(options, weight_power=1.0)


def at_strengths(network: Network, layers: Sequence[Layer], strengths: Sequence[float]) -> Network:
    """Return the sum of layers whose weights are counts already. The strongest gets 1."""
    order = _in_order(layers)
    most = max(strengths[at] for at in order)
    found = tuple(
        layer._replace(strength=strength / most if len(layer.weights) else 0.0)
        for layer, strength in zip(layers, strengths, strict=True)
    )
    ordered = [found[at] for at in order]
    return replace(with_terms(added_up(network, ordered), ordered), layers=found)


def weighed_as(network: Network, earlier: Sequence[Layer]) -> Network:
    """Return the sum, with the powers and strengths of ``earlier`` layers of the same names."""
    given = {layer.name: layer for layer in network.layers if len(layer.weights)}
    found = tuple(
        _as_counts(network, given[old.name], old.power)._replace(strength=old.strength)
        if old.name in given
        else old.only(np.zeros(0, np.int64))
        for old in earlier
    )
    if not (whole := added_up(network, found)).adjacency.nnz:
        raise ValueError("G has edges only in layers of strength 0. Pass the other layers too.")
    return replace(with_terms(whole, found), layers=found)


def _in_order(layers: Sequence[Layer]) -> list[int]:
    """Return the places of the layers that have edges, in an order that goes by those alone."""
    linked = [at for at, layer in enumerate(layers) if len(layer.weights)]
    return sorted(linked, key=lambda at: _digest(layers[at]))


def _digest(layer: Layer) -> tuple[bytes, bool]:
    arrays = layer.tails, layer.heads, layer.weights
    return hashlib.sha256(b"".join(map(np.ndarray.tobytes, arrays))).digest(), layer.directed


def _alone(network: Network, layer: Layer) -> Network:
    alone = added_up(network, [layer]).oriented()
    return alone.among(np.flatnonzero(alone.has_edges()))


def _power(network: Network, layer: Layer, options: Options) -> float:
    if options.weight_power is not None:
        return options.weight_power
    alone = _alone(network, layer)
    return learn_power(alone.adjacency, alone.directed, options)


def _as_counts(network: Network, layer: Layer, power: float) -> Layer:
    """Return the layer with its weights raised to ``power``, in the unit of a fit of it alone."""
    alone = _alone(network, layer)
    total = make_multigraph(alone.adjacency, alone.directed, power).edges
    weights = relative_weights(sparse.csr_array(layer.weights[None]), power).astype(np.float64)
    return layer._replace(weights=weights * (total / weights.sum()), power=power)


class _Trials:
    """Divides a sum of the layers without one part of the pairs, and asks that part about it."""

    def __init__(self, network: Network, layers: list[Layer], options: Options) -> None:
        self._network = network
        self._layers = layers
        self._options = options
        self._parts = [folds(layer.tails, layer.heads, _PARTS) for layer in layers]
        self.totals = np.array([layer.weights.sum() for layer in layers])

    def searched(self, strengths: Array, part: int) -> Array:
        """Return `of_labels` for the communities that a search finds at these strengths."""
        seen = [
            layer.only(parts != part)._replace(strength=strength)
            for layer, parts, strength in zip(self._layers, self._parts, strengths, strict=True)
        ]
        network = with_terms(added_up(self._network, seen), seen)
        return self.of_labels(_divided(network, self._options), part)

    def of_labels(self, labels: Array, part: int) -> Array:
        """Return each layer's `strength_likelihood`, from its edges in this part."""
        pairs = zip(self._layers, self._parts, strict=True)
        hidden = (layer.only(parts == part) for layer, parts in pairs)
        return np.array([strength_likelihood(each, labels, self._network.side) for each in hidden])


def _divided(network: Network, options: Options) -> Array:
    """Return a label for each row, or -1 if it has nothing to be placed by."""
    if not network.adjacency.nnz:
        return np.full(network.n, -1)
    start = _start(network, options)
    if start.h == 1:
        start = _start(network, replace(options, h=_FEW + start.components))
    return start.all_labels(network.n)


def _start(network: Network, options: Options) -> Start:
    return find_start(network.oriented(), options, np.random.SeedSequence(0))


def _learnt(trials: _Trials, init: sparse.csr_array | None) -> Array:
    """Return the strengths, up to a common factor."""
    if len(trials.totals) == 1:
        return np.ones(1)
    tried: list[Array] = []
    for batch in _first_trials(trials, init):
        tried += batch
        curves = {0: max(tried, key=lambda each: posterior(each).evidence)}
        if (found := posterior(curves[0])).evidence > DECISIVE:
            break
    for part in (turn % _PARTS for turn in range(1, _MOST_ROUNDS + 1)):
        used = found.means
        curves[part] = trials.searched(used, part)
        found = posterior(np.sum(_without_failures(list(curves.values())), axis=0))
        if _efficiency(used, found, trials.totals) > _SETTLED:
            break
    return found.evened()


def _tempered(network: Network, layers: list[Layer], strengths: Array, options: Options) -> Array:
    """Even the strengths out, until the sum has no more communities than that of equal ones.

    This is for a strongest layer of near neighbours, as in space. It bears out any patchwork, and
    the more so the smaller the patches. So its strength and h drive each other up.
    """
    even = 1.0 * (strengths > 0)
    if isinstance(options.h, int) or np.ptp(strengths[strengths > 0]) == 0:
        return strengths
    strongest = _alone(network, layers[strengths.argmax()])
    graph = make_multigraph(strongest.adjacency, strongest.directed)
    if not run_task(has_no_scale, graph):
        return strengths

    def count(values: Array) -> int:
        whole = at_strengths(network, layers, values.tolist())
        return _start(whole, replace(options, method="mcmc")).h  # That needs no labels.

    if (most := count(even)) == 1:
        return strengths
    return next((each for power in _TEMPERING if count(each := strengths**power) <= most), even)


def _first_trials(trials: _Trials, init: sparse.csr_array | None) -> Iterator[list[Array]]:
    """Yield batches of trials, each for the case that those before it showed nothing."""
    totals = trials.totals
    if init is not None:
        yield [trials.of_labels(largest_columns(init), 0)]
    # Each layer gets the same noise, and then the same weight. In the plain sum, the densest wins.
    starts = [totals**-0.5, 1 / totals][: 1 if totals.max() < 2 * totals.min() else 2]
    yield [trials.searched(strengths, 0) for strengths in starts]
    for at in np.argsort(-totals, kind="stable")[:_MOST_ALONE]:
        yield [trials.searched(1.0 * (np.arange(len(totals)) == at), 0)]


def _without_failures(trials: list[Array]) -> list[Array]:
    """Return the trials whose hidden edges are foretold as well as any, but for chance.

    A search can fail for some communities. If that lowered the strength of the layer that shows
    them, the next would fail for them too. The variance of a log-likelihood is twice its mean.
    """
    evidence = np.array([posterior(each).evidence for each in trials])
    least = evidence.max() - _BY_CHANCE * np.sqrt(2 * max(evidence.max(), DECISIVE))
    return list(compress(trials, evidence >= least))


def _efficiency(used: Array, found: Strengths, totals: Array) -> float:
    """Return the signal to noise of the sum at the ``used`` strengths, over that at the true."""
    return dot(totals, used * found.means) ** 2 / dot(totals, used**2) / dot(totals, found.squares)


def strength_likelihood(hidden: Layer, labels: Array, side: Array | None) -> Array:
    """Return that of each strength on the grid, over that of 0. A label of -1 is not known."""
    hidden = hidden.only((labels[hidden.tails] >= 0) & (labels[hidden.heads] >= 0))
    total = hidden.weights.sum()
    if not total:
        return np.zeros(len(_GRID))
    inside, expected = (each.sum() for each in hidden.weight_inside(labels + 1, side))
    if expected <= 0:  # No two of these nodes are in one community.
        return np.zeros(len(_GRID))
    binomial = inside * _GRID - total * np.log1p(expected / total * np.expm1(_GRID))
    # A few heavy edges say less than their weight would.
    return np.asarray(binomial / max(dot(hidden.weights, hidden.weights) / total, 1))


def posterior(curves: Array) -> Strengths:
    """Return what follows from a `strength_likelihood` for each layer."""
    distances = np.log(_GRID[1:, None] / _GRID[1:]) / _SPREAD
    slabs = (1 - _UNRELATED) * softmax(-(distances**2) / 2, axis=1)
    priors = np.column_stack([np.full(len(slabs), _UNRELATED), slabs])  # By typical strength.
    peaks = curves.max(axis=1, keepdims=True)
    likelihoods = np.exp(curves - peaks)
    by_typical = (np.log(np.einsum("ls,ts->lt", likelihoods, priors)) + peaks).sum(axis=0)
    shares = likelihoods * priors[by_typical.argmax()]
    shares /= shares.sum(axis=1, keepdims=True)
    related = shares[:, 1:].sum(axis=1)
    shares[related < _LEFT_OUT * related.max()] = 0
    return Strengths(
        (shares * _GRID).sum(axis=1),
        (shares * _GRID**2).sum(axis=1),
        float(logsumexp(by_typical, b=1 / len(by_typical))),
    )
