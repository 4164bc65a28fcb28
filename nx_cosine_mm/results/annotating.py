"""Write a result on a graph's nodes or in an AnnData, in place of an earlier one."""

import math
import re
import zlib
from collections.abc import Callable, Hashable, Mapping, Sequence
from functools import cache
from itertools import count, takewhile
from typing import Any

import networkx as nx
import numpy as np

from .._arrays import Array
from ..exceptions import AnnotationWarning, require, warn
from ..inputs.aligning import gist
from ..inputs.hosts import igraph_labels, is_igraph, is_missing
from ..inputs.matrices import cell_names
from ..record import Record
from ..tables.graphs import names_for_files
from ..tables.nodes import roles
from ..tasks.parameters import method_parameters

MAX_COLUMNS = 32  # With more communities, no attribute is written for each.
_ROUNDING = 1e-3  # Relative. The text has four digits of each membership.
# Where the user has an attribute of one of these names it stays, and ours goes `_BESIDE` it.
_YIELDING = ("role", "community_name", "community_id")
_BESIDE = "cosine_"
# A node's `_SUMS` has a checksum for each of these, as nothing else tells ours from the user's.
_CHECKED = ("probability", *_YIELDING, *(_BESIDE + name for name in _YIELDING))
_SUMS = "checksums"
_ALWAYS = ("community", "confidence", "memberships", _SUMS)
_WEIGHT_IN_TEXT = re.compile(r"(\d+):(\d+(?:\.\d+)?(?:e-\d+)?)")


def annotate(record: Record, graph: Any, prefix: str) -> None:
    """Write the result on the nodes of ``graph``, as plain numbers and text."""
    table = _attributes(record, _fitted_nodes(record, graph))
    if is_igraph(graph):
        nodes = [vertex.attributes() for vertex in graph.vs]
    else:
        nodes = [data for _, data in graph.nodes(data=True)]
    spellings = (_written(nodes, prefix, spelt) for spelt in (str, _as_in_gml))
    written = [list({*ours, *mangled}) for ours, mangled in zip(*spellings, strict=True)]
    for name in _YIELDING:
        if not _is_the_users(prefix + name, nodes, written):
            continue
        # Even where they have not written over an earlier result's.
        written = [[each for each in names if each != prefix + name] for names in written]
        if name in table:
            table[_beside_theirs(name, prefix, "G's nodes have")] = table.pop(name)
    columns = [
        [_checksum(name, value) for value in table[name]] for name in _CHECKED if name in table
    ]
    table[_SUMS] = list(map(" ".join, zip(*columns, strict=True)))
    table = {prefix + name: values for name, values in table.items()}
    if is_igraph(graph):
        _write_on_igraph(graph, table, written)
        return
    for at, (data, stale) in enumerate(zip(nodes, written, strict=True)):
        for name in stale:
            del data[name]
        data.update((name, values[at]) for name, values in table.items())


def _is_the_users(name: str, nodes: Sequence[Mapping[Any, Any]], written: list[list[str]]) -> bool:
    pairs = zip(nodes, written, strict=True)
    return any(name not in ours and not is_missing(data.get(name)) for data, ours in pairs)


def _write_on_igraph(graph: Any, table: dict[str, list[Any]], written: list[list[str]]) -> None:
    for name in set().union(*written):
        pairs = zip(graph.vs[name], written, strict=True)
        graph.vs[name] = [None if name in stale else value for value, stale in pairs]
        if all(map(is_missing, graph.vs[name])):
            del graph.vs[name]
    for name, values in table.items():
        graph.vs[name] = values


def _fitted_nodes(record: Record, graph: Any) -> Sequence[Hashable]:
    if not (isinstance(graph, nx.Graph) or is_igraph(graph)):
        raise TypeError(
            f"annotate needs a NetworkX or igraph graph or an AnnData, not {type(graph).__name__}."
        )
    nodes = igraph_labels(graph) if is_igraph(graph) else list(graph)
    if isinstance(nodes, range) and len(nodes) != len(record.nodes):
        raise ValueError(
            f"G has {len(nodes)} vertices with no names, and the graph that was fitted had "
            f"{len(record.nodes)}, so their indices do not match. Name the vertices before the fit."
        )
    for node in nodes:
        if node not in record.network.row:
            raise ValueError(
                f"Node {node!r} is not in the graph that was fitted. "
                "Annotate that graph, a copy of it or a subgraph."
            )
    return nodes


def _attributes(record: Record, nodes: Sequence[Hashable]) -> dict[str, list[Any]]:
    rows = record.network.rows_of(nodes)
    labels = record.labels[rows].tolist()
    table = {"community": labels, "confidence": record.confidence[rows].tolist()}
    table["community_id"] = [record.ids[k] for k in labels]
    if record.has_names:  # As text, since a file's column has one type and no None.
        names = ["" if name is None else str(name) for name in names_for_files(record.names)]
        table["community_name"] = [names[k] for k in labels]
    if record.has_probabilities:
        table["probability"] = record.probability[rows].tolist()
    table["role"] = roles(record)[rows].tolist()
    table["memberships"] = [
        " ".join(f"{k}:{weight:.4g}" for k, weight in record.memberships(row).items())
        for row in rows
    ]
    if record.h <= MAX_COLUMNS:
        for k, weights in enumerate(record.means[rows].toarray().T):
            table[f"membership_{k}"] = weights.tolist()
    return table


def _beside_theirs(name: str, prefix: str, holder: str) -> str:
    """Return the name for a column of ours that the user has one like, and warn of that."""
    warn(
        f"{holder} a {prefix + name!r} of your own, so it was kept, and the result's is in "
        f"{prefix + _BESIDE + name!r}. Pass another prefix to keep the two apart.",
        AnnotationWarning,
    )
    return _BESIDE + name


def _checksum(name: str, value: Any) -> str:
    """Return one that survives a file, which may round a number, or make 1 of 1.0."""
    text = f"{value:.9g}" if isinstance(value, int | float) else value
    return f"{zlib.crc32(f'{name}={text}'.encode(errors='replace')):08x}"


def _as_in_gml(name: str) -> str:
    """Return what igraph's GML writer leaves of an attribute's name."""
    kept = re.sub("[^A-Za-z0-9]", "", name)
    return kept if re.match("[A-Za-z]", name) else f"igraph{kept}"


def _written(
    nodes: Sequence[Mapping[Any, Any]], prefix: str, spelt: Callable[[str], str]
) -> list[list[str]]:
    """Return for each node the attributes of an earlier result, if their names are ``spelt`` so.

    They are known by their values, which survive a copy or a file, and never by name alone.
    """
    key = cache(lambda name: spelt(prefix + name))
    verdicts = [_weights_agree(data, key) for data in nodes]
    foreign = {name for verdict in verdicts for name, agrees in verdict.items() if not agrees}
    written = [[name for name in verdict if name not in foreign] for verdict in verdicts]
    for data, names in zip(nodes, written, strict=True):
        if isinstance(sums := data.get(key(_SUMS)), str):
            found = [name for name in _CHECKED if _checksum(name, data.get(key(name))) in sums]
            if found:  # Under another spelling, the others would not be replaced.
                names += [key(name) for name in (*found, *_ALWAYS) if key(name) in data]
    return written


def _weights_agree(data: Mapping[Any, Any], key: Callable[[str], str]) -> dict[str, bool]:
    """Tell of ``membership_0`` and those that follow it whether each repeats the node's text."""
    text = data.get(key("memberships"))
    if not isinstance(text, str) or not (weights := dict(_WEIGHT_IN_TEXT.findall(text))):
        return {}
    names = (key(f"membership_{k}") for k in count())
    return {
        name: type(data[name]) in (float, int)  # A file may have made 1 of 1.0.
        and math.isclose(data[name], float(weights.get(str(k), 0)), rel_tol=_ROUNDING)
        for k, name in enumerate(takewhile(lambda name: not is_missing(data.get(name)), names))
    }


def annotate_cells(record: Record, adata: Any, prefix: str, colours: Sequence[str]) -> None:
    """Write columns in ``obs``, the memberships in ``obsm``, and the rest in ``uns``."""
    rows = _cell_rows(record, cell_names(adata))
    key = f"{prefix}community"
    earlier = adata.uns.get(key)
    stale = list(earlier.get("columns", ())) if hasattr(earlier, "get") else []
    columns = {}
    for name, values in _cell_columns(record, rows).items():
        if name in _YIELDING and prefix + name in adata.obs and prefix + name not in stale:
            name = _beside_theirs(name, prefix, "adata.obs has")
        columns[prefix + name] = values
    # A view of another AnnData becomes an object of its own here, before anything is deleted.
    adata.obs = adata.obs.drop(columns=stale, errors="ignore").assign(**columns)
    for name in stale:
        adata.uns.pop(f"{name}_colors", None)
    means = record.means[rows]
    adata.obsm[f"{prefix}memberships"] = means.toarray() if record.h <= MAX_COLUMNS else means
    adata.uns[f"{key}_colors"] = np.array(colours)[np.unique(record.labels[rows])].tolist()
    adata.uns[key] = {"params": _for_h5ad(record), "columns": list(columns)}


def _cell_rows(record: Record, names: list[Hashable]) -> Array:
    """Return each cell's place in the result. One of a bare matrix can only go by position."""
    if not record.network.labelled and len(names) == len(record.nodes):
        rows = record.network.rows_of(map(gist, names))
        return rows if sorted(rows) == [*record.nodes] else np.arange(len(names))
    for name in names:
        if name not in record.network.row:
            raise ValueError(
                f"Cell {name!r} is not in the graph that was fitted, which has "
                f"{record.nodes[0]!r}. Annotate that object, a copy of it or a subset."
            )
    return record.network.rows_of(names)


def _cell_columns(record: Record, rows: Array) -> dict[str, Any]:
    """Return the columns. Scanpy plots text as categories, and wants none that is empty."""
    categorical = require("pandas", "anndata").Categorical
    used, codes = np.unique(record.labels[rows], return_inverse=True)
    columns = {"community": categorical.from_codes(codes, [str(k) for k in used])}
    if record.has_probabilities:
        columns["probability"] = record.probability[rows]
    columns["confidence"] = record.confidence[rows]
    columns["role"] = categorical(roles(record)[rows])
    columns["community_id"] = categorical.from_codes(codes, [str(record.ids[k]) for k in used])
    if record.has_names:
        names = [None if name is None else str(name) for name in record.names]
        columns["community_name"] = categorical([names[k] for k in record.labels[rows]])
    return columns


def _for_h5ad(record: Record) -> dict[str, Any]:
    """Return the parameters in the types that an h5ad file keeps."""
    kept: dict[str, Any] = {}
    for name, value in method_parameters(record).items():
        if isinstance(value, tuple):
            kept[name] = list(value)
        elif isinstance(value, str) or (isinstance(value, int) and value >= 2**63):
            kept[name] = str(value)
        elif value is not None:
            kept[name] = value
    return kept
