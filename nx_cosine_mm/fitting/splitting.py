"""Divide one community of a result, and leave the others alone."""

from collections.abc import Hashable
from dataclasses import replace
from numbers import Integral
from typing import Any

import numpy as np

from .._arrays import Array, numbered_apart
from ..arguments import checked_h
from ..exceptions import ConvergenceWarning, NoEvidenceWarning, warn
from ..execution.workers import Workers
from ..inference.fit_sparse import fit
from ..inference.labelling import without_empty
from ..inference.rates import best_rates
from ..inference.splicing import spliced
from ..options import Options
from ..record import Record
from .cautions import cautions
from .lineage import as_continuation
from .refitting import kept_options


def with_split(record: Record, given: Any, h: Any, workers: Workers) -> Record:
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
    inner = fit(network, options, workers) if network.adjacency.nnz else None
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
    return _joined(record, community, inner)


def _number_of(record: Record, given: Any) -> int:
    """Return the community that has this number or name."""
    is_name = isinstance(given, Hashable) and given is not None and given in record.names
    found = {record.names.index(given)} if is_name else set()
    if isinstance(given, Integral) and not isinstance(given, bool) and 0 <= int(given) < record.h:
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


def _joined(record: Record, community: int, inner: Record) -> Record:
    """Return the record in which the parts of ``inner`` replace the community."""
    whole = record
    if record.h + inner.h - 1 > record.network.n:  # No fit could have so many.
        whole = without_empty(whole, named=0)  # They come last, so no label changes.
    both = spliced(whole, community, inner)
    rates = both.moments.parameters
    rates[0], rates[1] = best_rates(both)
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
