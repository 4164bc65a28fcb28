"""A result as a table, or as attributes of a graph's nodes."""

import re
from collections.abc import Collection
from typing import Any

import networkx as nx
import numpy as np

from .._arrays import Array
from .._extras import require
from ..graphs.labelled import igraph_labels, is_igraph
from ..models.moments import BELONGS, MEAN, MIXED
from .fuzzy import Fuzzy
from .memory import to_dense
from .record import Record

# With more communities, `annotate` writes no attribute for each.
_MAX_COLUMNS = 32


def node_columns(record: Record) -> dict[str, Array]:
    """Return what there is to say about each node, apart from its weights."""
    rows, columns, values, _ = record.moments
    weights, top = values[:, MEAN], columns == record.labels[rows]
    table = {
        "community": record.labels.astype(np.int64),
        "confidence": weights[top],
        "entropy": np.abs(np.bincount(rows, weights * np.log2(np.maximum(weights, 1e-300)))),
        "n_communities": np.bincount(rows, values[:, BELONGS] > 0.5).astype(np.int64),
    }
    if any(name is not None for name in record.names):
        table["name"] = np.fromiter(record.names, object)[record.labels]
    if (spread := Fuzzy(record).sparse_std) is not None:
        table["std"] = spread.data[top]
    if record.has_probabilities:
        table["probability"] = record.probability
        table["mixed"] = np.minimum(np.bincount(rows, values[:, MIXED]), 1)
    return table


def to_pandas(record: Record, long: bool) -> Any:
    """Return a row a node; or if ``long``, a row for each node and community with any weight."""
    pd = require("pandas", "pandas")
    index = pd.Index(list(record.nodes), name="node", tupleize_cols=False)
    if index.dtype.kind == "f":  # Whole numbers among floats would be turned into floats.
        index = pd.Index(list(record.nodes), name="node", dtype=object)
    if long:
        rows, columns, values, _ = record.moments
        table = {
            "node": index[rows],
            "community": columns.astype(np.int64),
            "membership": values[:, MEAN],
        }
        if (spread := Fuzzy(record).sparse_std) is not None:
            table |= {"std": spread.data, "probability": values[:, BELONGS]}
        return pd.DataFrame(table)
    names = [f"membership_{k}" for k in range(record.h)]
    weights = pd.DataFrame(to_dense(record.means, "to_pandas(long=True)"), index, names, copy=False)
    return pd.concat([pd.DataFrame(node_columns(record), index), weights], axis=1)


def annotate(record: Record, graph: Any, prefix: str) -> None:
    """Write the result on the nodes of ``graph``, as plain numbers and text."""
    if not (isinstance(graph, nx.Graph) or is_igraph(graph)):
        raise TypeError(f"annotate needs a NetworkX or igraph graph, not {type(graph).__name__}.")
    nodes = igraph_labels(graph) if is_igraph(graph) else list(graph)
    if isinstance(nodes, range) and len(nodes) != len(record.nodes):
        raise ValueError(
            f"G has {len(nodes)} vertices with no names, and the graph that was fitted had "
            f"{len(record.nodes)}, so their indices do not match. Name the vertices before the fit."
        )
    for node in nodes:
        if node not in record.position:
            raise ValueError(
                f"Node {node!r} is not in the graph that was fitted. "
                "Annotate that graph, a copy of it or a subgraph."
            )
    rows, columns, fuzzy = (
        [record.position[node] for node in nodes],
        node_columns(record),
        Fuzzy(record),
    )
    names = [name for name in ("community", "confidence", "probability") if name in columns]
    table = {prefix + name: columns[name][rows].tolist() for name in names}
    table[f"{prefix}memberships"] = [
        " ".join(f"{k}:{weight:.4g}" for k, weight in fuzzy[node].items()) for node in nodes
    ]
    if record.h <= _MAX_COLUMNS:
        for k, weights in enumerate(record.means[rows].toarray().T):
            table[f"{prefix}membership_{k}"] = weights.tolist()
    if is_igraph(graph):
        for name in _stale(graph.vs.attributes(), prefix):
            del graph.vs[name]
        for name, values in table.items():
            graph.vs[name] = values
        return
    for at, (_, data) in enumerate(graph.nodes(data=True)):
        for name in _stale(data, prefix):
            del data[name]
        data.update((name, values[at]) for name, values in table.items())


def _stale(names: Collection[Any], prefix: str) -> list[str]:
    """Return the attributes that an earlier result wrote, and that this one may not replace."""
    is_weight = re.compile(rf"{re.escape(prefix)}membership_\d+").fullmatch
    stale = [name for name in names if isinstance(name, str) and is_weight(name)]
    if f"{prefix}memberships" in names and f"{prefix}probability" in names:
        stale.append(f"{prefix}probability")
    return stale
