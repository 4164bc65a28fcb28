"""Hard and overlapping communities, and the draws: sequences of node sets."""

from collections.abc import Hashable, Iterator, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from .._arrays import Array, frozen
from ..exceptions import require
from ..models.moments import BELONGS, MEAN
from ..record import Record, kept_samples, lacks_draws
from ..tables.graphs import fitted_igraph
from .view import View, checked_index, split_nodes

_SIZES_SHOWN = 10


class _NodeSets(View, Sequence[frozenset[Hashable]]):
    """A sequence of node sets, none empty, that equals a list of the same sets."""

    @cached_property
    def _sets(self) -> list[frozenset[Hashable]]:
        return [frozenset(group) for group in self.communities]

    @cached_property
    def _sizes(self) -> list[int]:
        return [size for size in np.bincount(self._entries()[1]).tolist() if size]

    def __len__(self) -> int:
        return len(self._sizes)

    def __getitem__(self, index: Any) -> Any:
        return self._sets[checked_index(index, len(self), "communities")]

    def __iter__(self) -> Iterator[frozenset[Hashable]]:
        return iter(self._sets)

    def __eq__(self, other: object) -> bool:
        return self._sets == list(other) if isinstance(other, Sequence) else NotImplemented

    def __hash__(self) -> int:
        return hash(tuple(self._sets))

    def __repr__(self) -> str:
        sizes = ", ".join(map(str, self._sizes[:_SIZES_SHOWN])) + ", ..." * (
            len(self) > _SIZES_SHOWN
        )
        count = f"{len(self)} {'community' if len(self) == 1 else 'communities'}"
        return (
            f"<{type(self).__name__} of {len(self._record.nodes)} nodes in {count}: sizes {sizes}>"
        )


class Partition(_NodeSets):
    """Each node in one community: a sequence of frozen sets, largest first.

    That is its most probable dominant community; in the paper's model, that of its largest
    membership. The sparse model keeps each set connected, and with no h it also keeps apart any
    parts that are linked less than communities are.

    Examples
    --------
    >>> import networkx as nx
    >>> from nx_cosine_mm import cosine_mixed_membership
    >>> G = nx.barbell_graph(5, 0)
    >>> hard = cosine_mixed_membership(G, 2, seed=0).hard
    >>> hard
    <Partition of 10 nodes in 2 communities: sizes 5, 5>
    >>> nx.community.is_partition(G, hard), hard.labels[7]
    (True, 1)
    """

    @cached_property
    def labels(self) -> dict[Hashable, int]:
        """The index of each node's community, as a plain dict.

        It is made once, and the result never reads it. An edit changes this dict and nothing else.
        """
        return self._by_node(self._record.labels)

    @cached_property
    def membership(self) -> Array:
        """The `labels` as a read-only integer array, in the order of ``result.nodes``.

        Examples
        --------
        >>> import networkx as nx
        >>> from nx_cosine_mm import cosine_mixed_membership
        >>> cosine_mixed_membership(nx.barbell_graph(5, 0), 2, seed=0).hard.membership.tolist()
        [0, 0, 0, 0, 0, 1, 1, 1, 1, 1]
        """
        return frozen(self._record.network.as_listed(self._record.labels).astype(np.int64))

    def _by_node(self, values: Array) -> dict[Hashable, Any]:
        network = self._record.network
        return dict(zip(network.listed, network.as_listed(values).tolist(), strict=True))

    @cached_property
    def probability(self) -> dict[Hashable, float]:
        """For each node, the probability that its dominant community is the one that it has here.

        It is low for a doubtful node, and also for a sure bridge whose communities weigh about the
        same. With ``method="map"`` there is none: see `Result`.

        Examples
        --------
        >>> import networkx as nx
        >>> from nx_cosine_mm import cosine_mixed_membership
        >>> G = nx.barbell_graph(8, 1)  # Node 8 lies between two cliques.
        >>> probability = cosine_mixed_membership(G, 2, seed=0).hard.probability
        >>> probability[0] > 0.95, probability[8] < 0.65
        (True, True)
        """
        if not self._record.has_probabilities:
            raise lacks_draws(self._record, "hard.probability")
        return self._by_node(self._record.probability)

    def to_igraph(self) -> Any:
        """Return an ``igraph.VertexClustering``, with vertex i for ``result.nodes[i]``.

        Its modularity uses the weights that the fit did. Needs the ``igraph`` extra.

        Examples
        --------
        >>> import networkx as nx
        >>> from nx_cosine_mm import cosine_mixed_membership
        >>> cosine_mixed_membership(nx.barbell_graph(5, 0), 2, seed=0).hard.to_igraph().membership
        [0, 0, 0, 0, 0, 1, 1, 1, 1, 1]
        """
        graph, weights = fitted_igraph(self._record)
        return require("igraph", "igraph").VertexClustering(
            graph, self.membership.tolist(), modularity_params={"weights": weights}
        )


class Cover(_NodeSets):
    """Overlapping communities: a sequence of frozen sets, in the order of the fuzzy columns.

    A node may be in several or in none. A community with no members is left out, so `columns`
    says which column each set is.

    Examples
    --------
    >>> import networkx as nx
    >>> from nx_cosine_mm import cosine_mixed_membership
    >>> G = nx.compose(nx.complete_graph(range(12)), nx.complete_graph(range(11, 23)))
    >>> first, second = cosine_mixed_membership(G, 2, seed=0).cover()
    >>> first & second
    frozenset({11})
    """

    _threshold: float | None
    overlap = True

    def __init__(self, record: Record, threshold: float | None) -> None:
        super().__init__(record)
        vars(self)["_threshold"] = threshold

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self._record, self._threshold)

    def _entries(self) -> tuple[Array, Array]:
        rows, columns, values, _ = self._record.moments
        if self._threshold is None:
            keep = values[:, BELONGS] > 0.5
        else:
            keep = (values[:, MEAN] >= self._threshold - 1e-12) & self._record.is_placed[rows]
        return rows[keep], columns[keep]

    @property
    def columns(self) -> tuple[int, ...]:
        """For each set, its community in ``fuzzy``, ``hard`` and ``names``.

        Examples
        --------
        >>> import networkx as nx
        >>> from nx_cosine_mm import cosine_mixed_membership
        >>> cover = cosine_mixed_membership(nx.barbell_graph(8, 0), 2, seed=0).cover()
        >>> {k: len(members) for k, members in zip(cover.columns, cover)}
        {0: 8, 1: 8}
        """
        return tuple(np.unique(self._entries()[1]).tolist())

    def to_igraph(self) -> Any:
        """Return an ``igraph.VertexCover``, with vertex i for ``result.nodes[i]``.

        Needs the ``igraph`` extra.

        Examples
        --------
        >>> import networkx as nx
        >>> from nx_cosine_mm import cosine_mixed_membership
        >>> cosine_mixed_membership(nx.barbell_graph(8, 0), 2, seed=0).cover().to_igraph().sizes()
        [8, 8]
        """
        network = self._record.network
        groups = [network.places[network.rows_of(group)].tolist() for group in self.communities]
        return require("igraph", "igraph").VertexCover(fitted_igraph(self._record)[0], groups)


class Partitions(Sequence[list[frozenset[Hashable]]]):
    """The draws as lists of node sets. Each is built when it is read, as sets are large."""

    def __init__(self, record: Record) -> None:
        self._record = record
        kept_samples(record, "partitions()")

    @property
    def _samples(self) -> Array:
        return kept_samples(self._record, "partitions()")

    def __len__(self) -> int:
        return len(self._samples)

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            return [self[at] for at in range(len(self))[index]]
        labels = self._samples[range(len(self))[checked_index(index, len(self), "draws")]]
        groups = split_nodes(self._record, np.arange(len(labels)), labels)
        return [frozenset(group) for group in groups]

    def __repr__(self) -> str:
        return f"<{len(self):,} partitions of {len(self._record.nodes):,} nodes>"
