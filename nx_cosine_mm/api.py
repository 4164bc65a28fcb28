"""The two public functions: read the arguments, fit, and wrap the record.

References are in docs/bibliography.md.
"""

import inspect
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import Executor
from typing import Any, Literal, Never

from .arguments import checked_seed, make_workers, read_call, refuse_keywords
from .inputs.stand_ins import with_data
from .results.result import Result
from .results.timeline import Timeline
from .results.view import View
from .tasks.cautions import warn_about
from .tasks.fit import fit
from .tasks.layers import with_layers_weighed
from .tasks.lineage import continuing
from .timeline import fit_timeline
from .timeline.snapshots import read_snapshots


def cosine_mixed_membership(  # noqa: PLR0913
    G: Any,
    h: int | Iterable[int] | Literal["auto"] = "auto",
    *,
    model: Literal["sparse", "paper"] = "sparse",
    method: Literal["mcmc", "map", "hmc"] = "mcmc",
    weight: Hashable | Sequence[float] | None = "weight",
    weight_power: float | Literal["auto"] = "auto",
    seed: Any = None,
    alpha: float | Sequence[float] | None = None,
    burn_in: int | None = None,
    draws: int | None = None,
    chains: int | None = None,
    init: Any = None,
    as_printed: bool = False,
    overlap: float | Literal["auto"] = "auto",
    attributes: Any = None,
    fixed: Any = None,
    bipartite: Any = None,
    layers: Hashable | list[str] | None = None,
    strengths: Mapping[Any, float] | Sequence[float] | None = None,
    h_interval: tuple[int, int] | None = None,
    n_jobs: int | None = None,
    executor: Executor | Any | None = None,
    progress: bool | None = None,
    **unknown: Never,
) -> Result:
    """Find fuzzy, overlapping and hard communities with the cosine mixed-membership model.

    Node i has memberships Z_i of the communities, which sum to 1, and nodes whose memberships point
    the same way are likely to be linked. In the paper, an edge has probability cos(Z_i, Z_j). In
    the default model the number of edges between i and j is Poisson, with the mean

        (eps d_i d_j + theta_i theta_j sum_k rho_k u_ik u_jk) / 2m

    Here u_i is Z_i scaled to length 1, d_i is the degree, theta_i = d_i / sum_k u_ik, and m counts
    all edges. Community k has density rho_k, over a background of eps. As theta_i u_i = d_i Z_i,
    this is the likelihood of Ball, Karrer and Newman (2011), with priors and a sampler of our own.

    Parameters
    ----------
    G : NetworkX graph, igraph.Graph, NumPy or SciPy matrix, adjacency DataFrame, or AnnData
        It may be directed, and is never changed. Parallel edges add; loops are ignored. In a
        matrix, an entry that is 0 or masked is no edge. For the sparse model it can also be a list
        or dict of these, or an array with three axes: layers, whose nodes are matched by label. See
        `Result.layers`. An AnnData's nodes are its ``obs_names``, their attributes the columns of
        ``obs``, and its graph ``obsp["connectivities"]``.
    h : int, iterable of int, or "auto"
        The number of communities, or up to 1,000 candidates for it. With "auto" the fit chooses it.
        ``result.h_interval`` then has its plausible range, and ``result.levels`` other choices.
    model : {"sparse", "paper"}
        The paper's model treats edges as binary, and takes at most 5,000 nodes.
    method : {"mcmc", "map", "hmc"}
        "mcmc" samples the posterior. "map" optimises the sparse model, which is much faster but
        gives no probabilities. "hmc" samples the paper's model with Hamiltonian moves too, which
        helps at an h near 10.
    weight : hashable, sequence or None
        The edge attribute that holds the weight; an edge without it has weight 1. None ignores
        weights. For an igraph graph it can also be a weight for each edge, and for an AnnData it
        names another graph in ``obsp``.
    weight_power : float or "auto"
        Sparse model only: edge weights are raised to this power. 0 ignores their size and 1 takes
        them as given, but for outliers. By default it is learnt; see ``result.method_parameters``.
    seed : int, random.Random, numpy.random.RandomState, any seed of NumPy's, or None
        The same seed gives the same result, wherever and on however many threads it runs. With
        None, one is drawn from Python's `random`.
    alpha : float or sequence of h floats, optional
        The Dirichlet prior of a node's memberships. By default 4 for the sparse model, where it
        covers only the node's own communities, and 1/h for the paper's. The result's communities
        are ordered by size, and not as a sequence given here.
    burn_in, draws, chains : int, optional
        The sweeps that each chain discards and keeps, and the number of chains. The paper's model
        has 5,000, 10,000 and 4, or with "hmc" 3,000, 1,000 and 4. The sparse model starts with many
        short chains, and raises whichever of the three you did not give until it converges or its
        budget is spent. If you give only `burn_in`, it keeps at least as many draws. The limits are
        10**10 sweeps and 10,000 chains. None of the three applies to "map".
    init : array or DataFrame of shape (n, h), node sets, labels, clustering or Result, optional
        Where all chains start, in place of a search for each. It sets the number of communities.
        Labels are a dict or a Series by node, a vector in the order of `G`, or a node attribute's
        name. Nodes that it lacks start with their neighbours. It may be the result for an earlier
        state of the graph, whose ids and names then carry over. Unless `h` is given, new nodes may
        form new communities, and a result's communities split and merge where the graph has
        changed. The new result is ordered by size, so its columns may be in another order.
    as_printed : bool
        Paper's model with "mcmc" only: accept moves by the ratio that its Algorithm 1 prints, which
        counts the prior twice.
    overlap : float or "auto"
        Sparse model only: the prior share of nodes with several communities. 0 allows none.
    attributes : list of names, matrix, Series or DataFrame, optional
        Sparse model only: node attributes, or a row of them for each node, by its index or else
        in the order of `G`. Categories, numbers and word counts; None, NaN or NA where missing.
    fixed : mapping or Series from node to label, or a node attribute's name, optional
        Sparse model only: known labels. Each is a community, in which its nodes stay;
        ``result.names`` says which. `h` may be larger than the number of labels.
    bipartite : True, the nodes of one side, or a node attribute's name, optional
        Sparse model only: expect no edge within a side. True reads NetworkX's ``bipartite``
        attribute or igraph's ``type``, and takes a matrix's rows and then its columns as the nodes.
    layers : hashable or list, optional
        Sparse model only: the edge attribute that says which layer each edge of `G` is in. For an
        AnnData, a list of the graphs in ``obsp`` that are the layers.
    strengths : mapping from layer to float, or sequence, optional
        How far an edge of each layer counts, in the order of `Result.layers`. Only their ratios
        matter, and 0 leaves a layer out. By default they are learnt.
    h_interval : pair of int, optional
        Sparse model only: fit a given `h` as if it had been chosen, with this `Result.h_interval`.
        It is how ``result.method_parameters`` repeats a fit with no h.
    n_jobs : int, optional
        The number of threads; by default, or with -1, one for each core.
    executor : concurrent.futures.Executor or distributed.Client, optional
        Run chains and searches there, not on threads. `n_jobs` must then be left out.
    progress : bool, optional
        Whether to show a bar. By default one appears after a second, in a terminal or notebook.
    **unknown
        Any other keyword is an error, which names the argument that was probably meant.

    Returns
    -------
    Result
        With ``hard``, ``fuzzy``, ``cover()`` and ``diagnostics``.

    Raises
    ------
    ValueError, TypeError
        If an edge or an argument is bad, or an option does not apply to the model or method.

    Warns
    -----
    ConvergenceWarning
        If a sampler did not converge. It says what is affected, and which `Result.refit` to try.
    CommunityWarning
        If the result may mislead in another way: `h` has no more evidence than one community,
        some communities are empty, there are isolated nodes, and so on. Each kind has a class in
        `nx_cosine_mm.exceptions`.

    References
    ----------
    G. Ouyang, D. K. Dey and P. Zhang, "A Mixed-Membership Model for Social Network
    Clustering", Journal of Data Science 21(3), 508-522, 2023. doi:10.6339/23-JDS1109

    B. Ball, B. Karrer and M. E. J. Newman, "Efficient and principled method for detecting
    communities in networks", Physical Review E 84, 036103, 2011. doi:10.1103/PhysRevE.84.036103

    Examples
    --------
    >>> import networkx as nx
    >>> G = nx.barbell_graph(6, 0)
    >>> result = cosine_mixed_membership(G, seed=0)
    >>> [sorted(community) for community in result.hard]
    [[0, 1, 2, 3, 4, 5], [6, 7, 8, 9, 10, 11]]
    >>> round(nx.community.modularity(G, result.hard), 2)
    0.47
    >>> result.fuzzy[0][0] > 0.9
    True
    """
    arguments = dict(locals())  # Nothing else is defined yet.
    refuse_keywords(unknown)
    with make_workers(n_jobs, executor, progress):
        network, options = with_layers_weighed(*read_call(G, arguments))
        record = fit(network, options)
    warn_about(record, options)
    return Result(continuing(record, init._record) if isinstance(init, View) else record)


def track(
    graphs: Any, h: int | Iterable[int] | Literal["auto"] = "auto", **options: Any
) -> Timeline:
    """Find the communities of each snapshot of a graph, and follow them through time.

    One model covers all the snapshots. Communities belong to the timeline, and how long nodes stay
    in them is learnt: snapshots share much where little changes, and nothing across a reshuffle. An
    edge that persists, or returns, counts once.

    Parameters
    ----------
    graphs : iterable of graphs, dict of them by time, or array with three axes
        Each is whatever `cosine_mixed_membership` takes. Nodes are matched by label, and may come
        and go. Times are sorted, but text keeps the dict's order.
    h : int, iterable of int, or "auto"
        As in `cosine_mixed_membership`, for each snapshot. Only with "auto" or candidates can the
        number of communities change.
    **options
        Any other argument of `cosine_mixed_membership`, but ``init`` and the paper's model.

    Returns
    -------
    Timeline

    Warns
    -----
    CommunityWarning
        Each kind that a fit can give, once, with the times that it concerns. Also if a snapshot has
        no edge.

    Examples
    --------
    >>> import networkx as nx
    >>> sizes = [[40, 20], [40, 20], [20, 20, 20]]  # At time 2, the larger group splits.
    >>> graphs = [nx.random_partition_graph(s, 0.7, 0.02, seed=t) for t, s in enumerate(sizes)]
    >>> timeline = track(graphs, seed=0)
    >>> timeline.events.round(2)
       time  event before   after  probability
    0     2  split   (0,)  (0, 2)          1.0
    """
    # Candidates may be an iterator, which only the first snapshot could read.
    arguments = _track_arguments(options | {"h": tuple(h) if isinstance(h, Iterator) else h})
    with make_workers(*(arguments[name] for name in ("n_jobs", "executor", "progress"))):
        records, persistence, sureness = fit_timeline(read_snapshots(graphs, arguments))
    results = {time: None if record is None else Result(record) for time, record in records.items()}
    return Timeline(results, persistence, sureness)


def _track_arguments(options: dict[str, Any]) -> dict[str, Any]:
    """Return the arguments of `cosine_mixed_membership`, with its defaults for those not given."""
    parameters = inspect.signature(cosine_mixed_membership).parameters.values()
    defaults = {each.name: each.default for each in parameters if each.default is not each.empty}
    refuse_keywords((name for name in options if name not in defaults), "track")
    arguments = defaults | with_data(options)
    if arguments["init"] is not None:
        raise ValueError(
            "init does not apply to track, which searches each snapshot. Leave it out; or to go on "
            "from a result, call cosine_mixed_membership(G, init=result)."
        )
    if arguments["model"] == "paper":
        raise ValueError(
            'track needs the sparse model, as model="paper" has no place for other snapshots. '
            "Leave model out."
        )
    return arguments | {"seed": checked_seed(arguments["seed"])}  # One for all the snapshots.
