"""Compare methods on the user's own graph."""

from collections.abc import Callable, Hashable, Iterable, Mapping
from dataclasses import replace
from numbers import Real
from typing import Any

from tqdm import tqdm

from .._runtime.workers import someone_is_watching
from ..arguments import checked_h, checked_jobs, whole_number
from ..exceptions import require
from ..inputs.read_layers import is_stack, read_input
from ..storing import storable
from .case import Case, Method, Task, read_groups
from .ours import CHOOSING_H, OURS, from_callable
from .peers import AT_H, COVERS, FAST, MULTIPLEX, PARTITIONS
from .runner import COLUMNS, Runner

_DEFAULT = OURS | PARTITIONS | COVERS | FAST
_KNOWN = _DEFAULT | CHOOSING_H | AT_H | MULTIPLEX


def compare(  # noqa: PLR0913
    G: Any,
    truth: Any = None,
    h: int | None = None,
    methods: Iterable[str | Callable[..., Any]] | Mapping[str, Any] | None = None,
    seeds: int | Iterable[int] = 3,
    *,
    weight: Hashable | None = "weight",
    layers: Hashable | None = None,
    time_limit: float | None = 120,
    n_jobs: int | None = None,
    progress: bool | None = None,
) -> Any:
    """Run several community detection methods on one graph, and score them.

    Parameters
    ----------
    G : NetworkX graph, igraph.Graph, NumPy or SciPy matrix, or adjacency DataFrame
        Or a list or dict of layers. The sparse model and ``leiden-multiplex`` get those, and
        other named methods and the scores get their plain sum.
    truth : optional
        The known communities: node sets, a mapping from node to label, a node attribute's name,
        or a cdlib clustering. Nodes without a label are left out of the partition scores.
    h : int, optional
        The number of communities, for the methods that take one. It is never read from `truth`:
        without it, this package chooses its own and the peers that need it are skipped.
    methods : list or dict, optional
        Names of methods and functions of your own; or a dict from a name of your choice to
        either. A function gets a copy of `G`, and ``h``, ``seed`` and ``n_jobs`` if it has such
        parameters. It returns communities in any form that `truth` takes. By default ``cosine``,
        ``cosine-map``, ``cosine-paper``, ``greedy-modularity``, ``eigenvector``, ``louvain``,
        ``leiden``, ``infomap``, ``label-propagation``, ``walktrap``, ``spectral``, ``slpa``,
        ``lfm``, ``lpanni``, ``bigclam``, ``principled``, ``igraph-leiden`` and ``networkit-plm``.
        ``cosine-auto`` and ``cosine-map-auto`` choose h even when it is given, and
        ``leiden-at-h`` bisects Leiden's resolution until it gives h communities.
        ``leiden-multiplex`` needs leidenalg.
    seeds : int or iterable of int
        The seeds, or how many of them.
    weight : hashable or None
        The edge attribute that holds the weight; None ignores weights.
    layers : hashable, optional
        The edge attribute that says which layer each edge is in.
    time_limit : float or None
        The seconds that one run may take. Methods run in a separate process.
    n_jobs : int, optional
        The most threads for each method: this package's, NetworKit's, and those of BLAS and OpenMP.
        Most peers use one, so pass 1 to time all on equal cores. By default there is no limit.
    progress : bool, optional
        Whether to show a bar. By default, in a terminal or notebook.

    Returns
    -------
    pandas.DataFrame
        A row per method and seed: ``method``, ``seed``, ``told_h``, ``communities``, ``seconds``,
        ``peak_mb``, ``status`` (ok, skipped, missing, failed or timeout) with its ``detail``, and
        the scores, NaN where not defined: ``ari``, ``nmi``, ``ami`` and ``calibration`` between
        partitions; ``onmi`` and ``omega`` if either side overlaps; ``modularity``, ``conductance``.
        Isolated nodes count in no method's communities. ``peak_mb`` is beyond the input, on Linux.
        ``onmi`` is McDaid's, max-normalised; ``omega`` is for up to 1,500 nodes. ``modularity`` and
        the mean ``conductance`` ignore directions. After a timeout, the other seeds are not run.

    Examples
    --------
    >>> import networkx as nx
    >>> G = nx.planted_partition_graph(3, 20, 0.7, 0.02, seed=0)
    >>> methods = ["cosine-map", nx.community.louvain_communities]
    >>> table = compare(G, truth="block", h=3, methods=methods, seeds=[0])
    >>> table[["method", "told_h", "status", "ami"]]
                    method  told_h status  ami
    0           cosine-map    True     ok  1.0
    1  louvain_communities   False     ok  1.0
    """
    pandas = require("pandas", "benchmark")
    network = read_input(G, layers, weight, None)
    chosen = _chosen(methods)
    count = None if h is None else checked_h(h, network.n)
    if isinstance(count, tuple):
        raise ValueError(f"h must be one whole number or None, not {h!r}.")
    if time_limit is not None and not (isinstance(time_limit, Real) and time_limit > 0):
        raise ValueError(
            f"time_limit must be a positive number of seconds or None, not {time_limit!r}."
        )
    if not isinstance(seeds, Iterable):
        seeds = range(whole_number("seeds", seeds, least=1))
    threads = None if n_jobs is None else checked_jobs(n_jobs)
    own = any(method not in _KNOWN.values() for method in chosen.values())
    case = Case(
        name="G",
        task=Task(
            replace(network, source=None), count, _sendable(G) if own else None, n_jobs=threads
        ),
        methods=chosen,
        seeds=[whole_number("A seed", seed, least=0) for seed in seeds],
        truth=None if truth is None else read_groups(truth, network, "truth"),
    )
    shown = someone_is_watching() if progress is None else progress
    with Runner(time_limit) as runner:
        rows = list(tqdm(runner.rows(case), total=len(chosen) * len(case.seeds), disable=not shown))
    columns = [column for column in COLUMNS if column != "auc"]
    return pandas.DataFrame(rows, columns=columns).astype({"communities": "Int64"})


def _sendable(graph: Any) -> Any:
    if not is_stack(graph):
        return storable(graph)
    if isinstance(graph, Mapping):
        return {name: storable(layer) for name, layer in graph.items()}
    return [storable(layer) for layer in graph]


def _chosen(methods: Any) -> dict[str, Method]:
    if methods is None:
        return dict(_DEFAULT)
    if isinstance(methods, str) or callable(methods):
        methods = [methods]
    named = methods.items() if isinstance(methods, Mapping) else ((None, each) for each in methods)
    chosen: dict[str, Method] = {}
    for name, method in named:
        if not callable(method) and not (isinstance(method, str) and method in _KNOWN):
            raise ValueError(
                f"Unknown method {method!r}. Pass a function, or one of {list(_KNOWN)}."
            )
        name = name or getattr(getattr(method, "func", method), "__name__", str(method))
        while name in chosen:
            name += "'"
        chosen[name] = from_callable(method) if callable(method) else _KNOWN[method]
    return chosen
