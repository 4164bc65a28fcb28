"""Average the chains of a fit, once their labels are aligned."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from .._arrays import Array, row_argmax
from ..models.moments import Moments, combine
from .alignment import align, consensus, hardened, matching, renamed, votes
from .runs import Run

# Two tables dispute a node if they give it different labels, and this share of its membership
# would have to move to make them equal. Less than that is the noise of a node in doubt.
DISPUTED = 0.5
TOLERATED = 0.1  # Two chains are in one mode if they dispute at most this share of the nodes.


class Pooled(NamedTuple):
    """The pooled means, and how the chains compare."""

    moments: Moments
    included: Array  # Which chains the means are of.
    set_agreement: float  # Of two sets of chains that are pooled apart; NaN for one chain.
    batch_squares: Array  # Each node's squared means, on average over independent batches of draws,
    batches: int  # and how many such batches there are.


def pool_all(runs: list[Run]) -> Pooled:
    """Pool every chain with equal weight, so that the modes that they found all count."""
    names = consensus([votes(run.moments) for run in runs], runs[0].named)
    chains = [run.moments.relabelled(new) for run, new in zip(runs, names, strict=True)]
    return Pooled(
        combine(chains, np.full(len(runs), 1 / len(runs))),
        included=np.ones(len(runs), np.bool_),
        set_agreement=_set_agreement(runs),
        batch_squares=np.mean([chain.squared_lengths() for chain in chains], axis=0),
        batches=len(runs),
    )


def pool_best_mode(runs: list[Run]) -> Pooled:
    """Pool the chains that agree with the one of highest mean log-likelihood.

    This suits a few long chains: an average over their modes would say more about which of them
    got stuck than about the posterior. Each half of a long chain counts as a batch.
    """
    best = runs[_best(runs)].moments
    included = agreements(runs) >= 1 - TOLERATED
    chosen = [run for run, is_in in zip(runs, included, strict=True) if is_in]
    return Pooled(
        combine([align(run.moments, best) for run in chosen], [1 / len(chosen)] * len(chosen)),
        included,
        _set_agreement(runs),
        batch_squares=np.mean([run.half_squares for run in chosen], axis=0),
        batches=2 * len(chosen),
    )


def agreements(runs: list[Run]) -> Array:
    """Return the share of nodes that each chain does not dispute with the best."""
    best = runs[_best(runs)].moments
    reference = best.matrix()
    aligned = (align(run.moments, best, run.named).matrix() for run in runs)
    return np.array([_agreement(table, reference) for table in aligned])


def _agreement(first: sparse.csr_array, second: sparse.csr_array) -> float:
    """Return the share of nodes that two aligned tables of memberships do not dispute."""
    labels = [row_argmax(table.indptr, table.indices, table.data) for table in (first, second)]
    moved = abs(first - second).sum(axis=1) / 2
    return float(np.mean((moved < DISPUTED) | (labels[0] == labels[1])))


def _best(runs: list[Run]) -> int:
    return int(np.argmax([run.trace.mean() for run in runs]))


def _set_agreement(runs: list[Run]) -> float:
    """Pool the even and the odd chains as two fits would, and compare the outcomes."""
    if len(runs) == 1:
        return np.nan
    even, odd = _mean_memberships(runs[::2]), _mean_memberships(runs[1::2])
    return _agreement(renamed(even, matching(hardened(even), hardened(odd), runs[0].named)), odd)


def _mean_memberships(runs: list[Run]) -> sparse.csr_array:
    names = consensus([votes(run.moments) for run in runs], runs[0].named)
    return sum(map(renamed, (run.moments.matrix() for run in runs), names)) / len(runs)
