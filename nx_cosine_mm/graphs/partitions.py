"""Read a partition in any of the forms that other libraries give."""

from collections.abc import Hashable, Iterable, Mapping
from typing import Any

from .aligning import check_rows
from .labelled import igraph_groups, is_group, is_igraph_clustering, is_missing, is_pandas
from .network import Network

_FORMS = "a result, node sets, a label for each node, or an igraph or cdlib clustering"


def read_partition(partition: Any, network: Network, argument: str) -> dict[Hashable, Hashable]:
    """Return the label of each node that has one. A set of nodes is labelled by its place.

    The partition may be of other nodes too, unless it is a vector, which follows the network's.
    """
    labels: dict[Hashable, Hashable] = {}
    for node, label in _pairs(partition, network, argument):
        if not isinstance(node, Hashable) or not isinstance(label, Hashable):
            raise TypeError(f"{argument} must be {_FORMS}, but it pairs {node!r} with {label!r}.")
        if not is_missing(label) and labels.setdefault(node, label) != label:
            raise ValueError(
                f"{argument} has node {node!r} in both {labels[node]!r} and {label!r}. Pass a "
                "partition, with each node in one community."
            )
    if not labels:
        raise ValueError(f"{argument} puts no node in a community. Pass {_FORMS}.")
    return labels


def _pairs(partition: Any, network: Network, argument: str) -> Iterable[tuple[Any, Any]]:
    if is_igraph_clustering(partition):
        partition = igraph_groups(partition, network)
    elif isinstance(partition, Mapping) or is_pandas(partition):
        return partition.items()
    partition = getattr(partition, "communities", partition)
    if not is_group(partition):
        raise TypeError(f"{argument} must be {_FORMS}, not {type(partition).__name__}.")
    items = partition.tolist() if hasattr(partition, "tolist") else list(partition)
    if all(map(is_group, items)):
        return ((node, k) for k, group in enumerate(items) for node in group)
    check_rows(len(items), network.n, argument)
    return zip(network.nodes, items, strict=True)
