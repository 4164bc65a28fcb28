"""Read a partition in any of the forms that other libraries give."""

from collections.abc import Hashable
from typing import Any, NamedTuple

from .aligning import check_rows
from .labelled import igraph_groups, is_group, is_igraph_clustering, is_missing, is_pandas
from .network import Network

_FORMS = "a result, node sets, a label for each node, or an igraph or cdlib clustering"


class Labelling(NamedTuple):
    """Communities as they were given. They may overlap, lack nodes, or have strangers."""

    pairs: list[tuple[Any, Any]]  # Each of a node and a label.
    sets: int = 0  # If they were node sets, how many. A set's label is then its place.


def read_labelling(given: Any, network: Network, argument: str, forms: str = _FORMS) -> Labelling:
    """Read node sets, a clustering, labels by node, or a label for each node in G's order."""
    if is_igraph_clustering(given):
        given = igraph_groups(given, network)
    elif not is_pandas(given):  # That would take the name for one of its labels.
        given = getattr(given, "communities", given)
    if hasattr(given, "items"):
        return Labelling(list(given.items()))
    if not is_group(given):
        raise TypeError(f"{argument} must be {forms}, not {type(given).__name__}.")
    items = given.tolist() if hasattr(given, "tolist") else list(given)
    if all(map(is_group, items)):
        return Labelling([(node, k) for k, group in enumerate(items) for node in group], len(items))
    check_rows(len(items), network.n, argument)
    return Labelling(list(zip(network.listed, items, strict=True)))


def read_partition(partition: Any, network: Network, argument: str) -> dict[Hashable, Hashable]:
    """Return the label of each node that has one. A set of nodes is labelled by its place.

    The partition may be of other nodes too, unless it is a vector, which follows the network's.
    """
    labels: dict[Hashable, Hashable] = {}
    for node, label in read_labelling(partition, network, argument).pairs:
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
