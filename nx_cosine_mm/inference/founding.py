"""Add the communities that new nodes found to the parameters of an earlier fit."""

from functools import partial
from typing import NamedTuple

import numpy as np

from .._arrays import Array
from ..execution.workers import Workers
from ..graphs.network import Network, nearest_labels
from ..models.block_sums import block_totals, exposures
from ..models.multigraph import IN, INNER, NODES, OUT, make_multigraph
from ..models.sparse.holding import Held
from ..options import Options
from ..search import find_founders, find_start


class Founded(NamedTuple):
    """What is held once there are the new communities, which come last."""

    held: Held
    labels: Array
    growth: float = 1.0  # The factor of the old rates, as they are now against more edges.


def found(
    network: Network, held: Held, labels: Array, options: Options, workers: Workers
) -> Founded:
    """Give a community to each group of new rows, which have no ``held.means`` and the label -1."""
    network = network.oriented()
    graph = make_multigraph(network.adjacency, network.directed, options.weight_power or 0.0)
    is_new, h = np.diff(held.means.indptr) == 0, held.parameters.shape[1]
    start = nearest_labels(network.adjacency, labels).clip(0)
    [rows] = workers.run("Searching", [partial(find_founders, graph, start, is_new)])
    if not (inside := network.among(rows)).adjacency.nnz:
        return Founded(held, labels)
    own = _groups(inside, options, workers)
    labels, more = labels.copy(), int(own.max()) + 1
    labels[rows] = np.where(own < 0, -1, h + own)
    totals = block_totals(graph, (labels - h + 1).clip(0).astype(np.int32), more + 1)
    volumes, shares = (totals[:, each] / totals[:, each].sum(axis=0) for each in ([OUT, IN], NODES))
    growth = float(1 / max(volumes[0].mean(), 1 / graph.n))
    rho, eps, proportions = held.parameters * [[growth], [growth], [shares[0]]]
    rates = np.maximum(totals[1:, INNER] / exposures(totals[1:]) - eps[0], eps[0])
    parameters = np.hstack([[rho, eps, proportions], [rates, np.full(more, eps[0]), shares[1:]]])
    means = held.means.copy()
    means.resize((graph.n, h + more))
    volumes = np.hstack([held.volumes * volumes[0][:, None], volumes[1:].T])
    return Founded(Held(means, parameters, volumes), labels, growth)


def _groups(network: Network, options: Options, workers: Workers) -> Array:
    """Return the communities that a free choice of h finds among the founders, or -1."""
    free = Options(method="map", seed=options.seed, weight_power=options.weight_power)
    start = find_start(network, free, workers)
    return start._replace(labels=start.connect(start.labels)).all_labels(network.n)
