"""Graded memberships."""

from collections.abc import Hashable, Iterator, Mapping
from functools import cached_property

from scipy.sparse import csr_array

from .._arrays import Array, frozen, to_dense
from ..record import lacks_draws
from ..tables.graphs import plain
from .view import View


class Fuzzy(View, Mapping[Hashable, dict[int, float]]):
    """A mapping from each node to its memberships, ``{community: membership}``, which sum to 1.

    These are posterior means, or for ``method="map"`` the optimum. Community k is ``hard[k]``;
    those that are no node's label come last. Memberships of zero are left out.

    Examples
    --------
    >>> import networkx as nx
    >>> from nx_cosine_mm import cosine_mixed_membership
    >>> G = nx.compose(nx.complete_graph(range(12)), nx.complete_graph(range(11, 23)))
    >>> fuzzy = cosine_mixed_membership(G, 2, seed=0).fuzzy
    >>> {k: round(membership, 1) for k, membership in fuzzy[11].items()}
    {0: 0.5, 1: 0.5}
    >>> fuzzy.matrix.shape, fuzzy.sparse.format, fuzzy.std.shape
    ((23, 2), 'csr', (23, 2))
    """

    def __getitem__(self, node: Hashable) -> dict[int, float]:
        return self._record.memberships(self._record.network.row[node])

    def __iter__(self) -> Iterator[Hashable]:
        return iter(self._record.network.listed)

    def __len__(self) -> int:
        return len(self._record.nodes)

    def __repr__(self) -> str:
        def shown(node: Hashable) -> str:
            top = sorted(self[node].items(), key=lambda item: -item[1])[:3]
            return f"{node!r}: {{{', '.join(f'{k}: {w:.2f}' for k, w in top if w >= 0.005)}}}"

        first = ", ".join(map(shown, self._record.network.listed[:3])) + ", ..." * (len(self) > 3)
        return f"<Fuzzy memberships of {len(self)} nodes, h = {self._record.h}: {first}>"

    @property
    def sparse(self) -> csr_array:
        """The memberships as an n x h SciPy CSR array, in the order of ``result.nodes``."""
        table = self._record.network.as_listed(self._record.means)
        table.eliminate_zeros()  # Communities that a node might be in, though no draw put it there.
        return table

    @cached_property
    def matrix(self) -> Array:
        """The memberships as a read-only n x h array. A MemoryError if that would not fit."""
        return frozen(to_dense(self.sparse, "fuzzy.sparse"))

    @property
    def sparse_std(self) -> csr_array:
        """The posterior standard deviation of each entry of `sparse`. It needs a sampler."""
        record = self._record
        if not record.is_sampled:
            raise lacks_draws(record, "fuzzy.std")
        spreads, table = record.means.copy(), self.sparse
        spreads.data = record.spreads
        as_listed = record.network.as_listed
        table.data = as_listed(spreads).data[as_listed(record.means).data != 0]
        return table

    @cached_property
    def std(self) -> Array:
        """The posterior standard deviation of each entry of `matrix`. It needs a sampler."""
        return frozen(to_dense(self.sparse_std, "fuzzy.sparse_std"))

    @property
    def allocation_matrix(self) -> dict[Hashable, dict[int, float]]:
        """The memberships as cdlib's ``FuzzyNodeClustering`` holds them.

        cdlib allows no empty community. If there is one, each node's memberships of the others are
        scaled to sum to 1.

        Examples
        --------
        >>> import networkx as nx
        >>> from nx_cosine_mm import cosine_mixed_membership
        >>> fuzzy = cosine_mixed_membership(nx.barbell_graph(6, 0), 2, seed=0).fuzzy
        >>> fuzzy.allocation_matrix[0][0] > 0.9
        True
        """
        used = int(self._record.labels.max()) + 1
        allocation = {}
        for node, memberships in self.items():
            total = 1 - sum(membership for k, membership in memberships.items() if k >= used)
            allocation[plain(node)] = {
                k: membership / total for k, membership in memberships.items() if k < used
            }
        return allocation
