"""Read the snapshots of `track`, and check them all before any is fitted."""

from collections.abc import Hashable, Iterable
from dataclasses import replace
from itertools import pairwise
from typing import Any

from ..arguments import read_call
from ..inputs.aligning import Roll
from ..inputs.hosts import has_attributes, is_missing
from ..inputs.matrices import unstacked
from ..inputs.network import Network, NoEdgesError
from ..inputs.read import plain_flag
from ..options import Options


def read_snapshots(
    graphs: Any, arguments: dict[str, Any]
) -> dict[Hashable, tuple[Network, Options] | None]:
    """Return each snapshot by its time, in order; None for one that has no edge."""
    snapshots: dict[Hashable, tuple[Network, Options] | None] = {}
    fixed, roll = arguments["fixed"], Roll()
    graphs = unstacked(graphs, "snapshots", plain_flag(arguments["bipartite"]) is True)
    for time, graph in _by_time(graphs).items():
        try:
            network, options = read_call(graph, arguments, is_snapshot=True)
            roll.add(network)
            # A node with no edge at one time must be no community, with an id and its events.
            snapshots[time] = network, replace(options, counts_isolates=False)
        except NoEdgesError:
            snapshots[time] = None
        except (TypeError, ValueError) as error:
            raise type(error)(f"In the snapshot at time {time!r}: {error}") from None
    nodes = [each[0].listed for each in snapshots.values() if each is not None]
    if not nodes:
        raise ValueError("graphs has no snapshot with an edge. Pass at least one.")
    if len(nodes) > 1 and all(set(one).isdisjoint(other) for one, other in pairwise(nodes)):
        raise ValueError(
            f"No snapshot shares a node with the next: the first has {nodes[0][0]!r}, and the "
            f"second {nodes[1][0]!r}. Give a node one label at all times."
        )
    if hasattr(fixed, "keys") and (strays := set(fixed.keys()).difference(*nodes)):
        raise ValueError(
            f"fixed names {min(strays, key=repr)!r}, which is a node of no snapshot. Use their "
            f"own labels, such as {nodes[0][0]!r}."
        )
    return snapshots


def _by_time(graphs: Any) -> dict[Hashable, Any]:
    """Return the graphs by time. Text could be sorted wrongly, so it keeps its order."""
    is_one = has_attributes(graphs) or getattr(graphs, "ndim", 0) == 2
    if is_one or isinstance(graphs, str) or not isinstance(graphs, Iterable):
        raise TypeError(
            f"graphs must be a list of snapshots, or a dict of them by time, not one "
            f"{type(graphs).__name__}. For one graph, call cosine_mixed_membership."
        )
    if not hasattr(graphs, "items"):
        return dict(enumerate(graphs))
    by_time = dict(graphs.items())
    for time in by_time:
        parts = time if isinstance(time, tuple) else [time]
        if any(is_missing(part) or part != part for part in parts):
            raise ValueError(
                f"graphs has the time {time!r}, which has no place in any order. Leave that "
                "snapshot out, or give it a time."
            )
    has_no_order = all(type(time).__lt__ is vars(object)["__lt__"] for time in by_time)
    if has_no_order or all(isinstance(time, str) for time in by_time):
        return by_time
    try:
        return {time: by_time[time] for time in sorted(by_time)}
    except TypeError as error:
        raise TypeError(
            f"The times of graphs cannot be put in order: {error}. Give them all one type, or "
            "pass the snapshots as a list."
        ) from None
