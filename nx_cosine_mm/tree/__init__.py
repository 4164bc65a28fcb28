"""Grow a result's tree and find its support, each on first use. The record then keeps them."""

from functools import partial

import numpy as np

from .._arrays import Array
from .._runtime.workers import map_tasks, run_task
from ..exceptions import NotAvailableError
from ..options import Stream
from ..record import Record
from ..tasks.refit import kept_workers
from .growing import Divided, Hierarchy, grow_tree
from .support import SEARCHES, agreement, are_components


def hierarchy_of(record: Record) -> Hierarchy:
    """Return the tree."""
    if record.options.model == "paper":
        raise NotAvailableError(
            "Only the sparse model has a tree, and this result is of the paper's. "
            'Fit with model="sparse"; init=result starts it from these communities.'
        )
    if "leaves" not in record.on_demand:
        seed = record.options.stream(Stream.TREE)
        with kept_workers(record):
            tree = run_task(grow_tree, _divided(record), seed, stage="Growing the tree")
        record.on_demand.update(tree._asdict())
    return Hierarchy(*(record.on_demand[name] for name in Hierarchy._fields))


def branch_support(record: Record) -> Array:
    """Return the support of every branch. A whole component needs no search to be believed."""
    tree = hierarchy_of(record)
    if "support" not in record.on_demand:
        divided = _divided(record)
        seeds = record.options.stream(Stream.SUPPORT).spawn(SEARCHES)
        with kept_workers(record):
            each = map_tasks(partial(agreement, divided, tree), seeds, stage="Finding the support")
        mean = np.mean(each, axis=0)
        record.on_demand["support"] = np.where(are_components(divided, tree), 1.0, mean)
    return np.asarray(record.on_demand["support"])


def level_cuts(record: Record) -> dict[int, int]:
    """Return the cut of each level that has one. That of h leaves out its empty communities."""
    tree = hierarchy_of(record)
    cuts = {k: len(record.sizes) if k == record.h else k for k in record.levels}
    return {level: k for level, k in cuts.items() if tree.roots <= k <= tree.size}


def _divided(record: Record) -> Divided:
    counts, finest = record.options.counts, max(record.levels)
    return Divided.of(record.network, record.weight_power, counts, record.labels, finest)
