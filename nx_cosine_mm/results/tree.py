"""The nested divisions of a result."""

from collections.abc import Hashable
from typing import Any

import numpy as np

from .._arrays import Array
from ..arguments import is_in_range
from ..exceptions import require
from ..record import Record
from ..tables.nodes import node_index
from ..tree import branch_support, hierarchy_of, level_cuts
from ..tree.growing import Hierarchy, largest_first
from .view import Immutable, split_nodes


class Tree(Immutable):
    """Nested divisions of all nodes, of which ``result.hard`` is one. Immutable and picklable.

    There is a `cut` for every number of sets, from the graph's components to the `leaves`. The
    leaves are finer than the evidence goes, so ask `support` which sets can be believed. A set is
    connected wherever the communities of ``hard`` are.

    Examples
    --------
    >>> import networkx as nx
    >>> from nx_cosine_mm import cosine_mixed_membership
    >>> result = cosine_mixed_membership(nx.ring_of_cliques(4, 8), 2, method="map", seed=0)
    >>> tree = result.tree
    >>> tree.cut(2) == result.hard, [len(members) for members in tree.cut(4)]
    (True, [8, 8, 8, 8])
    """

    _record: Record
    _hierarchy: Hierarchy

    def __init__(self, record: Record) -> None:
        vars(self).update(_record=record, _hierarchy=hierarchy_of(record))

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self._record,)

    def __repr__(self) -> str:
        tree = self._hierarchy
        return f"<Tree of {len(tree.leaves):,} nodes: cuts from {tree.roots:,} to {tree.size:,}>"

    @property
    def leaves(self) -> list[frozenset[Hashable]]:
        """The finest cut."""
        return self.cut(self._hierarchy.size)

    def cut(self, k: int) -> list[frozenset[Hashable]]:
        """Return the division into k sets of nodes, largest first.

        It is no fit of the model. ``result.at(k)`` gives one, with memberships and probabilities.

        Parameters
        ----------
        k : int

        Returns
        -------
        list of frozen sets

        Raises
        ------
        ValueError
            If there is no such cut. The message gives the range.

        Examples
        --------
        >>> import networkx as nx
        >>> from nx_cosine_mm import cosine_mixed_membership
        >>> tree = cosine_mixed_membership(nx.barbell_graph(4, 0), 1, seed=0).tree
        >>> [sorted(members) for members in tree.cut(2)]
        [[0, 1, 2, 3], [4, 5, 6, 7]]
        """
        labels = self._branches(k)[1]
        return list(map(frozenset, split_nodes(self._record, np.arange(len(labels)), labels)))

    def support(self, k: int) -> Array:
        """Return for each set of ``cut(k)`` how well independent searches agree on it, from 0 to 1.

        Ten searches each lack a tenth of the edges, and grow trees of their own. A set scores the
        mean of its best Jaccard match in them. Clear groups score above .9, and most pieces of a
        random group below .5. An arbitrary union of clear groups matches in part, and scores about
        .7. It is no probability. The first call runs the searches.

        Parameters
        ----------
        k : int

        Returns
        -------
        numpy.ndarray

        Examples
        --------
        >>> import networkx as nx
        >>> from nx_cosine_mm import cosine_mixed_membership
        >>> tree = cosine_mixed_membership(nx.ring_of_cliques(4, 20), seed=0).tree
        >>> tree.support(4).round(1).tolist(), bool(tree.support(5)[-1] < 0.7)  # Half a clique.
        ([1.0, 1.0, 1.0, 1.0], True)
        """
        branches = self._branches(k)[0]
        return branch_support(self._record)[branches]

    @property
    def linkage(self) -> Array:
        """SciPy's linkage matrix over `leaves`, for its ``dendrogram`` and ``fcluster``.

        The height of a merge is the information that has been lost so far, in bits: the entropy of
        the leaves, less that of the sets after the merge. So halving the number of equal sets adds
        1. If the graph has several components, the last rows join them, as SciPy needs one root.

        Examples
        --------
        >>> import networkx as nx
        >>> from scipy.cluster.hierarchy import fcluster
        >>> from nx_cosine_mm import cosine_mixed_membership
        >>> tree = cosine_mixed_membership(nx.ring_of_cliques(4, 8), seed=0).tree
        >>> clusters = fcluster(tree.linkage, 4, "maxclust")  # One for each leaf.
        >>> len(clusters) == len(tree.leaves), len(set(clusters))
        (True, 4)
        """
        tree = self._hierarchy
        counts = tree.totals(np.ones(tree.size))[tree.size :]
        return np.column_stack([tree.children, tree.heights(), counts])

    def to_pandas(self) -> Any:
        """Return a row for each node, and a column for each of ``result.levels`` that is a cut.

        A value is the place of the node's set in that cut. Needs the ``pandas`` extra.

        Returns
        -------
        pandas.DataFrame

        Examples
        --------
        >>> import networkx as nx
        >>> from nx_cosine_mm import cosine_mixed_membership
        >>> tree = cosine_mixed_membership(nx.ring_of_cliques(4, 8), seed=0).tree
        >>> tree.to_pandas().loc[31].to_dict()
        {4: 3}
        """
        cuts = level_cuts(self._record)
        columns = {
            level: self._record.network.as_listed(self._branches(k)[1]).astype(np.int64)
            for level, k in cuts.items()
        }
        return require("pandas", "pandas").DataFrame(columns, node_index(self._record))

    def _branches(self, k: Any) -> tuple[Array, Array]:
        """Return the branches of a cut in order, and each node's place among them."""
        tree = self._hierarchy
        if not is_in_range(k, tree.roots, tree.size):
            raise ValueError(
                f"k must be a whole number from {tree.roots} to {tree.size}, not {k!r}: the tree "
                "runs from the parts that no edge joins to its leaves. result.at(k) fits any k."
            )
        return largest_first(tree.cut(int(k)), self._record.labels)
