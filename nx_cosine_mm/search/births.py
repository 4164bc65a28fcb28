"""Let the nodes that an earlier result lacks form communities of their own."""

import numpy as np

from .._arrays import Array, renumber
from ..models.chain import Tick
from ..models.features import no_features
from ..models.multigraph import Multigraph
from .attempts import Effort, Search
from .request import graph_rng
from .score import DECISIVE


def find_births(
    graph: Multigraph, labels: Array, is_new: Array, effort: Effort, tick: Tick
) -> Array:
    """Return for each node the number of the new community that it is in, or -1.

    Those are the communities of a free search that are mostly new nodes, if they raise the score.
    """
    search = Search(graph, no_features(graph.n), None, effort, graph_rng(0), tick)
    free, births = search.attempt().labels, np.full(graph.n, -1)
    born = is_new & (2 * np.bincount(free, is_new) > np.bincount(free))[free]
    if not born.any():
        return births
    births[born] = renumber(free[born])[0]
    # Greedy sweeps alone, so that each score is that of its own start.
    search = Search(
        graph, no_features(graph.n), None, effort._replace(gibbs_sweeps=0), graph_rng(1), tick
    )
    grown = np.where(born, labels.max() + 1 + births, labels)
    pays = search.refine(grown).score > search.refine(labels).score + DECISIVE
    return births if pays else np.full(graph.n, -1)
