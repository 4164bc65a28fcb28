"""Find faint groups, and their evidence, by belief propagation.

On a sparse graph no single partition has much evidence, though all the near ones together do. The
best single one is then a giant community beside a few small ones. Belief propagation gives the sum,
but it has fewer parameters than the search, and takes the graph to be a tree nearby. So one rule
decides: where the search's partition is faint, both are scored, and the higher score wins.
"""

import math
from operator import attrgetter
from typing import NamedTuple

import numpy as np
from scipy import sparse

from .._arrays import Array, dot, renumber
from .._runtime.workers import tick
from ..models.multigraph import NODES, Multigraph
from ..models.priors import log_partition_prior
from .beliefs import Beliefs, Estimate, Rates, critical_affinity
from .coarsening import contract
from .merges import merge_to
from .moves import Assignment
from .score import Found, entropy

# A partition is faint if it scores less than this share of n log h, which is what naming its labels
# costs. Above that, the search counts planted groups rightly; most real graphs are above .5.
_FAINT = 0.4
_ROUND = 5  # Sweeps. The evidence of beliefs that do not settle is steady only over several.
_MOST_ROUNDS = 20  # Only groups at the detection limit are still forming after so many.
# The rounds end once one gains less than this many nats, plus this share of the evidence.
_LEAST_GAIN, _LEAST_SHARE = 0.25, 0.005
# For so many rounds the affinity is held above the detection limit, by this factor. The first
# beliefs say little, and at the rates that they call for, groups would never form.
_HELD_ROUNDS, _ABOVE_THE_LIMIT = 2, 1.1
_CERTAIN = 1e5  # In nats. The prior of a known label, which no edges outweigh.


def is_faint(graph: Multigraph, found: Found) -> bool:
    """Tell whether a partition is too weak to stand for those near it, and beliefs could do so."""
    naming = graph.stats[:, NODES].sum() * math.log(found.h)
    is_weak = found.h > 1 and found.score < _FAINT * naming
    return is_weak and critical_affinity(graph) * _ABOVE_THE_LIMIT < 1


class Propagation(NamedTuple):
    """Runs of belief propagation on one graph, which learn its parameters.

    A node whose ``known`` label is not -1 keeps it. If ``is_drawn``, the other labels are drawn
    from the beliefs, and are not their most probable ones.
    """

    graph: Multigraph
    rng: np.random.Generator
    known: Array | None = None
    is_drawn: bool = False

    def improved(self, found: Found) -> Found:
        """Return the search's partition, or one from beliefs with the same h and a higher score."""
        if not is_faint(self.graph, found):
            return found
        equal, learnt = rivals = self.from_equal_shares(found.labels, found.h)
        if learnt.score > max(equal.score, found.score, 0) and self.known is None:
            rivals.append(self._from_finer(found.labels, found.h))
        return self._best(found, rivals)

    def polished(self, found: Found) -> Found:
        """Do as `improved`, but from the partition as it is, so communities keep their names."""
        if not is_faint(self.graph, found):
            return found
        return self._best(found, self._run(found.labels, found.h, (True,)))

    def from_equal_shares(self, labels: Array, h: int) -> list[Found]:
        """Return what h communities near ``labels`` come to: with equal shares, and learnt ones.

        Equal shares let groups form, where a giant community would swallow them. Learnt shares suit
        unequal groups, and empty the communities that are spare, so the second may have fewer.
        """
        return self._run(_evened(labels, h, self.rng), h, (False, True))

    def _from_finer(self, labels: Array, h: int) -> Found:
        """Return what twice as many communities come to, once they are merged to h at most.

        Among unequal groups, h equal shares cut a large one in two and join two small ones.
        """
        most = min(2 * h, self.graph.n)
        *_, finer = self._replace(is_drawn=False).from_equal_shares(labels, most)
        h = max(min(h, finer.h), 2)  # One community would have nothing to propagate.
        merged, _ = merge_to(contract(self.graph, finer.labels), h, False, self.rng)
        [found] = self._run(merged[finer.labels], h, (True,))
        return found

    def _best(self, found: Found, rivals: list[Found]) -> Found:
        best = max(
            [found, *(each for each in rivals if each.h == found.h)], key=attrgetter("score")
        )
        if best is found or not self.is_drawn:
            return best
        # Nodes are drawn one by one, so neighbours agree too seldom for a chain to keep the groups.
        partition = Assignment(self.graph, best.labels, self.rng, known=self.known)
        partition.greedy_sweeps(is_balanced=True)
        return best._replace(labels=partition.labels)

    def _run(self, labels: Array, h: int, stages: tuple[bool, ...]) -> list[Found]:
        """Return the result of each stage, which is whether the shares are learnt."""
        beliefs = Beliefs(self.graph, labels, h, self.rng)
        priors = None if self.known is None else _priors_of(self.known, h)
        offset = 0.0 if priors is None else priors.sum()
        limit = critical_affinity(self.graph) * _ABOVE_THE_LIMIT
        last = Estimate(-math.inf, Rates(1 - limit, limit))
        results = []
        for learns_shares in stages:
            last = _settle(beliefs, last, priors, learns_shares)
            evidence = last.evidence - offset - max(beliefs.without_groups(last.rates), 0)
            results.append(_as_found(beliefs, self.graph, evidence, self.is_drawn))
        return results


def _evened(labels: Array, h: int, rng: np.random.Generator) -> Array:
    """Deal out at random what a community has beyond an equal share. A giant one is a bad start."""
    sizes = np.bincount(labels, minlength=h)
    room = np.maximum(sizes.mean() - sizes, 0) + 1
    is_spare = rng.random(len(labels)) * sizes[labels] > sizes.mean()
    return np.where(is_spare, rng.choice(h, len(labels), p=room / room.sum()), labels)


def _priors_of(known: Array, h: int) -> sparse.csr_array:
    rows = np.flatnonzero(known >= 0)
    return sparse.csr_array((np.full(len(rows), _CERTAIN), (rows, known[rows])), (len(known), h))


def _settle(
    beliefs: Beliefs, start: Estimate, priors: sparse.csr_array | None, learns_shares: bool
) -> Estimate:
    """Sweep, and learn the parameters, until the evidence stops rising; return it and the rates."""
    before, rates = start
    for turn in range(_MOST_ROUNDS):
        trace, is_held = [], False
        for _ in range(_ROUND):
            tick()
            if learns_shares:  # With a node's worth added, so that no share is 0.
                shares = beliefs.volumes() + 1 / len(beliefs.rows)
                beliefs.shares = shares / shares.sum()
            evidence, rates = beliefs.sweep(rates, priors)
            trace.append(evidence)
            if not learns_shares and turn < _HELD_ROUNDS and rates.affinity < start.rates.affinity:
                rates, is_held = start.rates, True
        evidence = float(np.mean(trace))
        if not is_held and evidence - before < _LEAST_GAIN + _LEAST_SHARE * abs(evidence):
            break
        before = evidence
    return Estimate(min(evidence, trace[-1]), rates)


def _as_found(beliefs: Beliefs, graph: Multigraph, evidence: float, is_drawn: bool) -> Found:
    """Return the labels, and the evidence less the cost of the parameters that were learnt."""
    best = beliefs.most_probable()
    used, members = np.unique(best, return_index=True)
    sizes = beliefs.sizes()
    kept = np.union1d(used, np.flatnonzero(sizes >= 1))
    sizes, shares = sizes[kept], beliefs.shares[kept]
    # The shares are integrated out. The h! namings do not count, as faint beliefs overlap.
    evidence += log_partition_prior(sizes) - math.lgamma(len(kept) + 1)
    evidence -= dot(sizes, np.log(shares / shares.sum()))
    evidence -= math.log(max(graph.counts.sum() / 2, 1)) / 2  # For the affinity, as in the BIC.
    if is_drawn:
        drawn = beliefs.drawn()
        drawn[members] = used
        best = np.where(np.isin(drawn, used), drawn, best)
    labels, h = renumber(best)
    return Found(labels, h, float(evidence) if h > 1 else 0.0, entropy(sizes))
