"""What `cosine_mixed_membership` returns."""

from collections.abc import Hashable, Iterable, Iterator, Mapping
from concurrent.futures import Executor
from functools import cached_property
from numbers import Integral, Real
from typing import Any, Literal

from .._arrays import Array
from ..arguments import make_workers
from ..inference.diagnostics import Diagnostics
from . import links, summary, tables
from .annotating import annotate
from .communities import Cover, Partition
from .fitting import fit_record, kept_options, recipe_at
from .fuzzy import Fuzzy
from .markers import Marker
from .matching import continuations
from .plots.draw import draw
from .plots.style import Style
from .view import View


class Result(View):
    """The communities of a graph. Immutable and picklable.

    NetworkX's and cdlib's functions take it as its hard partition.

    Examples
    --------
    >>> import networkx as nx
    >>> from nx_cosine_mm import cosine_mixed_membership
    >>> result = cosine_mixed_membership(nx.ring_of_cliques(3, 8), seed=0)
    >>> result
    <Result: 24 nodes, h = 3, sparse model, mcmc, converged>
    >>> max(result.h_scores, key=result.h_scores.get)
    3
    """

    def __repr__(self) -> str:
        return f"<Result: {summary.headline(self._record)}>"

    def __iter__(self) -> Iterator[frozenset[Hashable]]:
        return iter(self.hard)

    def __len__(self) -> int:
        return len(self.hard)

    def _repr_html_(self) -> str:
        return summary.as_html(self._record)

    @property
    def nodes(self) -> tuple[Hashable, ...]:
        """The node labels, in the order of the graph."""
        return self._record.nodes

    @property
    def h(self) -> int:
        """The number of communities in the model."""
        return self._record.h

    @cached_property
    def hard(self) -> Partition:
        """Each node in one community: its largest, unless that would leave it cut off."""
        return Partition(self._record)

    @cached_property
    def fuzzy(self) -> Fuzzy:
        """Each node's weights on the communities."""
        return Fuzzy(self._record)

    @property
    def diagnostics(self) -> Diagnostics:
        """How far the fit can be trusted."""
        return self._record.diagnostics

    @property
    def h_scores(self) -> dict[int, float]:
        """For each h tried, its log Bayes factor against one community. Empty if h was given."""
        return dict(self._record.h_scores)

    @property
    def levels(self) -> tuple[int, ...]:
        """A few numbers of communities to look at the graph with, coarse to fine; `h` is one.

        Just ``(h,)`` if h was given. `at` gives the communities of a level.
        """
        return self._record.levels

    @property
    def names(self) -> tuple[Hashable | None, ...]:
        """For each community, its label from ``fixed``, or None.

        Examples
        --------
        >>> import networkx as nx
        >>> from nx_cosine_mm import cosine_mixed_membership
        >>> G = nx.ring_of_cliques(3, 8)
        >>> result = cosine_mixed_membership(G, fixed={2: "law", 20: "art"}, seed=0)
        >>> result.names, result.names[result.hard.labels[23]]
        (('law', None, 'art'), 'art')
        """
        return self._record.names

    def match(self, earlier: "Result") -> dict[int, int | None]:
        """Return, for each community, the community of `earlier` that it continues, or None.

        One continues another if they share at least half of the smaller, allowing for the rate
        at which nodes came and went; of several, the one that it shares most with. So a birth
        has None, the parts of a split all have their parent, and a community that died or was
        absorbed is not among the values.

        Parameters
        ----------
        earlier : Result
            For a graph that shares some nodes with this one.

        Returns
        -------
        dict

        Examples
        --------
        >>> import networkx as nx
        >>> from nx_cosine_mm import cosine_mixed_membership
        >>> G = nx.ring_of_cliques(4, 8)
        >>> earlier = cosine_mixed_membership(G.subgraph(range(24)), seed=0)
        >>> cosine_mixed_membership(G.subgraph(range(8, 32)), seed=0).match(earlier)
        {0: 1, 1: 2, 2: None}
        """
        if not isinstance(earlier, View):
            raise TypeError(
                "earlier must be a result of cosine_mixed_membership, "
                f"not {type(earlier).__name__}."
            )
        return continuations(self._record, earlier._record)

    def at(
        self,
        k: int,
        *,
        n_jobs: int | None = None,
        executor: Executor | Any | None = None,
        progress: bool | None = None,
    ) -> "Result":
        """Return the result for the same graph and options with k communities.

        It is searched and fitted in its own right, and then kept. So it need not nest in another
        level, and it does not use ``init``.

        Parameters
        ----------
        k : int
            One of `levels`, or any other count.
        n_jobs, executor, progress : optional
            As in `cosine_mixed_membership`. `n_jobs` and `progress` are by default those of this
            result's fit. An executor is not kept, so pass it again.

        Returns
        -------
        Result

        Examples
        --------
        >>> import networkx as nx
        >>> from nx_cosine_mm import cosine_mixed_membership
        >>> result = cosine_mixed_membership(nx.ring_of_cliques(4, 8), seed=0)
        >>> result.h, len(result.at(2).hard)
        (4, 2)
        """
        record = self._record
        n_jobs, progress = kept_options(record, n_jobs, executor, progress)
        with make_workers(n_jobs, executor, progress) as workers:
            if isinstance(k, Integral) and not isinstance(k, bool) and k == self.h:
                return self
            recipe = recipe_at(record, k)
            if k not in self._others:
                self._others[k] = Result(fit_record(record.source, record.network, recipe, workers))
        return self._others[k]

    @cached_property
    def _others(self) -> dict[int, "Result"]:
        return {}

    @property
    def markers(self) -> list[list[Marker]]:
        """For each community, up to ten attribute values that set it apart, the clearest first.

        Each has ``attribute``, ``value``, and the shares of nodes that have it, ``inside`` the
        community and ``overall``. A range of numbers is given as ``(low, high)``.

        Examples
        --------
        >>> import networkx as nx
        >>> from nx_cosine_mm import cosine_mixed_membership
        >>> G = nx.barbell_graph(10, 0)
        >>> nx.set_node_attributes(G, {i: "law" if i < 10 else "art" for i in G}, "dept")
        >>> cosine_mixed_membership(G, 2, attributes=["dept"], seed=0).markers[0]
        [Marker(attribute='dept', value='law', inside=1.0, overall=0.5)]
        """
        return [[Marker(*marker) for marker in row] for row in self._record.markers]

    def cover(self, threshold: float | None = None) -> Cover:
        """Return overlapping communities.

        Parameters
        ----------
        threshold : float, optional
            Put a node in each community on which its weight is at least this. By default, in
            each that it more likely than not belongs to. In the paper's model every weight is
            positive, and to belong is to have one above 1 / (h + 1).

        Returns
        -------
        Cover

        Examples
        --------
        >>> import networkx as nx
        >>> from nx_cosine_mm import cosine_mixed_membership
        >>> G = nx.compose(nx.complete_graph(range(12)), nx.complete_graph(range(11, 23)))
        >>> result = cosine_mixed_membership(G, 2, seed=0)
        >>> [len(community) for community in result.cover()]
        [12, 12]
        >>> [len(community) for community in result.cover(0.8)]
        [11, 11]
        """
        if threshold is not None and not (isinstance(threshold, Real) and 0 < threshold <= 1):
            raise ValueError(
                f"threshold must be above 0 and at most 1, or None, not {threshold!r}."
            )
        return Cover(self._record, threshold)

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

    def to_pandas(self, *, long: bool = False) -> Any:
        """Return the result as a DataFrame. Needs the ``pandas`` extra.

        Parameters
        ----------
        long : bool
            Give a row for each node and community with any weight, which suits a large h.

        Returns
        -------
        pandas.DataFrame
            Indexed by node: its ``community``; its weight there, ``confidence``, and the posterior
            ``std`` of that; the ``probability`` that this is its dominant community; the
            probability that it is ``mixed``, which is near 1 for a bridge and near 0 for a node in
            doubt; the ``entropy`` of its weights in bits; ``n_communities``, how many the default
            cover puts it in; with ``fixed``, the community's ``name``; and ``membership_0``
            onwards. The long form has ``node``, ``community``, ``membership``, ``std`` and the
            ``probability`` of belonging. With ``method="map"`` there is no ``std``,
            ``probability`` or ``mixed``.

        Examples
        --------
        >>> import networkx as nx
        >>> from nx_cosine_mm import cosine_mixed_membership
        >>> G = nx.compose(nx.complete_graph(range(12)), nx.complete_graph(range(11, 23)))
        >>> table = cosine_mixed_membership(G, 2, seed=0).to_pandas()
        >>> table.query("n_communities > 1").index.tolist()  # The bridges.
        [11]
        """
        return tables.to_pandas(self._record, long)

    def annotate(self, G: Any, *, prefix: str = "") -> Any:
        """Write the result on the nodes of a graph, in types that GraphML and GEXF keep.

        The attributes are ``community``, ``confidence``, a sampler's ``probability``,
        ``memberships`` as text such as ``"0:0.8 1:0.2"``, and, if h is at most 32, the numbers
        ``membership_0`` onwards. They replace any of the same names. What an earlier result wrote
        beyond these is removed, and nothing else; for that, ``cosine_probability`` is a copy that
        tells its ``probability`` from one of yours.

        Parameters
        ----------
        G : NetworkX graph or igraph.Graph
            The graph that was fitted, a copy or a subgraph. It is changed in place.
        prefix : str
            Put before each attribute's name.

        Returns
        -------
        NetworkX graph or igraph.Graph
            `G` itself.

        Examples
        --------
        >>> import networkx as nx
        >>> from nx_cosine_mm import cosine_mixed_membership
        >>> G = nx.barbell_graph(8, 0)
        >>> cosine_mixed_membership(G, 2, seed=0).annotate(G).nodes[15]["community"]
        1
        """
        annotate(self._record, G, prefix)
        return G

    def plot(  # noqa: PLR0913
        self,
        kind: Literal[
            "graph", "cover", "uncertainty", "bars", "matrix", "traces", "h", "levels"
        ] = "graph",
        *,
        ax: Any = None,
        pos: Mapping[Hashable, Any] | None = None,
        labels: bool | Mapping[Hashable, Any] | None = None,
        colors: Any = None,
        node_color: Any = None,
        node_size: Any = None,
        edge_color: Any = None,
        width: Any = None,
    ) -> Any:
        """Draw the result. A community has one colour in all plots. Needs the ``plot`` extra.

        Parameters
        ----------
        kind : str
            - "graph": each node is a pie. A bridge has a black rim; a node in doubt is pale.
            - "cover": the same, with a hull for each community of the default cover.
            - "uncertainty": how much of each community stays in it, and where the rest goes.
            - "bars": the memberships as sorted, stacked bars.
            - "matrix": the adjacency matrix, ordered by community.
            - "traces": the chains' log-likelihoods.
            - "h": the score of each h.
            - "levels": how each level's communities flow into the next. It fits every level.
        ax : matplotlib.axes.Axes, optional
            Where to draw. By default, a new figure.
        pos : mapping of node to (x, y), optional
            The layout of the graph or the cover. By default it follows the fit.
        labels : bool or mapping of node to text, optional
            Name all nodes, none, or those given. By default all of up to 70, and beyond that, in
            the graph and the cover, the chief bridges, typical members and nodes in doubt.
        colors : list, colormap, or mapping from a community's number or name, optional
            The communities' colours.
        node_color, node_size, edge_color, width : optional
            As in ``nx.draw``, for the graph or the cover: one value, one for each node or edge in
            the graph's order, a mapping, or a view such as ``G.degree``. Parallel edges are drawn
            as one, as wide as the widest. `node_color` replaces the pies.

        Returns
        -------
        matplotlib.axes.Axes

        Examples
        --------
        >>> import networkx as nx
        >>> from matplotlib.figure import Figure
        >>> from nx_cosine_mm import cosine_mixed_membership
        >>> result = cosine_mixed_membership(nx.karate_club_graph(), 2, seed=0)
        >>> result.plot("bars", ax=Figure().subplots()).get_ylabel()
        'Membership'
        """
        style = Style(pos, labels, colors, node_color, node_size, edge_color, width)
        return draw(self._record, kind, ax, style, lambda k: self.at(k)._record)
