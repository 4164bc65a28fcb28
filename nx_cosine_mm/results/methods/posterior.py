"""What a result can be asked about its draws, and about pairs of nodes."""

from collections.abc import Hashable, Iterable, Sequence
from functools import cached_property

import numpy as np

from ..._arrays import Array, frozen
from .. import draws, links
from ..view import View


class PosteriorMethods(View):
    """A part of `Result`."""

    @cached_property
    def samples(self) -> Array:
        """The dominant communities, with a row per posterior draw and a column per node.

        A read-only integer array. Its columns follow `nodes`, and communities are numbered as in
        `hard`, with those that are no node's label last. The mean of any statistic over the rows
        estimates its posterior mean. A result keeps at most 1,000 draws, and at most 20 million
        entries. With ``method="map"``, or a result stored without draws, this is a ValueError.

        Examples
        --------
        >>> import networkx as nx
        >>> from nx_cosine_mm import cosine_mixed_membership
        >>> G = nx.barbell_graph(8, 1)  # Node 8 lies between two cliques.
        >>> result = cosine_mixed_membership(G, 2, seed=0)
        >>> sorted(set(result.samples[:, result.nodes.index(8)].tolist()))
        [0, 1]
        """
        return frozen(draws.kept_samples(self._record, "samples").astype(np.int32))

    def partitions(self) -> Sequence[list[frozenset[Hashable]]]:
        """Return the draws of `samples` as partitions that NetworkX accepts.

        Returns
        -------
        sequence of lists of frozen sets
            In the order of the communities' numbers, without those that are empty in that draw.
            Unlike those of `hard`, a set need not be connected.

        Raises
        ------
        ValueError
            With ``method="map"``, or if the result was stored without draws.

        Examples
        --------
        >>> import networkx as nx
        >>> import numpy as np
        >>> from nx_cosine_mm import cosine_mixed_membership
        >>> G = nx.barbell_graph(8, 1)
        >>> result = cosine_mixed_membership(G, 2, seed=0)
        >>> scores = [nx.community.modularity(G, p) for p in result.partitions()]
        >>> np.quantile(scores, [0.05, 0.95]).round(2).tolist()
        [0.48, 0.48]
        """
        return draws.Partitions(self._record)

    def together(self, pairs: Iterable[tuple[Hashable, Hashable]]) -> Array:
        """Return the probability that two nodes have the same dominant community, for each pair.

        It is their share of `samples`, so it does not depend on how the chains' communities were
        matched. Two doubtful nodes that move as one are surely together.

        Parameters
        ----------
        pairs : iterable of (node, node)

        Returns
        -------
        numpy.ndarray

        Raises
        ------
        ValueError
            With ``method="map"``, or if the result was stored without draws.

        Examples
        --------
        >>> import networkx as nx
        >>> from nx_cosine_mm import cosine_mixed_membership
        >>> result = cosine_mixed_membership(nx.barbell_graph(8, 1), 2, seed=0)
        >>> result.together([(0, 1), (0, 8), (0, 16)]).round(1).tolist()
        [1.0, 0.5, 0.0]
        """
        return draws.together(self._record, pairs)

    def link_probability(self, pairs: Iterable[tuple[Hashable, Hashable]]) -> Array:
        """Return the probability of an edge for each pair of nodes.

        Parameters
        ----------
        pairs : iterable of (node, node)
            In a directed graph, an edge goes from the first to the second.

        Returns
        -------
        numpy.ndarray

        Examples
        --------
        >>> import networkx as nx
        >>> from nx_cosine_mm import cosine_mixed_membership
        >>> result = cosine_mixed_membership(nx.barbell_graph(8, 0), 2, seed=0)
        >>> result.link_probability([(0, 1), (0, 15)]).round(1).tolist()
        [0.6, 0.0]
        """
        return links.link_probability(self._record, pairs)
