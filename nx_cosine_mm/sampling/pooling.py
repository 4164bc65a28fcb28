"""Average the chains of a fit, once their labels are aligned."""

from functools import cached_property
from itertools import compress
from typing import NamedTuple

import numpy as np
from scipy import sparse

from .._arrays import Array, largest_columns
from ..budgets import Schedule, kept_draws
from ..inputs.network import Network
from ..models.moments import Moments, added, combine
from ..options import Options
from ..record import Diagnostics, Record
from .alignment import consensus, hardened, matching, renamed, tally_votes, votes
from .regrouping import folded, label_type, renamed_samples
from .runs import Run
from .traces import ChainHistory

# Two tables dispute a node if they give it different labels, and this share of its membership
# would have to move to make them equal. Less than that is the noise of a node in doubt.
DISPUTED = 0.5
TOLERATED = 0.1  # Two chains are in one mode if they dispute at most this share of the nodes.


class Pooled(NamedTuple):
    """The pooled means, and how the chains compare."""

    moments: Moments
    samples: Array  # Draws under the same names, equally many from each chain that has any.
    included: Array  # Which chains the means are of.
    set_agreement: float  # Of two sets of chains that are pooled apart; NaN for one chain.
    variance: Array  # Between seeds, of each node's pooled memberships, summed over them.
    agreement: float = np.nan  # The least of the `agreements`, once those are worked out.


class _ChainSet:
    """Chains under common names: those of the majority of the first ones."""

    def __init__(self, ballots: list[sparse.csr_array], named: int) -> None:
        self._names = consensus(ballots, named)
        self._named = named
        self._majority = hardened(tally_votes(ballots, self._names))

    def names(self, at: int, ballot: sparse.csr_array) -> Array:
        """Return the new names for the chain that is number ``at`` in this set."""
        is_first = at < len(self._names)
        return self._names[at] if is_first else matching(ballot, self._majority, self._named)


class Pool:
    """Every chain with equal weight, so that the modes that they found all count.

    The communities are as many as the first chain has, and the second must have as many.
    It keeps sums and a bounded number of draws, so chains can be added without end.
    """

    def __init__(self, runs: list[Run]) -> None:
        ballots = [votes(run.moments) for run in runs]
        self._named = runs[0].named
        self._h = runs[0].moments.shape[1]
        # The even and the odd chains are also pooled apart, as two fits would be.
        groups = (ballots, ballots[::2], ballots[1::2])
        self._all, *self._sets = (_ChainSet(group, self._named) for group in groups if group)
        self.histories: list[ChainHistory] = []
        self._total: Moments | None = None
        self._samples: list[Array] = []
        self._set_totals = [sparse.csr_array(runs[0].moments.shape)] * 2
        self._strata: dict[int, tuple[int, sparse.csr_array]] = {}  # Counts and sums, by own h.
        self._squares = np.zeros(runs[0].moments.shape[0])
        for run, ballot in zip(runs, ballots, strict=True):
            self.add(run, ballot)

    def add(self, run: Run, ballot: sparse.csr_array | None = None) -> None:
        """Add a chain. ``ballot`` is its `votes`, if they are at hand."""
        moments = run.moments
        ballot = votes(run.moments) if ballot is None else ballot
        names = self._all.names(self._count, ballot)
        chain = folded(moments, names, self._h)
        self._total = chain if self._total is None else added(self._total, chain, 1.0)
        if self._count < kept_draws(len(self._squares)):
            samples = renamed_samples(run.samples, names)
            self._samples.append(samples.astype(label_type(self._h), copy=False))
        at, parity = divmod(self._count, 2)
        table = renamed(moments.matrix(), self._sets[parity].names(at, ballot), self._h)
        self._set_totals[parity] = self._set_totals[parity] + table
        count, total = self._strata.get(moments.shape[1], (0, 0))
        self._strata[moments.shape[1]] = count + 1, total + chain.matrix()
        self._squares += chain.squared_lengths()
        self.histories.append(run.history)
        for stale in ("variance", "set_agreement"):
            vars(self).pop(stale, None)

    @property
    def _count(self) -> int:
        return len(self.histories)

    @property
    def pooled(self) -> Pooled:
        """The means of the chains so far. Keeping them would hold the sums in memory twice."""
        assert self._total is not None
        moments, samples = combine([self._total], [1 / self._count]), np.concatenate(self._samples)
        included = np.ones(self._count, np.bool_)
        return Pooled(moments, samples, included, self.set_agreement, self.variance)

    @cached_property
    def variance(self) -> Array:
        """That of each node's pooled memberships, from the chains that have the same h.

        Every seed gives each h as many chains, so the differences between them are no error.
        """
        means = sum(total.power(2).sum(axis=1) / count for count, total in self._strata.values())
        freedom = self._count - len(self._strata) or np.nan
        return np.asarray(np.maximum(self._squares - means, 0) / (freedom * self._count))

    @cached_property
    def set_agreement(self) -> float:
        """The share of nodes that the even and the odd chains do not dispute."""
        if self._count == 1:
            return np.nan
        sizes = (self._count - self._count // 2, self._count // 2)
        even, odd = (total / size for total, size in zip(self._set_totals, sizes, strict=True))
        names = matching(hardened(even), hardened(odd), self._named)
        return _agreement(renamed(even, names, self._h), odd)


def pool_best_mode(runs: list[Run]) -> Pooled:
    """Pool the chains that agree with the one of highest mean log-likelihood.

    This suits a few long chains: an average over their modes would say more about which of them
    got stuck than about the posterior. Each half of a long chain counts as a batch.
    """
    of_all, shares = Pool(runs).pooled, agreements(runs)
    included = shares >= 1 - TOLERATED
    chosen = of_all if included.all() else Pool(list(compress(runs, included))).pooled
    squares = sum(run.half_squares for run in compress(runs, included)) / included.sum()
    between = np.maximum(squares - chosen.moments.squared_lengths(), 0)
    return chosen._replace(
        included=included,
        set_agreement=of_all.set_agreement,
        agreement=float(shares.min()),
        variance=between / (2 * included.sum() - 1),
    )


def agreements(runs: list[Run]) -> Array:
    """Return the share of nodes that each chain does not dispute with the best."""
    h = runs[0].moments.shape[1]  # More communities would have more likelihood for that alone.
    ballots = [votes(run.moments) for run in runs]
    usual = [at for at, run in enumerate(runs) if run.moments.shape[1] == h]
    best = max(usual, key=lambda at: runs[at].history.trace.mean())
    reference = runs[best].moments.matrix()
    names = (matching(ballot, ballots[best], runs[0].named) for ballot in ballots)
    tables = (renamed(run.moments.matrix(), new, h) for run, new in zip(runs, names, strict=True))
    return np.array([_agreement(table, reference) for table in tables])


def _agreement(first: sparse.csr_array, second: sparse.csr_array) -> float:
    """Return the share of nodes that two aligned tables of memberships do not dispute."""
    labels = [largest_columns(table) for table in (first, second)]
    differ = np.flatnonzero(labels[0] != labels[1])
    moved = abs(first[differ] - second[differ]).sum(axis=1) / 2
    return 1 - np.count_nonzero(moved >= DISPUTED) / first.shape[0]


def as_record(
    network: Network, options: Options, pooled: Pooled, diagnostics: Diagnostics, schedule: Schedule
) -> Record:
    """Return the record of a sampler's run. Its labels are those of the largest means."""
    moments, samples = pooled.moments, pooled.samples
    lengths = {"chains": schedule.chains, "draws": schedule.draws, "burn_in": schedule.burn_in}
    labels = moments.labels()
    return Record(network, options, moments, labels, diagnostics, True, samples, parameters=lengths)
