"""Put the fit of one community's own edges in that community's place.

A node's chance of being in a part is its chance of being in the community, times its chance of that
part if it is there. So nothing changes for the other communities.
"""

from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse

from .._arrays import Array, row_of_entries
from ..graphs.network import Network
from ..models.moments import BELONGS, DOMINANT, MEAN, MIXED, STATISTICS, Moments
from ..models.multigraph import relative_weights
from ..options import Stream
from ..record import Diagnostics, Record
from .samples import label_type, redraw


def spliced(whole: Record, community: int, inner: Record) -> Record:
    """Return ``whole`` with the first part under the community's number, and the others last.

    Its rates are still those of the undivided community.
    """
    h, parts = whole.moments.shape[1], inner.moments.shape[1]
    numbers = np.append(community, h + np.arange(parts - 1)).astype(np.int32)
    members = np.flatnonzero(whole.labels == community)
    # The nodes that are ever in the community. The tally may have dropped an entry that was drawn.
    is_near = np.bincount(whole.moments.rows, whole.moments.columns == community) > 0
    if whole.samples is not None:
        is_near |= (whole.samples == community).any(axis=0)
    near = np.flatnonzero(is_near)
    given = _given(inner.moments, members, near, whole.network, whole.weight_power)
    labels = whole.labels.copy()
    labels[members] = numbers[inner.labels]
    samples = None
    if whole.samples is not None and inner.samples is not None:
        drawn = np.empty((len(whole.samples), len(near)), np.int32)
        is_member = whole.labels[near] == community
        drawn[:, is_member] = inner.samples[
            np.arange(len(drawn)) * len(inner.samples) // len(drawn)
        ]
        redraw(drawn, given, ~is_member, np.random.PCG64(whole.options.stream(Stream.SPLIT)))
        samples = whole.samples.astype(label_type(h + parts - 1))
        samples[:, near] = np.where(samples[:, near] == community, numbers[drawn], samples[:, near])
    return replace(
        whole,
        moments=_multiplied(whole.moments, numbers, given, near),
        labels=labels,
        samples=samples,
        diagnostics=_worse(whole.diagnostics, inner.diagnostics),
    )


def _given(inner: Moments, members: Array, near: Array, network: Network, power: float) -> Moments:
    """Return the moments of each of ``near``, given that it is in the community.

    A node from outside is in one part, as its neighbours inside are; with none, as any member is.
    """
    adjacency = network.adjacency
    weights = relative_weights(adjacency, power)
    edges = sparse.csr_array((weights, adjacency.indices, adjacency.indptr), adjacency.shape)
    others = np.setdiff1d(near, members)
    means = inner.matrix(MEAN)
    links = (edges[others][:, members] + edges[members][:, others].T).tocsr() @ means
    is_lost = sparse.csr_array(1.0 * (links.sum(axis=1) == 0)[:, None])
    links = links + is_lost @ sparse.csr_array(means.sum(axis=0)[None])
    owners = row_of_entries(links.indptr)
    values = np.zeros((links.nnz, len(STATISTICS)))
    values[:, :MIXED] = (links.data / links.sum(axis=1)[owners])[:, None]
    rows = near.searchsorted(np.append(members[inner.rows], others[owners]))
    order = np.argsort(rows, kind="stable")
    values = np.vstack([inner.values, values])[order]
    values[:, BELONGS] = values[:, [BELONGS, DOMINANT]].max(axis=1)  # With no edge inside, too.
    return Moments(
        rows[order], np.append(inner.columns, links.indices)[order], values, inner.parameters
    )


def _multiplied(whole: Moments, numbers: Array, given: Moments, near: Array) -> Moments:
    """Return the moments with each entry of the community spread over the parts."""
    community = numbers[0]
    is_kept = whole.columns != community
    entries = np.full(whole.shape[0], -1)
    entries[whole.rows[~is_kept]] = np.flatnonzero(~is_kept)
    entries = entries[near[given.rows]]
    outer, inner = whole.values[entries[entries >= 0]], given.values[entries >= 0]
    values = outer * inner
    # A node is mixed if it was, or else if it is among the parts.
    was_mixed, was_pure = outer[:, MIXED], outer[:, DOMINANT] - outer[:, MIXED]
    values[:, MIXED] = was_mixed * inner[:, DOMINANT] + was_pure.clip(0) * inner[:, MIXED]
    rows = np.append(whole.rows[is_kept], whole.rows[entries[entries >= 0]])
    columns = np.append(whole.columns[is_kept], numbers[given.columns[entries >= 0]])
    parameters = whole.parameters[:, np.append(np.arange(whole.shape[1]), 0 * numbers[1:])]
    parameters[:, numbers] = whole.parameters[:, [community]]
    parameters[2, numbers] *= given.parameters[2]
    order = np.argsort(rows, kind="stable")
    values = np.vstack([whole.values[is_kept], values])
    return Moments(rows[order], columns[order], values[order], parameters)


def _worse(whole: Diagnostics, inner: Diagnostics) -> Diagnostics:
    """Return the diagnostics of ``whole``, with the worse of each figure that `converged` tests."""
    changes: dict[str, Any] = {"converged": whole.converged and inner.converged}
    for name, worse in (("mc_error", np.max), ("drift", np.max), ("set_agreement", np.min)):
        if None not in (figures := [getattr(whole, name), getattr(inner, name)]):
            changes[name] = float(worse(figures))
    return replace(whole, **changes)
