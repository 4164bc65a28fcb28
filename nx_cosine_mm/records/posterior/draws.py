"""Answer questions from the draws that a sampler kept."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from ..._arrays import Array
from ...record import Record
from ..view import NotAvailableError
from .pairs import rows_of_pairs


def lacks_draws(record: Record, wanted: str) -> NotAvailableError:
    """Return the one error for all that is ``wanted`` of a result and needs a sampler."""
    if record.is_sampled:
        why = "this result was stored by an earlier version, which kept none. Fit the graph again."
    else:
        why = 'method="map" finds one optimum and draws nothing. Use result.refit(method="mcmc").'
    return NotAvailableError(f"{wanted} needs posterior draws, but {why}")


def kept_samples(record: Record, wanted: str) -> Array:
    """Return the draws, or say why there are none for what is ``wanted``."""
    if record.samples is None:
        raise lacks_draws(record, wanted)
    return record.samples


def together(record: Record, pairs: Iterable[Any]) -> Array:
    """Return the share of the draws in which each pair has one dominant community."""
    samples = kept_samples(record, "together()")
    first, second = rows_of_pairs(record, pairs).T
    counts = np.zeros(len(first))
    for draw in samples:
        counts += draw[first] == draw[second]
    return counts / len(samples)
