"""Divide one community of a result, and leave the others alone.

The fit of the community's own edges takes its place. A node's chance of being in a part is its
chance of being in the community, times its chance of that part if it is there. So nothing changes
for the other communities.
"""

from collections.abc import Hashable
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse

from .._arrays import Array, numbered_apart, row_of_entries
from ..arguments import checked_h, is_in_range
from ..exceptions import ConvergenceWarning, NoEvidenceWarning, warn
from ..inputs.network import Network
from ..models.moments import BELONGS, DOMINANT, MEAN, MIXED, STATISTICS, Moments, joined
from ..models.multigraph import make_multigraph, relative_matrix
from ..models.sparse.optimiser import best_rates
from ..options import Options, Stream
from ..record import Diagnostics, Record
from ..sampling.regrouping import evenly_spaced, label_type, redraw
from .cautions import cautions
from .fit import fit
from .labelling import without_empty
from .lineage import as_continuation
from .refit import kept_options


def with_split(record: Record, given: Any, h: Any) -> Record:
    """Return the record with one community divided; or the same, if it is not to be."""
    if record.options.model == "paper":
        raise ValueError(
            "split needs the sparse model, and this result is of the paper's. Fit with "
            'model="sparse", or fit G.subgraph(result.hard[k]) by itself.'
        )
    community = _number_of(record, given)
    members = np.flatnonzero(record.labels == community)
    options = _options_inside(record, members, checked_h(h, len(members), f"community {given!r}"))
    network = record.network.among(members)
    if options.h == 1:
        return record
    if options.h is not None and not network.adjacency.nnz:
        raise ValueError(f"Community {given!r} has no edge inside it, so no fit can divide it.")
    inner = fit(network, options) if network.adjacency.nnz else None
    if inner is None or inner.h == 1:
        warn(
            f"Community {given!r} has no evidence of groups inside it, so it was not divided. To "
            f"divide it all the same, give a number of parts, as in split({given!r}, h=2).",
            NoEvidenceWarning,
        )
        return record
    for caution in cautions(inner, options):
        again = "\nRefit the result that was split, and split again."
        again *= isinstance(caution, ConvergenceWarning)
        warn(type(caution)(f"Inside community {given!r}: {caution}{again}"))
    return _with_parts(record, community, inner)


def _number_of(record: Record, given: Any) -> int:
    """Return the community that has this number or name."""
    is_name = isinstance(given, Hashable) and given is not None and given in record.names
    found = {record.names.index(given)} if is_name else set()
    if is_in_range(given, 0, record.h - 1):
        found.add(int(given))
    if len(found) > 1:
        raise ValueError(
            f"{given!r} is the number of one community, and the name of community "
            f"{record.names.index(given)}. Give the one that you mean a name in text, as in "
            f'result.named({{{given}: "this"}}).split("this").'
        )
    if not found or min(found) >= len(record.sizes):
        names = ", or one of result.names" * record.has_names
        raise ValueError(
            f"No community with members is {given!r}. Pass a number from 0 to "
            f"{len(record.sizes) - 1}{names}."
        )
    return found.pop()


def _options_inside(record: Record, members: Array, h: int | tuple[int, ...] | None) -> Options:
    """Return the same options for these rows. Known labels say nothing about their parts."""
    options = kept_options(record).with_one_alpha()
    attributes = [each._replace(counts=each.counts[members]) for each in options.attributes]
    options = replace(options, h=h, h_interval=None, counts_isolates=False)
    return replace(options, attributes=attributes, known=None, names=())


def _with_parts(record: Record, community: int, inner: Record) -> Record:
    """Return the record in which the parts of ``inner`` replace the community."""
    whole = record
    if record.h + inner.h - 1 > record.network.n:  # No fit could have so many.
        whole = without_empty(whole, named=0)  # They come last, so no label changes.
    both = spliced(whole, community, inner)
    arcs, table = record.network.oriented(), both.moments.parameters
    graph = make_multigraph(arcs.adjacency, arcs.directed, record.weight_power)
    table[0], table[1] = best_rates(graph, both.means)
    is_alone = record.stands_alone
    is_alone[record.labels == community] = inner.stands_alone
    both = replace(
        both,
        modes=(),
        standalone=numbered_apart(both.labels, is_alone),
        related=tuple(sorted({*record.related, *inner.related})),
        h_scores=None,
        other_levels=(),
        h_reason="",
    )
    return as_continuation(record, both)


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
        drawn[:, is_member] = evenly_spaced(inner.samples, len(drawn))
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
    edges = relative_matrix(network.adjacency, power)
    others = np.setdiff1d(near, members)
    means = inner.matrix(MEAN)
    links = (edges[others][:, members] + edges[members][:, others].T).tocsr() @ means
    is_lost = sparse.csr_array(1.0 * (links.sum(axis=1) == 0)[:, None])
    links = links + is_lost @ sparse.csr_array(means.sum(axis=0)[None])
    owners = row_of_entries(links.indptr)
    values = np.zeros((links.nnz, len(STATISTICS)))
    values[:, :MIXED] = (links.data / links.sum(axis=1)[owners])[:, None]
    outer = Moments(near.searchsorted(others[owners]), links.indices, values, inner.parameters)
    given = joined(inner._replace(rows=near.searchsorted(members[inner.rows])), outer)
    values = given.values
    values[:, BELONGS] = values[:, [BELONGS, DOMINANT]].max(axis=1)  # With no edge inside, too.
    return given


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
    parameters = whole.parameters[:, np.append(np.arange(whole.shape[1]), 0 * numbers[1:])]
    parameters[:, numbers] = whole.parameters[:, [community]]
    parameters[2, numbers] *= given.parameters[2]
    rows, columns = whole.rows[entries[entries >= 0]], numbers[given.columns[entries >= 0]]
    return joined(whole.only(is_kept), Moments(rows, columns, values, parameters))


def _worse(whole: Diagnostics, inner: Diagnostics) -> Diagnostics:
    """Return the diagnostics of ``whole``, with the worse of each figure that `converged` tests."""
    changes: dict[str, Any] = {"converged": whole.converged and inner.converged}
    for name, worse in (("mc_error", np.max), ("drift", np.max), ("set_agreement", np.min)):
        if None not in (figures := [getattr(whole, name), getattr(inner, name)]):
            changes[name] = float(worse(figures))
    return replace(whole, **changes)
