"""One search by the edges alone, for as many communities as have evidence."""

from ..models.chain import Tick
from ..models.features import no_features
from ..models.multigraph import Multigraph
from .attempts import Effort, Found, Search
from .request import graph_rng


def free_search(graph: Multigraph, effort: Effort, tick: Tick) -> Found:
    """Return what it finds, which does not depend on the seed."""
    return Search(graph, no_features(graph.n), None, effort, graph_rng(0), tick).attempt()
