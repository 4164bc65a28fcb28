"""What `cosine_mixed_membership` returns. Every method is here, grouped by what it is for."""

from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import Executor
from functools import cached_property
from numbers import Integral, Real
from typing import Any, Literal, NamedTuple

import networkx as nx
import numpy as np

from .._arrays import Array, frozen
from ..arguments import is_in_range
from ..exceptions import require
from ..inputs.hosts import is_anndata
from ..plots.colours import as_hex, usual_colours
from ..plots.interactive import explore
from ..plots.notebook import as_html, headline
from ..record import Diagnostics, kept_samples
from ..tables.communities import community_graph, community_table
from ..tables.layers import layer_table
from ..tables.nodes import node_table
from ..tables.pairs import link_probability, together
from ..tasks.bounded import within_bounds
from ..tasks.lineage import continuations, with_names
from ..tasks.predict import predicted, read_grown
from ..tasks.refit import check_keywords, kept_running, kept_workers, refitted, scores_of
from ..tasks.split import with_split
from .annotating import annotate, annotate_cells
from .communities import Cover, Partition, Partitions
from .fuzzy import Fuzzy
from .tree import Tree
from .view import View


class Marker(NamedTuple):
    """An attribute's value that is more common in a community than in the whole graph."""

    attribute: Hashable
    value: Any  # A category, a word, a column of a matrix, or a range of numbers as (low, high).
    inside: float  # The share of the community's nodes that have it.
    overall: float  # The share of all nodes that do.


class Result(View):
    """The communities of a graph. Immutable and picklable.

    NetworkX's and cdlib's functions take it as its hard partition, and iterating over it gives the
    sets of `hard`.

    With ``method="map"``, a result has no probabilities, and its tables lack those columns. Asking
    for ``hard.probability``, ``fuzzy.std`` or the draws then raises an error that names the call
    to make. It is both a ValueError and an AttributeError, so ``hasattr`` works as a test.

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
        return f"<Result: {headline(self._record)}>"

    def __iter__(self) -> Iterator[frozenset[Hashable]]:
        return iter(self.hard)

    def __len__(self) -> int:
        return len(self.hard)

    def _repr_html_(self) -> str:
        return as_html(self._record)

    # Read it.

    @property
    def nodes(self) -> tuple[Hashable, ...]:
        """The node labels, in the order of the graph."""
        return self._record.network.listed

    @property
    def h(self) -> int:
        """The number of communities in the model."""
        return self._record.h

    @property
    def h_interval(self) -> tuple[int, int]:
        """The least and the greatest plausible number of communities. It holds `h`.

        The chains take numbers from this interval, so every probability includes that doubt. It is
        ``(h, h)`` if h is clear, or came from you: as a number, as candidates or with ``init``.

        Examples
        --------
        >>> import networkx as nx
        >>> from nx_cosine_mm import cosine_mixed_membership
        >>> cosine_mixed_membership(nx.ring_of_cliques(4, 8), seed=0).h_interval
        (4, 4)
        """
        return self._record.h_interval

    @cached_property
    def hard(self) -> Partition:
        """The partition that has each node in one community. See `Partition`."""
        return Partition(self._record)

    @cached_property
    def fuzzy(self) -> Fuzzy:
        """Each node's memberships of the communities."""
        return Fuzzy(self._record)

    def cover(self, threshold: float | None = None) -> Cover:
        """Return overlapping communities.

        Parameters
        ----------
        threshold : float, optional
            Put a node in each community in which its membership is at least this. By default, in
            each that it more likely than not belongs to. In the paper's model every membership is
            positive, so a node belongs to a community if its membership is above 1 / (h + 1).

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

    @property
    def diagnostics(self) -> Diagnostics:
        """How far the fit can be trusted."""
        return self._record.diagnostics

    def to_pandas(self, *, long: bool = False) -> Any:
        """Return the result as a DataFrame. Needs the ``pandas`` extra.

        Parameters
        ----------
        long : bool
            Give a row for each node and each community that it may be in, which suits a large h.

        Returns
        -------
        pandas.DataFrame
            Indexed by node, with these columns:

            - ``community``, its lasting ``id``, and its ``name`` if any community has one.
            - ``confidence``: the node's membership of that community. It is a share of the node,
              and no probability. ``std`` is its posterior standard deviation.
            - ``probability``: how likely it is that this community has the node's largest share.
              This says how far the label can be trusted.
            - ``mixed``: the probability that the node has several communities.
            - ``n_communities``: how many sets of the default cover it is in.
            - ``role``: "bridge" if ``n_communities`` is above 1 and ``mixed`` above .5; else
              "doubtful" if ``n_communities`` is 0 or ``probability`` is below .75; else "core".
            - ``entropy`` of its memberships, in bits; and ``membership_0`` onwards.

            The long form has ``node``, ``community``, ``id``, ``name``, ``membership``, ``std`` and
            two probabilities: that the node ``belongs`` to the community at all, and that it is its
            ``dominant`` one. An isolated node has one row, for its label.

            With ``method="map"`` there is no ``std`` and no probability of any kind. ``role`` then
            goes by ``n_communities`` alone, so "core" does not mean that a label is sure.

        Examples
        --------
        >>> import networkx as nx
        >>> from nx_cosine_mm import cosine_mixed_membership
        >>> G = nx.compose(nx.complete_graph(range(12)), nx.complete_graph(range(11, 23)))
        >>> table = cosine_mixed_membership(G, 2, seed=0).to_pandas()
        >>> table.query("role == 'bridge'").index.tolist()
        [11]
        """
        return node_table(self._record, long)

    def summary(self) -> Any:
        """Return a DataFrame with a row per community of `hard`. Needs the ``pandas`` extra.

        Returns
        -------
        pandas.DataFrame
            Indexed by community, with these columns:

            - ``id``, from `ids`; and ``name``, missing if it has none.
            - ``size``: its nodes in `hard`.
            - ``small_component``, if there is any: whether it is a whole small component.
            - ``expected_size``: its mean size in `samples`, where a doubtful node counts only in
              some draws. ``size_low`` and ``size_high`` are a 90% interval, widened to hold that.
            - ``probability``: the mean of its members' ``hard.probability``.
            - ``support``: from 0 to 1, how well the chains' own divisions agree on it. It is the
              mean of its best Jaccard match in each, so it falls if they split it or merge it.
              Chains that all start from ``init`` agree for that reason alone.
            - ``density``: the fitted rate of edges between its members, as a multiple of the
              background's. It is NaN if h is 1, as there is then no background.
            - ``conductance``: the weight of the edges that leave it, over the smaller of its volume
              and the rest's. Weights are as given, and directions are ignored. It is NaN if
              one of the two has no edge.
            - ``bridges``, ``doubtful``: how many of its members have each role.
            - ``hubs``: up to four members that have most edges.
            - ``typical``: up to four members that are most wholly in it and best linked there.
            - ``markers``: its first three `markers`, as text.
            - ``layers``, if G has them: a dict of those that hold it together, largest first. Each
              has its share of the weight that the community has inside it beyond chance.

            Without draws, as with ``method="map"``, there is no ``expected_size``, interval or
            ``support``. Without probabilities, there is no ``probability`` or ``doubtful``. The
            paper's model has no ``density``.

        Examples
        --------
        >>> import networkx as nx
        >>> from nx_cosine_mm import cosine_mixed_membership
        >>> result = cosine_mixed_membership(nx.barbell_graph(8, 1), 2, seed=0)
        >>> result.summary()[["size", "size_low", "size_high"]].to_numpy().tolist()
        [[9, 8, 9], [8, 8, 9]]
        """
        return community_table(self._record)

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

    @property
    def layers(self) -> Any:
        """A DataFrame with a row per layer, or None if G had none. Needs the ``pandas`` extra.

        - ``edges``: its linked pairs, or its arcs.
        - ``strength``: the log of how much likelier its edges are inside communities than between
          them, given its degrees. The fit weighs its edges by this, and leaves it out if it is 0.
          If you gave ``strengths``, it is yours.
        - ``inside``: the share of its edges that are within a set of `hard`.
        - ``weight_power``: what its own weights were raised to.

        Examples
        --------
        >>> import networkx as nx
        >>> from nx_cosine_mm import cosine_mixed_membership
        >>> G = {"work": nx.ring_of_cliques(4, 12), "spam": nx.gnm_random_graph(48, 700, seed=0)}
        >>> layers = cosine_mixed_membership(G, seed=0).layers
        >>> layers["edges"].to_dict(), layers.query("strength > 1").index.tolist()
        ({'work': 268, 'spam': 700}, ['work'])
        """
        return layer_table(self._record) if self._record.network.layers else None

    @property
    def names(self) -> tuple[Hashable | None, ...]:
        """For each community, its name from `named` or its label from ``fixed``, or None.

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

    def named(self, names: Mapping[int, Hashable | None]) -> "Result":
        """Return a copy in which these communities have these names.

        Names show in tables, plots and `annotate`. They pass through `at` and ``init=result`` to
        the communities that continue them, in the sense of `match`; after a split, to the part
        that has most of the old members.

        Parameters
        ----------
        names : mapping from a community's number to its name
            No two communities may have one name. Others keep theirs, and None takes a name away.

        Returns
        -------
        Result

        Examples
        --------
        >>> import networkx as nx
        >>> from nx_cosine_mm import cosine_mixed_membership
        >>> G = nx.ring_of_cliques(3, 8)
        >>> earlier = cosine_mixed_membership(G, seed=0).named({0: "law", 2: "art"})
        >>> G.remove_node(3)  # The first clique is now the smallest.
        >>> earlier.names, cosine_mixed_membership(G, init=earlier, seed=0).names
        (('law', None, 'art'), (None, 'art', 'law'))
        """
        return Result(with_names(self._record, names))

    @property
    def ids(self) -> tuple[int, ...]:
        """For each community, a number that passes to the one that continues it, as names do.

        A first fit has the ids 0 to h - 1. A new community gets an id that no earlier result in
        the sequence has used. Colours go by id, while `hard` and `fuzzy` are ordered by size.

        Examples
        --------
        >>> import networkx as nx
        >>> from nx_cosine_mm import cosine_mixed_membership
        >>> G = nx.ring_of_cliques(3, 8)
        >>> earlier = cosine_mixed_membership(G, seed=0)
        >>> G.remove_node(3)  # The first clique is now the smallest.
        >>> earlier.ids, cosine_mixed_membership(G, init=earlier, seed=0).ids
        ((0, 1, 2), (1, 2, 0))
        """
        return self._record.ids

    def match(self, earlier: Any) -> dict[int, Any]:
        """Return, for each community, the community of `earlier` that it continues, or None.

        A community continues an earlier one if they share at least half of the smaller of the two,
        allowing for nodes that came and went. If that holds for several, it continues the one with
        which it shares most. So a new community has None, and the parts of a split all have their
        parent. An earlier community that ended or was absorbed is not among the values.

        Parameters
        ----------
        earlier : Result, node sets, labels, or an igraph or cdlib clustering
            A partition that shares some nodes with this one. Labels are a dict or a Series by
            node, or a vector in the order of `nodes`.

        Returns
        -------
        dict
            Its values are the labels of `earlier`, or the places of its sets.

        Examples
        --------
        >>> import networkx as nx
        >>> from nx_cosine_mm import cosine_mixed_membership
        >>> G = nx.ring_of_cliques(4, 8)
        >>> earlier = cosine_mixed_membership(G.subgraph(range(24)), seed=0)
        >>> cosine_mixed_membership(G.subgraph(range(8, 32)), seed=0).match(earlier)
        {0: 1, 1: 2, 2: None}
        >>> earlier.match({node: "ab"[node // 16] for node in G})
        {0: 'a', 1: 'a', 2: 'b'}
        """
        return continuations(self._record, earlier)

    # Ask the posterior.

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
        samples = kept_samples(self._record, "samples")
        return frozen(np.ascontiguousarray(self._record.network.as_listed(samples.T).T, np.int32))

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
        return Partitions(self._record)

    def together(self, pairs: Iterable[tuple[Hashable, Hashable]]) -> Array:
        """Return the probability that two nodes have the same dominant community, for each pair.

        It is the share of `samples` in which they do. That can be near 1 even for two nodes whose
        labels are in doubt, if they move together.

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
        return together(self._record, pairs)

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
        return link_probability(self._record, pairs)

    # Go finer or coarser.

    @property
    def h_scores(self) -> dict[int, float]:
        """For each h tried, an estimate of its log Bayes factor against one community.

        If h was given or came from ``init``, they are found when you first ask for them, and
        include that h. They are then kept, also in a pickle.

        Examples
        --------
        >>> import networkx as nx
        >>> from nx_cosine_mm import cosine_mixed_membership
        >>> scores = cosine_mixed_membership(nx.ring_of_cliques(4, 8), 2, seed=0).h_scores
        >>> scores[1] < scores[2] < scores[4]
        True
        """
        return dict(scores_of(self._record))

    @property
    def levels(self) -> tuple[int, ...]:
        """Up to four numbers of communities that stand out, coarse to fine; the fit's h is one.

        If h was given, it is the only level. ``tree.cut`` gives the node sets of a level. `at`
        gives a fit of it, whose levels are these and its own h.
        """
        return self._record.levels

    @cached_property
    def tree(self) -> Tree:
        """Nested divisions of the nodes, of which `hard` is one. Sparse model only.

        It is grown on first use, and then kept, also in a pickle.
        """
        return Tree(self._record)

    def at(
        self,
        k: int,
        *,
        n_jobs: int | None = None,
        executor: Executor | Any | None = None,
        progress: bool | None = None,
        **options: Any,
    ) -> "Result":
        """Return the result for the same graph and options with k communities.

        It is searched and fitted in its own right, and then kept. So unlike ``tree.cut(k)`` it has
        memberships and probabilities, but need not nest in another level. It does not use ``init``
        or a `split`. A community that continues a named one has its name.

        Parameters
        ----------
        k : int
            One of `levels`, or any other number of communities.
        n_jobs, executor, progress : optional
            As in `cosine_mixed_membership`. `n_jobs` and `progress` are by default those of this
            result's fit. An executor is not kept, so pass it again.
        **options
            As in `refit`. A result with changed options is not kept.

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
        if not is_in_range(k, 1, len(self.nodes)):
            raise ValueError(f"k must be a whole number from 1 to {len(self.nodes)}, not {k!r}.")
        if "h" in options:
            raise TypeError("at() takes the number of communities as k, so leave h out.")
        check_keywords(options, "at")
        if options:
            return self.refit(h=k, n_jobs=n_jobs, executor=executor, progress=progress, **options)
        with kept_workers(record, n_jobs, executor, progress):
            if k != self.h and k not in self._others:
                self._others[k] = Result(refitted(record, {"h": k}, f"result.at({k}, "))
        return self._others.get(k, self)

    @cached_property
    def _others(self) -> dict[int, "Result"]:
        return {}

    def split(
        self,
        community: Hashable,
        h: int | Iterable[int] | Literal["auto"] = "auto",
        *,
        n_jobs: int | None = None,
        executor: Executor | Any | None = None,
        progress: bool | None = None,
    ) -> "Result":
        """Return a result in which this community is divided. Sparse model only.

        Its own edges are fitted with the same options. A node's probability of a part is that of
        the community, times that of the part in this fit. The others keep their members, names and
        probabilities, but all are numbered by size again. The largest part keeps the name. It has
        converged if both fits have, and its traces are those of the first.

        Parameters
        ----------
        community : int or name
            A place in `hard`, or one of `names`.
        h : int, iterable of int, or "auto"
            The number of parts, as in `cosine_mixed_membership`.
        n_jobs, executor, progress : optional
            As in `at`.

        Returns
        -------
        Result

        Warns
        -----
        NoEvidenceWarning
            If there is no evidence of groups inside. Unless `h` is a number, nothing is divided.

        Examples
        --------
        >>> import networkx as nx
        >>> from nx_cosine_mm import cosine_mixed_membership
        >>> G = nx.ring_of_cliques(4, 8)
        >>> result = cosine_mixed_membership(G, init=[range(24), range(24, 32)], seed=0)
        >>> finer = result.named({0: "big", 1: "small"}).split("big")
        >>> [len(members) for members in finer.hard], finer.names
        ([8, 8, 8, 8], ('big', None, None, 'small'))
        """
        with kept_workers(self._record, n_jobs, executor, progress):
            record = with_split(self._record, community, h)
        return self if record is self._record else Result(record)

    def bounded(
        self, min_size: int | None = None, max_size: int | None = None
    ) -> list[frozenset[Hashable]]:
        """Return the sets of `hard`, changed so that each is within these sizes.

        A community that is too large is divided by fitting its own edges, with ``method="map"``.
        The nodes of one that is too small go to their most probable neighbouring community that
        has room. No node is left out, so components that are too small are put together. Where
        nothing else meets the bounds, sets are cut evenly, and may then not be connected.

        Parameters
        ----------
        min_size, max_size : int, optional
            The fewest and the most nodes in a set.

        Returns
        -------
        list of frozen sets
            Largest first. They are no fit of the model, and have no probabilities.

        Raises
        ------
        ValueError
            If no partition of this many nodes meets the bounds.

        Warns
        -----
        BoundsWarning
            If separate components were put together, or a cut has no evidence in the edges.

        Examples
        --------
        >>> import networkx as nx
        >>> from nx_cosine_mm import cosine_mixed_membership
        >>> result = cosine_mixed_membership(nx.ring_of_cliques(4, 8), 1, seed=0)
        >>> [len(community) for community in result.bounded(max_size=10)]
        [8, 8, 8, 8]
        """
        with kept_workers(self._record):
            return within_bounds(self._record, min_size, max_size)

    # Fit again.

    def refit(
        self,
        *,
        n_jobs: int | None = None,
        executor: Executor | Any | None = None,
        progress: bool | None = None,
        **options: Any,
    ) -> "Result":
        """Return a new fit of the same graph, h and options, with these changed.

        The seed, the weights' learnt power and, unless h is given, `h_interval` are kept too. If
        this result came from ``init`` or a `split`, the new one starts from it, unless h changes or
        ``init`` is given. A community that continues a named one has its name.

        Parameters
        ----------
        n_jobs, executor, progress : optional
            As in `at`.
        **options
            Any other argument of `cosine_mixed_membership` but the graph. With another `model` or
            `method`, the options that were only for the old one go back to their defaults; with
            another `weight`, so does `weight_power`. `weight` and `bipartite` need the NetworkX or
            igraph graph that was fitted. Layers take none of those three, and keep their strengths
            unless `strengths` gives others.

        Returns
        -------
        Result

        Examples
        --------
        >>> import networkx as nx
        >>> from nx_cosine_mm import cosine_mixed_membership
        >>> quick = cosine_mixed_membership(nx.ring_of_cliques(4, 8), method="map", seed=0)
        >>> quick.refit(method="mcmc", overlap=0)
        <Result: 32 nodes, h = 4, sparse model, mcmc, converged>
        """
        record = self._record
        check_keywords(options, "refit")
        h = options.get("h", self.h)
        is_same = "init" not in options and isinstance(h, Integral) and h == self.h
        if is_same and record.parameters.get("init"):
            options = {"init": self, "h": h} | options
        running = kept_running(record, n_jobs, executor, progress)
        with kept_workers(record, n_jobs, executor, progress):
            return Result(refitted(record, options, **running))

    def predict(
        self, G: Any, *, weight: Any = None, attributes: Any = None, bipartite: Any = None
    ) -> "Result":
        """Return a result for a graph that has grown, in which only the new nodes were fitted.

        The old nodes keep their memberships and probabilities, whatever their edges are now, and
        the communities their `ids`, names and densities; all are numbered by size again. New
        nodes that form a group of their own get a new community and id. Sparse model only.

        Parameters
        ----------
        G : graph, in the form that was fitted
            The old nodes and the new, which may link to each other. An old node that it lacks is
            not in the new result.
        weight, attributes, bipartite : optional
            As in `cosine_mixed_membership`, for `G`. Each is needed only if the fit had it as
            values, and not as an attribute of the graph; `bipartite` is True by default.

        Returns
        -------
        Result

        Warns
        -----
        IsolatedNodesWarning
            If a new node has nothing to be placed by. It gets the prior, and is doubtful.

        Examples
        --------
        >>> import networkx as nx
        >>> from nx_cosine_mm import cosine_mixed_membership
        >>> G = nx.ring_of_cliques(3, 8)
        >>> result = cosine_mixed_membership(G, seed=0)
        >>> G.add_edges_from([("new", 20), ("new", 21), ("newer", "new")])
        >>> later = result.predict(G)
        >>> later.ids[later.hard.labels["new"]], later.hard.probability["new"] > 0.9
        (2, True)
        """
        grown = read_grown(self._record, G, weight, attributes, bipartite)
        with kept_workers(self._record):
            return Result(predicted(self._record, grown))

    # Export it. `View` has what cdlib reads.

    def community_graph(self) -> nx.Graph:
        """Return a graph with a node per community of `hard`, which ``plot("communities")`` draws.

        Returns
        -------
        networkx.Graph or networkx.DiGraph
            Directed if the fitted graph is. A node has its ``size``, the weight of the edges
            ``inside`` it, and its ``name`` if it has one. An edge has the ``weight`` of the edges
            between two communities, and the count of nodes that the default cover puts in both,
            ``shared``. One of the two may be 0. Names are text, unless all are numbers of one type,
            so that GraphML and GEXF keep them.

        Examples
        --------
        >>> import networkx as nx
        >>> from nx_cosine_mm import cosine_mixed_membership
        >>> G = nx.compose(nx.complete_graph(range(12)), nx.complete_graph(range(11, 23)))
        >>> list(cosine_mixed_membership(G, 2, seed=0).community_graph().edges(data=True))
        [(0, 1, {'weight': 11.0, 'shared': 1})]
        """
        return community_graph(self._record)

    def annotate(self, G: Any, *, prefix: str = "") -> Any:
        """Write the result on the nodes of a graph, in types that GraphML and GEXF keep.

        The attributes are ``community``, ``confidence``, a sampler's ``probability``,
        ``memberships`` as text such as ``"0:0.8 1:0.2"``, and, if h is at most 32, the numbers
        ``membership_0`` onwards. They replace any of the same names. It also writes ``role``,
        ``community_id`` and any ``community_name``. If you have an attribute of one of those
        three names, it is kept with a warning, and ours is written with ``cosine_`` before it.

        What an earlier result wrote is removed, and nothing else is. The attribute ``checksums``
        records which values those are.

        An AnnData gets columns of these names in ``obs``, matched by ``obs_names``, of which
        ``community`` is categorical. ``obsm["memberships"]`` has the memberships, as a sparse
        matrix if h is above 32; and ``uns`` has ``community_colors`` and, under ``community``, the
        ``params`` of the fit and the ``columns`` that were written.

        Parameters
        ----------
        G : NetworkX graph, igraph.Graph or AnnData
            The graph that was fitted, a copy or a part of it. It is changed in place.
        prefix : str
            Put before each attribute's name.

        Returns
        -------
        NetworkX graph, igraph.Graph or AnnData
            `G` itself.

        Examples
        --------
        >>> import networkx as nx
        >>> from nx_cosine_mm import cosine_mixed_membership
        >>> G = nx.barbell_graph(8, 0)
        >>> cosine_mixed_membership(G, 2, seed=0).annotate(G).nodes[15]["community"]
        1
        """
        if is_anndata(G):
            annotate_cells(self._record, G, prefix, [*map(as_hex, usual_colours(self._record))])
        else:
            annotate(self._record, G, prefix)
        return G

    # Draw it.

    def plot(  # noqa: PLR0913
        self,
        kind: Literal[
            "graph",
            "cover",
            "communities",
            "uncertainty",
            "bars",
            "matrix",
            "traces",
            "h",
            "levels",
            "tree",
        ] = "graph",
        *,
        ax: Any = None,
        pos: Mapping[Hashable, Any] | Array | None = None,
        labels: bool | Mapping[Hashable, Any] | None = None,
        colors: Any = None,
        node_color: Any = None,
        node_size: Any = None,
        edge_color: Any = None,
        width: Any = None,
    ) -> Any:
        """Draw the result. A community has one colour in all plots. Needs the ``plot`` extra.

        Among more than ten communities, those that are small components are gathered, in grey.

        Parameters
        ----------
        kind : str
            - "graph": each node is a pie. A bridge has a black rim; a doubtful node is pale.
            - "cover": the same, with a hull for each community of the default cover.
            - "communities": a disc for each, joined by their edges and their shared members.
            - "uncertainty": how much of each community stays in it, and where the rest goes.
            - "bars": the memberships as sorted, stacked bars.
            - "matrix": the adjacency matrix, ordered by community.
            - "traces": the chains' log-likelihoods.
            - "h": the score of each h.
            - "levels": how each level's communities flow into the next. It fits every level.
            - "tree": the dendrogram of ``tree``. A branch is as thick as its support.
        ax : matplotlib.axes.Axes, optional
            Where to draw. By default, a new figure.
        pos : mapping of node to (x, y), DataFrame by node, or array, optional
            The layout of the graph or the cover. An array has a row for each of `nodes`, as
            ``adata.obsm["X_umap"]`` does. By default the layout follows the fit.
        labels : bool or mapping of node to text, optional
            Name all nodes, none, or those given. By default all of up to 70, and beyond that, in
            the graph and the cover, the chief bridges, typical members and doubtful nodes. A name
            that has no room is left out, until the picture is larger or zoomed in.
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
        require("matplotlib", "plot")
        from ..plots.draw import Style, draw

        style = Style(pos, labels, colors, node_color, node_size, edge_color, width)
        return draw(self._record, kind, ax, style, lambda k: self.at(k)._record)

    def explore(self, *, pos: Mapping[Hashable, Any] | Array | None = None) -> Any:
        """Return an interactive picture of the graph. Needs the ``explore`` extra.

        Hover over a node for its memberships, probability and role. Click a community in the legend
        to see it alone, and again to see all. The slider fades the nodes below a probability; a
        result without probabilities has none. ``write_html(path)`` saves one file that works
        offline. Plotly's button that uploads a chart to its cloud is switched off.

        Parameters
        ----------
        pos : mapping of node to (x, y), DataFrame by node, or array, optional
            The layout, as in `plot`.

        Returns
        -------
        plotly.graph_objects.Figure

        Examples
        --------
        >>> import networkx as nx
        >>> from nx_cosine_mm import cosine_mixed_membership
        >>> figure = cosine_mixed_membership(nx.barbell_graph(8, 0), 2, seed=0).explore()
        >>> [trace.name for trace in figure.data if trace.mode == "markers"]
        ['0 (8 nodes)', '1 (8 nodes)']
        """
        return explore(self._record, pos)
