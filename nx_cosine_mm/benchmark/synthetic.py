"""Graphs with known communities that need no data folder."""

import networkx as nx
import numpy as np
from scipy import sparse

from .._arrays import Array
from ..models.priors import DEFAULT_ALPHA
from .case import Groups, groups_of

# The block models of Ouyang, Dey and Zhang: sizes, and the edge probability between blocks.
BLOCK_MODELS = {
    "SBM1": ([80, 20], 0.02),
    "SBM2": ([80, 20], 0.2),
    "SBM3": ([400, 100], 0.02),
    "SBM4": ([100, 10, 10], 0.02),
    "SBM5": ([40, 30, 20, 20], 0.02),
}
_INSIDE_BLOCKS = 0.8
_DEGREE_SPREAD = 0.4  # Of the logarithms: the largest expected degree is about ten times the least.
_HIDDEN = 0.1  # The share of edges that are hidden, to be predicted.


def simple_graph(n: int, tails: Array, heads: Array) -> sparse.csr_array:
    """Return the undirected, unweighted graph of these edges, with no loops or repeats."""
    tails, heads = tails[tails != heads], heads[tails != heads]
    arcs = sparse.csr_array((np.ones(len(tails), np.bool_), (tails, heads)), shape=(n, n))
    return (arcs + arcs.T).astype(np.float64)


def block_model(name: str, seed: int) -> tuple[sparse.csr_array, Groups]:
    """Draw one of the paper's five block models."""
    sizes, between = BLOCK_MODELS[name]
    labels = np.repeat(np.arange(len(sizes)), sizes)
    chance = np.where(labels[:, None] == labels, _INSIDE_BLOCKS, between)
    linked = np.triu(np.random.default_rng(seed).random(chance.shape) < chance)
    return simple_graph(len(labels), *np.nonzero(linked)), groups_of(labels)


def planted(
    n: int, h: int, degree: float, mixing: float, seed: int, mixed: float = 0
) -> tuple[sparse.csr_array, Groups]:
    """Draw h equal groups, with a share ``mixing`` of the edges placed without regard to them.

    A share ``mixed`` of the nodes is in a second group too. Node numbers say nothing of groups.
    """
    rng = np.random.default_rng(seed)
    m = int(n * degree / 2)
    extra = np.arange(int(mixed * n))
    nodes = rng.permutation(n)[np.append(np.arange(n), extra)]
    labels = np.append(np.arange(n), extra + rng.integers(1, max(h, 2), len(extra))) % h
    nodes = nodes[np.argsort(labels, kind="stable")]
    labels = np.sort(labels)
    sizes = np.bincount(labels)
    places = rng.integers(len(nodes), size=m)
    inside = (np.cumsum(sizes) - sizes)[labels[places]] + rng.integers(sizes[labels[places]])
    heads = np.where(rng.random(m) < mixing, rng.integers(n, size=m), nodes[inside])
    truth = [sorted(group.tolist()) for group in np.split(nodes, np.cumsum(sizes)[:-1])]
    return simple_graph(n, nodes[places], heads), truth


def users_and_items(
    users: int, items: int, h: int, degree: float, mixing: float, seed: int
) -> tuple[sparse.csr_array, Groups]:
    """Draw h groups of users, who come first, and of items. The degrees of both are lognormal."""
    rng = np.random.default_rng(seed)
    m = int(users * degree)
    labels = np.arange(users + items) % h
    activity = rng.lognormal(size=users + items)

    def draw(nodes: Array, count: int) -> Array:
        return rng.choice(nodes, count, p=activity[nodes] / activity[nodes].sum())

    shelf = users + np.arange(items)
    tails = draw(np.arange(users), m)
    heads = draw(shelf, m)
    loyal = rng.random(m) >= mixing
    for k in range(h):
        chosen = loyal & (labels[tails] == k)
        heads[chosen] = draw(shelf[labels[shelf] == k], chosen.sum())
    return simple_graph(users + items, tails, heads), groups_of(labels)


def hide_edges(graph: sparse.csr_array, seed: int) -> tuple[sparse.csr_array, Array, Array]:
    """Hide a tenth of the edges, to be told from as many pairs that are not linked.

    Return the rest of the graph, the pairs, and whether each is an edge.
    """
    rng = np.random.default_rng(seed)
    n = graph.shape[0]
    edges = rng.permutation(np.column_stack(sparse.triu(graph).nonzero()))
    hidden, seen = np.split(edges, [max(1, int(_HIDDEN * len(edges)))])
    others = rng.integers(n, size=(10 * len(hidden) + 100, 2))
    unlinked = (others[:, 0] != others[:, 1]) & (graph[others[:, 0], others[:, 1]] == 0)
    pairs = np.concatenate([hidden, others[unlinked][: len(hidden)]])
    rest = simple_graph(n, *seen.T) if len(seen) else graph
    return rest, pairs, np.arange(len(pairs)) < len(hidden)


def lfr(n: int, mixing: float, seed: int) -> tuple[sparse.csr_array, Groups]:
    """Draw NetworkX's LFR benchmark, with skewed degrees and community sizes."""
    graph = nx.LFR_benchmark_graph(
        n,
        2.5,
        1.5,
        mixing,
        min_degree=8,
        max_degree=n // 20,
        min_community=n // 25,
        max_community=n // 6,
        seed=seed,
    )
    truth = sorted({tuple(sorted(graph.nodes[node]["community"])) for node in graph})
    return simple_graph(n, *np.array(graph.edges).T), [list(group) for group in truth]


def nested(seed: int) -> tuple[sparse.csr_array, Groups]:
    """Draw three groups of four subgroups of 30, with edge probabilities .4, .12 and .005."""
    subgroups = np.arange(360) // 30
    groups = subgroups // 4
    chance = np.where(groups[:, None] == groups, 0.12, 0.005)
    chance[subgroups[:, None] == subgroups] = 0.4
    linked = np.triu(np.random.default_rng(seed).random(chance.shape) < chance)
    return simple_graph(360, *np.nonzero(linked)), groups_of(subgroups)


def three_levels(seed: int) -> sparse.csr_array:
    """Draw 3 x 3 x 3 groups of 20 in order, with edge probabilities .6, .1, .015 and .002."""
    chance = np.full((540, 540), 0.002)
    for size, inside in ((180, 0.015), (60, 0.1), (20, 0.6)):
        groups = np.arange(540) // size
        chance[groups[:, None] == groups] = inside
    linked = np.triu(np.random.default_rng(seed).random(chance.shape) < chance)
    return simple_graph(540, *np.nonzero(linked))


def nearest_neighbours(points: Array, k: int) -> sparse.csr_array:
    """Return the graph that links each point to the k that are nearest."""
    from sklearn.neighbors import kneighbors_graph

    return simple_graph(len(points), *kneighbors_graph(points, k).nonzero())


def digits() -> tuple[sparse.csr_array, Groups]:
    """Return the graph of 15 nearest neighbours among the digits that scikit-learn ships."""
    from sklearn.datasets import load_digits

    images, labels = load_digits(return_X_y=True)
    return nearest_neighbours(images, 15), groups_of(labels)


def from_the_model(
    sizes: list[int], degree: float, mixing: float, mixed: float, seed: int
) -> tuple[sparse.csr_array, Array]:
    """Draw a simple graph from the sparse model; return it with the true memberships.

    A share ``mixed`` of the nodes has a second community, and a share ``mixing`` of the edges is
    background. A membership is a share of the node's other edges, so a community's density is in
    inverse proportion to its volume. Expected degrees are lognormal.
    """
    rng = np.random.default_rng(seed)
    weights = drawn_memberships(sizes, mixed, rng)
    return drawn_edges(weights, drawn_degrees(len(weights), degree, rng), mixing, rng), weights


def drawn_memberships(sizes: list[int], mixed: float, rng: np.random.Generator) -> Array:
    """Draw the memberships of `from_the_model`."""
    n = sum(sizes)
    h = len(sizes)
    first = rng.permutation(np.repeat(np.arange(h), sizes))
    second = (first + rng.integers(1, h, n)) % h
    shares = np.where(rng.random(n) < mixed, rng.beta(DEFAULT_ALPHA, DEFAULT_ALPHA, n), 1)
    weights = np.zeros((n, h))
    weights[np.arange(n), first] = shares
    weights[np.arange(n), second] = 1 - shares
    return weights


def drawn_degrees(n: int, mean: float, rng: np.random.Generator) -> Array:
    """Draw its expected degrees."""
    degrees = rng.lognormal(sigma=_DEGREE_SPREAD, size=n)
    return degrees * (mean / degrees.mean())


def drawn_edges(
    weights: Array, degrees: Array, mixing: float, rng: np.random.Generator
) -> sparse.csr_array:
    """Draw its edges."""
    n = len(weights)
    ends = degrees[:, None] * np.column_stack([(1 - mixing) * weights, np.full(n, mixing)])
    pairs = [
        rng.choice(n, (rng.poisson(column.sum() / 2), 2), p=column / column.sum())
        for column in ends.T
        if column.any()
    ]
    return simple_graph(n, *np.concatenate(pairs).T)
