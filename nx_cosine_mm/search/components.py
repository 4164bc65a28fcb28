"""The one rule for a graph that is not connected.

A component that is not worth dividing *stands alone*: it is a community by itself, and takes no
part in the fit of the rest. The score cannot see this on a sparse graph, as naming the members of a
small tree costs more than its edges pay. Only an h that is given, and is below the default, leaves
no room for it: small components would then take the communities that the rest needs.
"""

from functools import partial
from typing import NamedTuple

import numpy as np

from .._arrays import Array
from ..models.block_sums import block_totals
from ..models.chain import Tick
from ..models.multigraph import Multigraph
from .attempts import free_search
from .connecting import components_of, each_alone
from .evidence import log_evidence
from .request import Effort, Request

# The score has one background rate, which is 0 if each component is one community. So a search of
# the whole graph can miss the groups of a large component, and each of those is searched alone.
_LARGE_NODES = 30  # Smaller ones may number thousands, and are too small for faint groups.


class Components(NamedTuple):
    """Which components stand alone."""

    standalone: Array  # For every node, the number of its component among those, or -1.
    fitted: int  # How many others there are, not counting those that hold a known node.
    score: float  # The log Bayes factor of those alone, and one for the rest, against one for all.


def find_components(graph: Multigraph, placed: Array, request: Request) -> Components | None:
    """Sort the components of ``graph``, which has the nodes that are ``placed``.

    The largest is always left to the ladder, which also finds faint structure; and a known node
    belongs with the others of its label. An isolated node is not placed, and keeps the prior.
    Return None at once if there is one component, or if the given h is too few for them.
    """
    components = components_of(graph)
    is_known = np.zeros(components.max() + 1, np.bool_)
    if request.known is not None:
        is_known[components[request.known[placed] >= 0]] = True
    most = request.h if isinstance(request.h, int) and request.init is None else graph.n
    if len(is_known) == 1 or most < np.sum(~is_known):
        return None
    effort = request.budget(graph.work).rung
    is_fitted = request.run([partial(_is_divided, graph, components, effort)])[0] | is_known
    labels = np.where(is_fitted, 0, np.cumsum(~is_fitted))[components].astype(np.int32)
    standalone = np.full(len(placed), -1)
    standalone[placed] = labels - 1
    gain = _evidence(graph, labels) - _evidence(graph, 0 * labels) if labels.any() else 0.0
    return Components(standalone, int(np.count_nonzero(is_fitted & ~is_known)), gain)


def _evidence(graph: Multigraph, labels: Array) -> float:
    return log_evidence(block_totals(graph, labels, int(labels.max()) + 1))


def _is_divided(graph: Multigraph, components: Array, effort: Effort, tick: Tick) -> Array:
    """Tell which components support a division. Only the large and the split ones are tried."""
    sizes = np.bincount(components)
    labels = free_search(graph, effort, tick).labels
    first = labels[np.unique(components, return_index=True)[1]]
    is_split = np.bincount(components, labels != first[components]) > 0
    divided = np.arange(len(sizes)) == sizes.argmax()
    tried = np.flatnonzero((is_split | (sizes >= _LARGE_NODES)) & ~divided)
    for component, alone in zip(tried, each_alone(graph, components, tried), strict=True):
        divided[component] = free_search(alone, effort, tick).score > 0
    return divided
