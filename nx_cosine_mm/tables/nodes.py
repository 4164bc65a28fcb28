"""What there is to say of each node: its role, and its row in a table."""

from typing import Any

import numpy as np

from .._arrays import Array, to_dense
from ..exceptions import require
from ..models.moments import BELONGS, DOMINANT, MEAN
from ..record import Record
from .graphs import edge_arrays

CORE = "core"
BRIDGE = "bridge"
DOUBTFUL = "doubtful"
DOUBT = 0.75  # Below this probability, a label is wrong in more than one draw in four.


def roles(record: Record) -> Array:
    """Return each node's role. This is the one definition of the three words.

    A bridge is in several sets of the default cover, and more likely mixed than not. Any other node
    is doubtful if it is in no set, or if its label has a probability below `DOUBT`; and else core.
    """
    sets = record.cover.sum(axis=1)
    is_bridge = sets > 1
    is_doubtful = sets == 0
    if record.has_probabilities:
        is_bridge &= record.mixed > 0.5
        is_doubtful |= record.probability < DOUBT
    return np.array([CORE, DOUBTFUL, BRIDGE], object)[np.where(is_bridge, 2, is_doubtful)]


def degrees(record: Record, inside: bool = False) -> Array:
    """Return each node's count of edges, or of those ``inside`` its community."""
    tails, heads, _ = edge_arrays(record.network)
    counted = record.labels[tails] == record.labels[heads] if inside else slice(None)
    return np.bincount(np.append(tails[counted], heads[counted]), minlength=len(record.nodes))


def typical_members(record: Record) -> list[Array]:
    """Return each community's rows, led by those that are wholly in it and well linked there."""
    return _ranked(record, record.confidence**2 * (1 + degrees(record, inside=True)))


def best_connected(record: Record) -> list[Array]:
    """Return each community's rows, led by those with most edges, wherever those lead."""
    return _ranked(record, degrees(record))


def _ranked(record: Record, merits: Array) -> list[Array]:
    order = np.lexsort((-merits, record.labels))
    return np.split(order, np.cumsum(record.sizes)[:-1])


def node_columns(record: Record) -> dict[str, Array]:
    """Return what there is to say about each node, apart from its memberships, in G's order."""
    rows, columns, values, _ = record.moments
    weights = values[:, MEAN]
    top = columns == record.labels[rows]
    table = {
        "community": record.labels.astype(np.int64),
        "id": np.array(record.ids)[record.labels],
        "confidence": record.confidence,
        "entropy": np.abs(np.bincount(rows, weights * np.log2(np.maximum(weights, 1e-300)))),
        "n_communities": record.cover.sum(axis=1),
    }
    if record.has_names:
        table["name"] = np.fromiter(record.names, object)[record.labels]
    if record.is_sampled:
        table["std"] = record.spreads[top]
    if record.has_probabilities:
        table["probability"] = record.probability
        table["mixed"] = record.mixed
    table["role"] = roles(record)
    return {name: record.network.as_listed(column) for name, column in table.items()}


def _entry_columns(record: Record, index: Any) -> dict[str, Array]:
    """Return what there is to say about each node and each community that it may be in.

    An isolated node may be in any, so only its label is listed.
    """
    rows, columns, values, _ = record.moments
    places = record.network.places[rows]
    kept = np.flatnonzero(record.is_placed[rows] | (columns == record.labels[rows]))
    kept = kept[places[kept].argsort(kind="stable")]
    columns, values = columns[kept], np.minimum(values[kept], 1)
    table = {
        "node": index[places[kept]],
        "community": columns.astype(np.int64),
        "id": np.array(record.ids)[columns],
        "membership": values[:, MEAN],
    }
    if record.is_sampled:
        table["std"] = record.spreads[kept]
        table["belongs"] = values[:, BELONGS]
    if record.has_probabilities:
        # An isolated node's chance of belonging is not kept.
        table["belongs"] = values[:, [BELONGS, DOMINANT]].max(axis=1)
        table["dominant"] = values[:, DOMINANT]
    if record.has_names:
        table["name"] = np.fromiter(record.names, object)[columns]
    return table


def node_index(record: Record) -> Any:
    """Return the nodes as a pandas index, each as it is."""
    pd = require("pandas", "pandas")
    index = pd.Index(list(record.network.listed), name="node", tupleize_cols=False)
    if index.dtype.kind == "f":  # Whole numbers among floats would be turned into floats.
        index = pd.Index(list(record.network.listed), name="node", dtype=object)
    return index


def node_table(record: Record, long: bool) -> Any:
    """Return a row per node; or if ``long``, a row for each community that it may be in."""
    pd, index = require("pandas", "pandas"), node_index(record)
    if long:
        return pd.DataFrame(_entry_columns(record, index))
    names = [f"membership_{k}" for k in range(record.h)]
    means = record.network.as_listed(record.means)
    weights = pd.DataFrame(to_dense(means, "to_pandas(long=True)"), index, names, copy=False)
    return pd.concat([pd.DataFrame(node_columns(record), index), weights], axis=1)
