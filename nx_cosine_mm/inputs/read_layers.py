"""Read what the user passed as G: one graph, a list or dict of layers, or a graph that has them."""

from collections import Counter
from collections.abc import Hashable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from itertools import chain
from typing import Any

import numpy as np
from scipy import sparse

from .hosts import Stack, has_attributes, is_anndata, is_missing
from .labels import read_sides, with_sides
from .layers import added_up, as_layer
from .matrices import is_matrix, unstacked
from .network import Edges, Layer, Network, NoEdgesError, canonical_numbers, canonical_rows
from .read import edge_attributes, edge_matrix, edge_values, graph_edges, plain_flag, read_graph
from .weights import DEFAULT_WEIGHT, as_floats, is_per_edge, unknown_weight

_MOST_LAYERS = 1_000  # With more, the attribute is probably a weight, a time or an id.


def read_input(graph: Any, layers: Any, weight: Any, bipartite: Any) -> Network:
    """Read ``graph``, and add up its layers. ``layers`` may name their edge attribute."""
    if is_stack(graph):
        if layers is not None:
            raise ValueError(
                f"layers={layers!r} names an edge attribute of one graph, but G is a "
                f"{type(graph).__name__} of layers already. Leave layers out."
            )
        graph = unstacked(graph, "layers", plain_flag(bipartite) is True)
        named = dict(graph.items() if isinstance(graph, Mapping) else enumerate(graph))
        return _from_stack(named, weight, plain_flag(bipartite))
    if layers is not None and is_anndata(graph):
        return _by_key(graph, layers, weight, bipartite)
    network = read_graph(graph, weight, bipartite)
    if layers is None:
        return network
    found = tuple(_by_attribute(graph, layers, weight, network))
    return replace(added_up(network, found) if found[1:] else network, layers=found)


def is_stack(given: Any) -> bool:
    """Tell a list, dict or array of layers from one graph, and from a list of edges or of rows."""
    if is_matrix(given):  # First, as one of SciPy's formats is a dict.
        return bool(given.ndim == 3)
    if not isinstance(given, list | tuple | Mapping):
        return False
    return not given or any(map(_is_graph, given.values() if isinstance(given, Mapping) else given))


def _is_graph(given: Any) -> bool:
    return has_attributes(given) or (is_matrix(given) and given.ndim == 2)


def _by_key(adata: Any, keys: Any, weight: Any, bipartite: Any) -> Network:
    """Return a layer for each of these graphs of an AnnData."""
    is_list = isinstance(keys, list | tuple) and all(isinstance(key, str) for key in keys)
    if not (is_list and keys and set(keys) <= set(adata.obsp)):
        raise ValueError(
            f"For an AnnData, layers must be a list of the graphs in obsp, which are "
            f"{list(adata.obsp)}, not {keys!r}."
        )
    if weight is not None and not (isinstance(weight, str) and weight == DEFAULT_WEIGHT):
        raise ValueError("weight and layers both name graphs in obsp. Leave one of them out.")
    network = read_graph(adata, keys[0], bipartite)
    layers = []
    for key in dict.fromkeys(keys):
        edges = graph_edges(adata, key)
        edges = edges._replace(values=None) if weight is None else edges
        layers.append(as_layer(key, *edge_matrix(edges, network.rows)[:2]))
    return replace(added_up(network, layers), layers=tuple(layers))


def _by_attribute(graph: Any, name: Any, weight: Any, network: Network) -> list[Layer]:
    """Return a layer for each value of an edge attribute, in sorted order."""
    if not has_attributes(graph):
        raise ValueError(
            f"layers={name!r} names an edge attribute, but a matrix has none. Pass a list or dict "
            "with a matrix for each layer as G, and leave layers out."
        )
    if not isinstance(name, Hashable):
        raise TypeError(
            f"layers must be an edge attribute's name, not a {type(name).__name__}. To give the "
            "layers themselves, pass a list or dict of graphs as G."
        )
    if name not in (known := edge_attributes(graph)):
        raise ValueError(
            f"layers={name!r}, but no edge has that attribute (the edges have "
            f"{sorted(known, key=str) or 'none'}). Name the one that holds each edge's kind."
        )
    edges = graph_edges(graph, _weight_for(graph, weight))
    kinds = edge_values(graph, name)
    _check_kinds(kinds, name, edges)
    number = canonical_numbers(kinds)
    _check_count(len(number), f"layers={name!r} has")
    numbers = np.array([number[kind] for kind in kinds])
    weights = np.ones(len(kinds)) if edges.values is None else as_floats(edges.values)
    layers = []
    for kind in sorted(number, key=number.__getitem__):
        own = np.flatnonzero((numbers == number[kind]) & (weights > 0))
        part = edges._replace(tails=edges.tails[own], heads=edges.heads[own], values=weights[own])
        layers.append(as_layer(kind, *edge_matrix(part, network.rows)[:2]))
    return layers


def _check_kinds(kinds: Sequence[Any], name: Hashable, edges: Edges) -> None:
    for at, kind in enumerate(kinds):
        if isinstance(kind, str) or (isinstance(kind, Hashable) and not is_missing(kind)):
            continue
        edge = edges.nodes[edges.tails[at]], edges.nodes[edges.heads[at]]
        if is_missing(kind):
            raise ValueError(
                f"Edge {edge!r} lacks the attribute {name!r}, so it is in no layer. Give it one, "
                "or remove the edge."
            )
        raise ValueError(
            f"Edge {edge!r} has {kind!r} as its {name!r}, which cannot name a layer. For a pair "
            "that is in several layers, use a multigraph with an edge in each."
        )


def _check_count(count: int, subject: str) -> None:
    if count > _MOST_LAYERS:
        raise ValueError(
            f"{subject} {count:,} layers, and at most {_MOST_LAYERS:,} can be weighed. Put them "
            "together in fewer kinds."
        )


def _from_stack(named: dict[Hashable, Any], weight: Any, bipartite: Any) -> Network:
    _check_stack(named, weight)
    if len(named) == 1:
        [(name, graph)] = named.items()
        network = read_graph(graph, weight, bipartite)
        return replace(network, layers=(as_layer(name, network.adjacency, network.directed),))
    two_mode = bipartite is True and not any(map(has_attributes, named.values()))
    edges = {}
    for name, graph in named.items():
        with _naming(name):
            edges[name] = graph_edges(graph, _weight_for(graph, weight), two_mode)
    _check_labels(named, edges)
    nodes, is_ordered = _all_nodes([each.nodes for each in edges.values()])
    rows = canonical_rows(nodes)
    row = dict(zip(nodes, rows.tolist(), strict=True))
    layers = []
    for name, each in edges.items():
        own = np.array([row[node] for node in each.nodes], np.int32)
        with _naming(name):
            layers.append(as_layer(name, *edge_matrix(each, own, len(nodes))[:2]))
    if not any(len(layer.weights) for layer in layers):
        raise NoEdgesError(
            "No layer of G has an edge between different nodes, so there are no communities to "
            "find. Pass a layer with at least one."
        )
    is_labelled = not all(isinstance(each.nodes, range) for each in edges.values())
    empty = sparse.csr_array((len(nodes),) * 2)
    network = added_up(Network(nodes, rows, empty, False, np.zeros(0), is_labelled), layers)
    network = replace(network, layers=tuple(layers), source=Stack(named, nodes, is_ordered))
    if two_mode:
        first = {node for name in named for node in edges[name].nodes[: named[name].shape[0]]}
        network = with_sides(network, np.array([node in first for node in nodes]))
    elif bipartite is not None:
        network = with_sides(network, read_sides(bipartite, network))
    return network


def _check_stack(named: dict[Hashable, Any], weight: Any) -> None:
    if not named:
        raise ValueError("G is empty: it has no layers. Pass a graph, or a list or dict of them.")
    _check_count(len(named), "G has")
    for name, graph in named.items():
        if name is not None and is_missing(name):
            raise ValueError(
                f"G has a layer whose name is missing: it is {name!r}. Name it, or leave it out."
            )
        if not _is_graph(graph):
            raise TypeError(
                f"Layer {name!r} of G is a {type(graph).__name__}. Each layer must be a NetworkX "
                "graph, an igraph graph, or a NumPy, SciPy or pandas matrix."
            )
    if len(named) == 1 or weight is None:
        return
    if is_per_edge(weight):
        raise TypeError(
            "With a list or dict of layers, weight must be an edge attribute's name or None. To "
            "say how far each layer counts, pass strengths=."
        )
    if weight != DEFAULT_WEIGHT:
        known = set().union(*map(edge_attributes, filter(has_attributes, named.values())))
        if weight not in known:
            raise unknown_weight(weight, known)


def _weight_for(graph: Any, weight: Any) -> Any:
    """Return what to read one layer by, as it need not have the weights that another has."""
    if weight is None or is_per_edge(weight) or weight == DEFAULT_WEIGHT:
        return weight
    if not has_attributes(graph):
        return DEFAULT_WEIGHT
    return weight if weight in edge_attributes(graph) else None


@contextmanager
def _naming(name: Hashable) -> Iterator[None]:
    """Say which layer an error is in."""
    try:
        yield
    except ValueError as error:
        raise ValueError(f"In layer {name!r}: {error}") from None


def _check_labels(named: dict[Hashable, Any], edges: dict[Hashable, Edges]) -> None:
    """Refuse layers whose nodes cannot be matched, or that seem to be labelled in other ways."""
    nodes = {name: each.nodes for name, each in edges.items() if len(each.nodes)}
    bare = [name for name in nodes if isinstance(nodes[name], range)]
    for name in nodes if bare else ():
        first = bare[0]
        shapes = [getattr(named[each], "shape", None) for each in (first, name)]
        if name in bare and (nodes[name] != nodes[first] or len(set(shapes) - {None}) > 1):
            sizes = shapes if all(shapes) else [len(nodes[first]), len(nodes[name])]
            raise ValueError(
                f"Layers {first!r} and {name!r} have different sizes, {sizes[0]} and {sizes[1]}, "
                "and no labels to match their nodes by. Give each a row or vertex for every node, "
                "in one order; or pass DataFrames, or graphs whose nodes have names."
            )
        if strays := set(nodes[name]).difference(nodes[first]):
            raise ValueError(
                f"Layer {first!r} has no labels, so its nodes are 0 to {len(nodes[first]) - 1}, "
                f"but layer {name!r} has the node {min(strays, key=repr)!r}. Pass a DataFrame in "
                "place of a matrix, or name an igraph graph's vertices."
            )
    counts = Counter(chain.from_iterable(nodes.values()))
    for name, own in nodes.items():
        if len(nodes) > 1 and all(counts[node] == 1 for node in own):
            other = next(labels[0] for each, labels in nodes.items() if each != name)
            raise ValueError(
                f"Layer {name!r} shares no node with another: it has {own[0]!r}, where they have "
                f"{other!r}. Give a node one label in all layers, or fit that layer by itself."
            )


def _all_nodes(lists: list[Sequence[Hashable]]) -> tuple[tuple[Hashable, ...], bool]:
    """Return the nodes, and whether they have an order: that of every layer that has them all.

    Otherwise they are sorted, so that the order of the layers makes no difference.
    """
    nodes = tuple(dict.fromkeys(chain.from_iterable(lists)))
    orders = {tuple(each) for each in lists if len(each) == len(nodes)}
    if len(orders) == 1:
        return orders.pop(), True
    return tuple(nodes[at] for at in canonical_rows(nodes).argsort()), False


def read_strengths(
    given: Any, layers: Sequence[Layer], may_lack: bool = False
) -> tuple[float, ...]:
    """Return a strength for each layer. If ``may_lack``, some may be for layers that G has not."""
    names = [layer.name for layer in layers]
    if not layers:
        raise ValueError(
            "strengths says how far each layer counts, but G has no layers. Pass a list or dict "
            "of graphs, or layers=; or leave strengths out."
        )
    if hasattr(given, "keys"):
        keys = list(given.keys())
        if not set(names) <= set(keys) or (len(keys) > len(names) and not may_lack):
            raise ValueError(
                f"strengths is for the layers {keys}, but G has {names}. Give one for each."
            )
        given = [given[name] for name in names]
    given = given.tolist() if isinstance(given, np.ndarray) else given
    if not isinstance(given, list | tuple | range) or len(given) != len(names):
        raise ValueError(
            f"strengths must be a dict by layer, or a number for each of {names} in that order, "
            f"not {given!r}."
        )
    values = as_floats(given)
    if not (np.isfinite(values) & (values >= 0)).all():
        raise ValueError(f"strengths must be finite numbers, 0 or more, not {list(given)}.")
    if not any(value and len(layer.weights) for value, layer in zip(values, layers, strict=True)):
        raise ValueError("strengths leaves no edge. Give a layer that has some a strength above 0.")
    return tuple(values.tolist())
