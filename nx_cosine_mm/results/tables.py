"""A result as a table of its nodes."""

from typing import Any

import numpy as np

from .._arrays import Array
from .._extras import require
from ..models.moments import BELONGS, DOMINANT, MEAN
from .memory import to_dense
from .record import Record
from .roles import roles


def node_columns(record: Record) -> dict[str, Array]:
    """Return what there is to say about each node, apart from its memberships."""
    rows, columns, values, _ = record.moments
    weights = values[:, MEAN]
    top = columns == record.labels[rows]
    table = {
        "community": record.labels.astype(np.int64),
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
    return table


def _entry_columns(record: Record) -> dict[str, Array]:
    """Return what there is to say about each node and each community that it may be in."""
    _, columns, values, _ = record.moments
    table = {"community": columns.astype(np.int64), "membership": values[:, MEAN]}
    if record.is_sampled:
        table["std"] = record.spreads
        table["probability"] = table["belongs"] = values[:, BELONGS]
    if record.has_probabilities:
        table["dominant"] = np.minimum(values[:, DOMINANT], 1)
    if record.has_names:
        table["name"] = np.fromiter(record.names, object)[columns]
    return table


def to_pandas(record: Record, long: bool) -> Any:
    """Return a row per node; or if ``long``, a row for each community that it may be in."""
    pd = require("pandas", "pandas")
    index = pd.Index(list(record.nodes), name="node", tupleize_cols=False)
    if index.dtype.kind == "f":  # Whole numbers among floats would be turned into floats.
        index = pd.Index(list(record.nodes), name="node", dtype=object)
    if long:
        return pd.DataFrame({"node": index[record.moments.rows]} | _entry_columns(record))
    names = [f"membership_{k}" for k in range(record.h)]
    weights = pd.DataFrame(to_dense(record.means, "to_pandas(long=True)"), index, names, copy=False)
    return pd.concat([pd.DataFrame(node_columns(record), index), weights], axis=1)
