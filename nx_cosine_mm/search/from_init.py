"""Start from the user's memberships, and let new nodes form communities of their own."""

from functools import partial

import numpy as np
from scipy import sparse

from .._arrays import Array, renumber, row_argmax
from ..budgets import Effort
from ..execution.workers import RunTasks
from ..graphs.memberships import with_labels
from ..models.chain import Tick
from ..models.features import no_features
from ..models.multigraph import Multigraph
from ..options import Options, graph_rng
from .connecting import connected
from .curve import Curve
from .descent import Search
from .following import followed
from .score import DECISIVE
from .start import Start


def at_init(start: Start, init: sparse.csr_array, options: Options, run: RunTasks) -> Start:
    """Return the start at ``init``, which has a row for every node."""
    table = init[start.rows]
    if options.newcomers is not None or options.counts_isolates:
        # The communities of the nodes that are not fitted go with them.
        gone = np.setdiff1d(_labels(init), _labels(table))
        table = table[:, np.setdiff1d(np.arange(table.shape[1]), gone)]
    is_new = np.isin(start.rows, () if options.newcomers is None else options.newcomers)
    if is_new.any():
        curve = Curve(start.core, options, run)
        free = curve.labels(curve.settle(lambda: curve.best().h))
        [births] = run([partial(_find_births, start.graph, _labels(table), free, is_new)])
        born = np.flatnonzero(births >= 0)
        table = with_labels(table, born, table.shape[1] + births[born])
    if options.earlier is not None:
        [table] = run([partial(followed, _at(start, table), options.earlier)])
    if start.standalone is not None:  # And any other component needs a community of its own.
        before = _labels(table)
        after = connected(start.graph, before, start.known, table.shape[1] + start.graph.n)
        founders = np.flatnonzero(~np.isin(after, before))
        table = with_labels(table, founders, after[founders])
    before = _labels(table)
    after = _at(start, table).connect(before)
    strays = np.flatnonzero(after != before)
    return _at(start, with_labels(table, strays, after[strays]) if len(strays) else table)


def _at(start: Start, table: sparse.csr_array) -> Start:
    return start._replace(h=int(table.shape[1]), labels=_labels(table), memberships=table)


def _labels(table: sparse.csr_array) -> Array:
    return row_argmax(table.indptr, table.indices, table.data).astype(np.int32)


def _find_births(graph: Multigraph, labels: Array, free: Array, is_new: Array, tick: Tick) -> Array:
    """Return for each node the number of the new community that it is in, or -1.

    Those are the ``free`` communities that are mostly new nodes, if they raise the score.
    """
    births = np.full(graph.n, -1)
    born = is_new & (2 * np.bincount(free, is_new) > np.bincount(free))[free]
    if not born.any():
        return births
    births[born] = renumber(free[born])[0]
    # Greedy sweeps alone, so that each score is that of its own start.
    search = Search(graph, no_features(graph.n), Effort(gibbs_sweeps=0), graph_rng(1), tick)
    grown = np.where(born, labels.max() + 1 + births, labels)
    pays = search.refine(grown).score > search.refine(labels).score + DECISIVE
    return births if pays else np.full(graph.n, -1)
