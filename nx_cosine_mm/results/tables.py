"""A result as a table."""

from typing import Any

import numpy as np

from .._arrays import Array
from .._extras import require
from ..models.moments import BELONGS, MEAN, MIXED
from .fuzzy import Fuzzy
from .memory import to_dense
from .record import Record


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
