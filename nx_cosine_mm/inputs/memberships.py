"""Read the memberships that a user gives as a start."""

import re
from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import numpy as np
from scipy import sparse
from scipy.optimize import linear_sum_assignment

from .._arrays import Array, largest_columns, one_hot, taken
from .aligning import check_rows, gist, rows_of_nodes, values_of_nodes
from .hosts import by_attribute, is_missing, is_pandas, warn_of_unknown
from .labels import read_labelling
from .network import Network, canonical_numbers, nearest_labels
from .stand_ins import ByNode

_FORMS = "an n x h array, a list of node sets, a label for each node, or an earlier result"


def read_memberships(
    init: Any, network: Network, keeps_h: bool
) -> tuple[sparse.csr_array, Array | None]:
    """Return ``init`` with rows as in the network's adjacency matrix, each summing to 1.

    It may lack some nodes. They start with the nearest node that it has, and their rows are
    returned too. Unless ``keeps_h``, an earlier result's communities go if all their members have.
    """
    if is_earlier := getattr(init, "method_name", None) == "CosineMM":
        table = _from_result(init, network, keeps_h)
    else:
        table = network.by_row(_from_any(init, network))
    totals = table.sum(axis=1)
    if not totals.any():
        raise ValueError(
            f"init gives no node a community. Use G's own labels, such as {network.listed[0]!r}."
        )
    table = sparse.diags_array(1 / np.where(totals, totals, 1)) @ table
    table.sum_duplicates()
    if totals.all():
        return table, np.zeros(0, np.int64) if is_earlier else None
    newcomers = np.flatnonzero(totals == 0)
    labels = largest_columns(table)
    nearest = np.maximum(nearest_labels(network.adjacency, labels)[newcomers], 0)
    return with_labels(table, newcomers, nearest), newcomers


def with_labels(table: sparse.csr_array, rows: Array, labels: Array) -> sparse.csr_array:
    """Return ``table`` with each of ``rows`` wholly in its label, which may be a new column."""
    n = table.shape[0]
    h = max(table.shape[1], labels.max(initial=0) + 1)
    kept = sparse.diags_array(1.0 - np.isin(np.arange(n), rows)) @ table
    kept.resize((n, h))
    return kept + sparse.csr_array((np.ones(len(rows)), (rows, labels)), shape=(n, h))


def with_known(table: sparse.csr_array, known: Array) -> sparse.csr_array:
    """Put first the community that holds most of each label, and put the known nodes in it."""
    rows = np.flatnonzero(known >= 0)
    h = table.shape[1]
    shared = one_hot(known[rows], known.max() + 1).T @ table[rows]
    named = linear_sum_assignment(shared.toarray(), maximize=True)[1]
    order = np.append(named, np.setdiff1d(np.arange(h), named))
    return with_labels(table[:, order].sorted_indices(), rows, known[rows])


def _from_any(init: Any, network: Network) -> sparse.csr_array:
    """Return a row for each node, in G's order."""
    if isinstance(init, str):
        init = by_attribute(init, network, "init", _FORMS)
    if isinstance(init, ByNode):
        return taken(init.data, init.rows_of(network, "init"))
    if is_pandas(init):
        return _from_pandas(init, network)
    if sparse.issparse(init) or hasattr(init, "__array__") or _is_table(init, network.n):
        return _from_array(init, network)
    try:
        pairs, sets = read_labelling(init, network, "init", _FORMS)
    except TypeError as error:
        raise ValueError(*error.args) from None
    return _from_sets(pairs, sets, network) if sets else _from_mapping(dict(pairs), network)


def _is_table(init: Any, n: int) -> bool:
    """Tell a nested list of n rows of memberships from a list of lists of nodes."""
    if not isinstance(init, list | tuple) or len(init) != n:
        return False
    rows = [row for row in init if isinstance(row, list | tuple | np.ndarray) and len(row) > 1]
    return len(rows) == n and all(isinstance(x, int | float | np.number) for x in rows[0])


def _from_pandas(table: Any, network: Network) -> sparse.csr_array:
    rows = rows_of_nodes(table.index, network, "init")
    if table.ndim == 1:
        return _from_labels(values_of_nodes(table, rows), network)
    # The table of `Result.to_pandas` has other columns beside the memberships.
    weights = [name for name in table if re.fullmatch(r"membership_\d+", str(name))]
    table = (table[weights] if weights else table).iloc[np.where(rows < 0, rows.max(), rows)]
    return taken(_from_array(table, network), np.where(rows < 0, -1, np.arange(network.n)))


def _from_mapping(labels: Mapping[Any, Any], network: Network) -> sparse.csr_array:
    if any(isinstance(label, list | set | frozenset) for label in labels.values()):
        raise ValueError(
            f"init must be {_FORMS}, but this dict holds collections. If they are the nodes of "
            "each community, pass list(init.values())."
        )
    strays = {gist(key): key for key in labels.keys() - set(network.listed)}
    for node in network.listed if strays else ():
        if node not in labels and gist(node) in strays:
            raise ValueError(
                f"init has {strays[gist(node)]!r}, where G has the node {node!r}. Use G's own "
                "labels."
            )
    return _from_labels([labels.get(node) for node in network.listed], network)


def _from_labels(labels: Sequence[Any], network: Network) -> sparse.csr_array:
    """Return a column for each label, in sorted order, and an empty row where one is missing."""
    check_rows(len(labels), network.n, "init")
    given = {row: label for row, label in enumerate(labels) if not is_missing(label)}
    for row, label in given.items():
        if not isinstance(label, Hashable) or _is_fraction(label):
            raise ValueError(
                f"init gives node {network.listed[row]!r} the label {label!r}. Give each node one "
                "whole number or name; or for memberships, an n x h array."
            )
    column = canonical_numbers(given.values())
    warn_of_unknown(column, "init", "Give such nodes None, or leave them out")
    cells = list(given), [column[label] for label in given.values()]
    return sparse.csr_array((np.ones(len(given)), cells), shape=(network.n, max(len(column), 1)))


def _is_fraction(label: Any) -> bool:
    return isinstance(label, float | np.floating) and not label.is_integer()


def _from_array(init: Any, network: Network) -> sparse.csr_array:
    n = network.n
    if not sparse.issparse(init) and getattr(init, "shape", None) in [(n,), (n, 1)]:
        labels = np.ma.array(init, subok=False).ravel().tolist()  # None where it is masked.
        if init.ndim == 1 or not any(map(_is_fraction, labels)):
            return _from_labels(labels, network)
    if np.ma.is_masked(init):
        init = init.filled(0)
    try:
        values = init if sparse.issparse(init) else np.asarray(init, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise ValueError(f"init must be {_FORMS}, but it holds more than numbers.") from error
    if values.ndim != 2 or values.shape[0] != n or values.shape[1] == 0:
        raise ValueError(
            f"init has shape {values.shape}, but needs a row for each of the {n} nodes "
            "and a column for each community; or one label for each node."
        )
    table = sparse.csr_array(values, dtype=np.float64)
    if not (np.isfinite(table.data) & (table.data >= 0)).all():
        raise ValueError(
            "init has a negative, NaN or infinite entry. Give memberships of zero or more."
        )
    if not (totals := table.sum(axis=1)).all():
        raise ValueError(
            f"init gives node {network.listed[int(totals.argmin())]!r} no community: its row is "
            "all zeros. Give each row a membership."
        )
    return table


def _from_result(earlier: Any, network: Network, keeps_h: bool) -> sparse.csr_array:
    """Return the rows of a result, or of one of its parts; empty ones for the nodes it lacks."""
    fuzzy = getattr(earlier, "fuzzy", earlier)
    if hasattr(fuzzy, "sparse"):
        then = fuzzy._record.network
        position, table = then.row, then.by_row(fuzzy.sparse)
    else:
        position = {}
        groups = earlier.communities
        rows = [position.setdefault(node, len(position)) for group in groups for node in group]
        columns = np.repeat(np.arange(len(groups)), [len(group) for group in groups])
        table = sparse.csr_array((np.ones(len(rows)), (rows, columns)))
    before = np.array([position.get(node, -1) for node in network.nodes])
    if before.max() < 0:
        raise ValueError(
            f"init is a result for another graph: it has none of G's nodes, such as "
            f"{network.listed[0]!r}. Give both graphs the same labels, or leave init out."
        )
    if not keeps_h:
        if hasattr(fuzzy, "sparse"):  # A node that was isolated or stood alone was not fitted.
            record = fuzzy._record
            is_placed = (before >= 0) & (record.is_placed & ~record.stands_alone)[before]
            before = np.where(is_placed, before, -1) if is_placed.any() else before
        labels = largest_columns(table)
        gone = np.setdiff1d(labels, labels[before[before >= 0]])
        table = table[:, np.setdiff1d(np.arange(table.shape[1]), gone)]
    return taken(table, before)


def _from_sets(pairs: list[tuple[Any, int]], sets: int, network: Network) -> sparse.csr_array:
    rows = network.positions([node for node, _ in pairs], "init")
    columns = np.array([k for _, k in pairs], np.int64)
    # A cover leaves isolated nodes out. Where they start makes no difference.
    isolated = np.setdiff1d(np.flatnonzero(~network.as_listed(network.has_edges())), rows)
    cells = np.append(rows, isolated), np.append(columns, 0 * isolated)
    table = sparse.csr_array((np.ones(len(cells[0])), cells), shape=(network.n, sets))
    return table.minimum(1)
