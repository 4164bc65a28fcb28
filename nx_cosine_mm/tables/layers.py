"""What each layer has to do with a result's communities."""

from collections.abc import Hashable
from typing import Any

import numpy as np

from .._arrays import Array, dot
from ..exceptions import require
from ..record import Record


def layer_table(record: Record) -> Any:
    """Return a row per layer."""
    pd, layers, labels = require("pandas", "pandas"), record.network.layers, record.labels
    inside = [layer.inside(labels) for layer in layers]
    table = {
        "edges": [len(each) for each in inside],
        "strength": record.options.strengths or _strengths(record),
        "inside": [each.mean() if len(each) else np.nan for each in inside],
        "weight_power": [layer.power for layer in layers]
        if record.network.is_sum
        else record.weight_power,
    }
    names = pd.Index([layer.name for layer in layers], name="layer", tupleize_cols=False)
    return pd.DataFrame(table, names)


def shares_by_community(record: Record) -> list[dict[Hashable, float]]:
    """Return each layer's share of the weight that a community has inside it beyond chance."""
    labels, layers = record.labels, record.network.layers
    excess = np.array(
        [
            layer.strength * np.subtract(*layer.weight_inside(labels, record.network.side))
            for layer in layers
        ]
    )
    excess = np.maximum(excess.T, 0) * (len(record.sizes) > 1)
    shares = np.round(excess / np.maximum(excess.sum(axis=1, keepdims=True), 1e-300), 2)
    return [
        {layers[at].name: float(row[at]) for at in np.argsort(-row, kind="stable") if row[at]}
        for row in shares
    ]


def _strengths(record: Record) -> Array:
    """Return the learnt strengths, scaled to the log rate ratio that the labels show on average.

    Only their proportions were learnt, on divisions that were rougher than the result's.
    """
    labels, side = record.labels, record.network.side
    learnt = np.array([layer.strength for layer in record.network.layers])
    totals, ratios = np.zeros((2, len(learnt)))
    for at in np.flatnonzero(learnt):
        layer = record.network.layers[at]
        if not record.network.is_sum:  # It still has the weights as they were given.
            relative = (layer.weights / layer.weights.max()) ** record.weight_power
            layer = layer._replace(weights=relative / relative.mean())
        totals[at] = total = layer.weights.sum()
        inside, expected = (each.sum() for each in layer.weight_inside(labels, side))
        # One more edge of each kind keeps this finite, and makes it 0 for one community.
        found, chance = (np.log((x + 1) / (max(total - x, 0) + 1)) for x in (inside, expected))
        ratios[at] = found - chance
    return learnt * max(dot(totals, ratios) / dot(totals, learnt), 0)
