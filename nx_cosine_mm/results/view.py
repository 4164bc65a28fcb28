"""What a result and its parts share: they are immutable, and cdlib takes them as they are."""

from collections.abc import Callable, Hashable
from typing import Any, NoReturn

import networkx as nx
import numpy as np

from .._arrays import Array, grouped
from ..exceptions import require
from ..record import Record
from ..tables.graphs import fitted_networkx, plain
from ..tasks.parameters import method_parameters

# What users of other libraries try first.
_MEANT = {
    "labels": "result.hard.labels",
    **dict.fromkeys(("labels_", "membership"), "result.hard.membership"),
    "probability": "result.hard.probability",
    "partition": "result.hard",
    "memberships": "result.fuzzy",
    "matrix": "result.fuzzy.matrix",
    "to_igraph": "result.hard.to_igraph()",
    "modularity": "nx.community.modularity(G, result.hard)",
}

# Those of cdlib 0.4.1. A test fails if cdlib gains one.
NAMES = """
    adjusted_mutual_information adjusted_rand_index average_internal_degree avg_distance
    avg_embeddedness avg_odf avg_transitivity classification_error conductance cut_ratio
    czekanowski_index dice_index ecs edges_inside erdos_renyi_modularity expansion f1 flake_odf
    fowlkes_mallows_index fraction_over_median_degree geometric_accuracy get_description
    hub_dominance internal_edge_density jaccard_index link_modularity max_odf mi modularity_density
    modularity_overlap newman_girvan_modularity nf1 normalized_cut normalized_mutual_information
    omega overlap_quality overlapping_modularity_density
    overlapping_normalized_mutual_information_LFK overlapping_normalized_mutual_information_MGH
    partition_closeness_simple partition_density rand_index rmi rogers_tanimoto_index
    sample_expected_sim scaled_density significance size sorensen_index southwood_index surprise
    to_json to_node_community_map triangle_participation_ratio variation_of_information z_modularity
"""


def split_nodes(record: Record, rows: Array, columns: Array) -> list[list[Hashable]]:
    """Return the nodes in each community that has any, from pairs of a row and a community."""
    nodes = np.fromiter(record.nodes, dtype=object, count=len(record.nodes))
    order = record.network.places[rows].argsort()  # As in G.
    return [group.tolist() for group in grouped(nodes[rows[order]], columns[order]) if len(group)]


def checked_index(index: Any, count: int, things: str) -> Any:
    """Return an index or a slice into so many ``things``, or say why it is neither."""
    if not (isinstance(index, slice) or hasattr(index, "__index__")):
        raise TypeError(f"The {things} are numbered from 0, so {index!r} is not an index.")
    if not isinstance(index, slice) and not -count <= index < count:
        raise IndexError(f"There are {count:,} {things}, numbered from 0, so none is {index:,}.")
    return index


class Immutable:
    """An object whose attributes are set once, through ``vars(self)``."""

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError(f"{type(self).__name__} is immutable, so {name} cannot be set.")

    def __delattr__(self, name: str) -> NoReturn:
        raise AttributeError(f"{type(self).__name__} is immutable, so {name} cannot be deleted.")


class View(Immutable):
    """A read-only view of a record, with the attributes and the methods of a cdlib clustering."""

    _record: Record
    method_name = "CosineMM"
    overlap = False

    def __init__(self, record: Record) -> None:
        vars(self)["_record"] = record

    def __getattr__(self, name: str) -> Any:
        if hasattr(type(self), name):  # A property that raised, whose own message says why.
            return object.__getattribute__(self, name)
        if name not in NAMES.split():
            advice = f" Use {_MEANT[name]}." if name in _MEANT else ""
            raise AttributeError(f"{type(self).__name__} has no attribute {name!r}.{advice}")
        return cdlib_method(self, name)

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *NAMES.split()]

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self._record,)

    def _entries(self) -> tuple[Array, Array]:
        """Return a row and a community for each membership; by default, the hard ones."""
        return np.arange(len(self._record.nodes)), self._record.labels

    @property
    def communities(self) -> list[list[Hashable]]:
        """The communities as lists of nodes, as cdlib wants them."""
        return split_nodes(self._record, *self._entries())

    @property
    def graph(self) -> nx.Graph:
        """The graph as it was fitted: yours if it is an unchanged NetworkX graph, else a copy.

        For several layers it is their sum, with each edge weighed by its layer's strength.
        Each use reads all the edges to tell which, so keep it in a variable.
        """
        return fitted_networkx(self._record)

    @property
    def method_parameters(self) -> dict[str, Any]:
        """The arguments that repeat the fit, with the ``h`` and the ``seed`` that were used.

        Data such as ``attributes`` are shown as a short text that also carries the data. Those are
        lost if you save the dict as text, as in JSON. The dict cannot repeat `predict`, `split`, or
        a fit from ``init`` in which h was not given.
        """
        return method_parameters(self._record)

    @property
    def node_coverage(self) -> float:
        """The share of the nodes that are in a community."""
        return len(np.unique(self._entries()[0])) / len(self._record.nodes)

    def to_cdlib(self) -> Any:
        """Return a ``cdlib.NodeClustering``, largest community first. Needs the ``cdlib`` extra.

        A result gives its hard partition. `Fuzzy` gives a ``FuzzyNodeClustering``.

        Examples
        --------
        >>> import networkx as nx
        >>> from nx_cosine_mm import cosine_mixed_membership
        >>> cosine_mixed_membership(nx.barbell_graph(5, 0), 2, seed=0).to_cdlib().communities
        [[0, 1, 2, 3, 4], [5, 6, 7, 8, 9]]
        """
        made = self._clustering()
        made.communities.sort(key=len, reverse=True)
        return made

    def _clustering(self) -> Any:
        """Return a real cdlib clustering, with the communities in this view's order."""
        cdlib = require("cdlib", "cdlib")
        about = (self.method_name, self.method_parameters)
        if (allocation := getattr(self, "allocation_matrix", None)) is None:
            made = cdlib.NodeClustering([], self.graph, *about, self.overlap)
        else:
            made = cdlib.FuzzyNodeClustering([], allocation, self.graph, *about, self.overlap)
        # Set afterwards: the constructor would turn a label such as "\\1" into the number 1.
        made.communities = [[plain(node) for node in group] for group in self.communities]
        made.node_coverage = self.node_coverage
        return made


def cdlib_method(view: Any, name: str) -> Callable[..., Any]:
    """Return the method ``name`` of the clustering that ``view`` stands for."""

    def call(*args: Any, **kwargs: Any) -> Any:
        return getattr(view._clustering(), name)(*args, **kwargs)

    call.__name__ = name
    call.__doc__ = f"Call cdlib's ``NodeClustering.{name}``."
    return call
