"""Score an outcome, with cdlib's and scikit-learn's functions."""

from collections import Counter, defaultdict
from dataclasses import replace
from functools import cached_property
from typing import Any

import networkx as nx
import numpy as np

from .._arrays import Array
from ..exceptions import require
from ..tables.graphs import to_networkx
from .calibration import calibration_scores
from .case import Case, Groups, Outcome, overlaps
from .stability import Stability, relabelled_nodes

SCORES = ("ari", "nmi", "ami", "onmi", "omega", "modularity", "conductance", "calibration", "auc")
# cdlib's omega loops over all pairs of nodes, and its overlapping NMI over those of communities.
_OMEGA_NODES = 1500
_ONMI_PAIRS = 200_000
_SURE_EVENT = 0.9
_FOUND = 0.95  # A level with this AMI misplaces only a few nodes.


def _labels(groups: Groups, n: int) -> Array:
    """Return each node's group, or for a node in none, a negative number of its own."""
    labels = -1 - np.arange(n)
    for k, group in enumerate(groups):
        labels[group] = k
    return labels


class Scorer:
    """Scores outcomes on one case. A score that is not defined is left out.

    Methods differ by mere convention in where they put an isolated node, so it is taken out of
    every community that was found, and partitions are compared on the other nodes.
    """

    def __init__(self, case: Case) -> None:
        self._case = case
        self._n = case.task.network.n
        self._is_linked = case.task.network.has_edges()
        self._truth_overlaps = case.truth is not None and overlaps(case.truth)
        self._seen: dict[str, Stability] = defaultdict(Stability)
        self._metrics = require("sklearn.metrics", "benchmark")
        self._cdlib = require("cdlib", "benchmark")
        self._evaluation = require("cdlib.evaluation", "benchmark")

    def __call__(self, outcome: Outcome) -> dict[str, float]:
        """Return the number of communities and the scores."""
        if outcome.snapshots is not None:
            return self._of_snapshots(outcome.snapshots, outcome.events)
        partition, cover = self._linked(outcome.partition), self._linked(outcome.cover)
        link_scores = outcome.link_scores
        case = self._case
        scores = {} if outcome.kept_ids is None else {"kept_ids": outcome.kept_ids}
        if case.linked is not None and link_scores is not None:
            scores["auc"] = self._metrics.roc_auc_score(case.linked, link_scores)
        if case.truth and case.task.known and outcome.classes is not None:
            true = np.where(self._is_linked, _labels(case.truth, self._n), -1)
            true[list(case.task.known)] = -1
            scores["accuracy"] = np.mean((outcome.classes == true)[true >= 0])
        as_cover = cover is not None and (self._truth_overlaps or partition is None)
        groups = cover if as_cover else partition
        if not groups:
            return scores
        scores["communities"] = len(groups)
        if outcome.support is not None:
            scores["support"] = outcome.support.mean()
        if case.truth and not (as_cover or self._truth_overlaps):
            scores |= self._against_partition(groups, outcome.probability)
            if outcome.levels:
                scores |= self._of_levels(outcome.levels, len(case.truth))
        elif case.truth and not case.timing_only:
            scores |= self._against_cover(case.truth, groups)
        if not case.timing_only:
            scores |= self._fitness(partition, groups)
        return scores

    def across_seeds(self, name: str, outcome: Outcome, seconds: float) -> dict[str, float]:
        """Return how far an outcome agrees with the earlier ones of the method ``name``."""
        if outcome.memberships is not None:
            return {"variance_seconds": seconds * self._seen[name].variance(outcome.memberships)}
        if not self._case.across_seeds or outcome.partition is None:
            return {}
        linked, probability = self._is_linked, outcome.probability
        labels = _labels(outcome.partition, self._n)[linked]
        scores = self._seen[name].add(labels, None if probability is None else probability[linked])
        return (
            scores if outcome.converged is None else scores | {"converged": int(outcome.converged)}
        )

    def _linked(self, groups: Groups | None) -> Groups | None:
        """Return ``groups`` without the isolated nodes."""
        if groups is None or self._is_linked.all():
            return groups
        return [kept for group in groups if (kept := [i for i in group if self._is_linked[i]])]

    def _clustering(self, groups: Groups, whole: bool = False) -> Any:
        """Return a cdlib clustering; if ``whole``, with a community for each node left out."""
        alone = np.flatnonzero(_labels(groups, self._n) < 0).tolist() if whole else []
        return self._cdlib.NodeClustering([*groups, *([i] for i in alone)], None, overlap=True)

    def _against_partition(self, groups: Groups, probability: Array | None) -> dict[str, Any]:
        if not (truth := self._linked(self._case.truth)):
            return {}
        true = _labels(truth, self._n)
        known = true >= 0
        true = true[known]
        found = _labels(groups, self._n)[known]
        scores = {
            "ari": self._metrics.adjusted_rand_score(true, found),
            "nmi": self._metrics.normalized_mutual_info_score(true, found),
            "ami": self._metrics.adjusted_mutual_info_score(true, found),
            "recovered": len(set(map(frozenset, truth)) & set(map(frozenset, groups))),
        }
        if probability is not None:
            mixed, scored = self._case.mixed, self._case.scored
            rows = np.flatnonzero(known & (scored is None or scored))
            right = ~relabelled_nodes(found, true)[np.cumsum(known)[rows] - 1]
            scores |= calibration_scores(
                probability[rows], right, None if mixed is None else mixed[rows]
            )
        return scores

    def _of_snapshots(self, outcomes: list[Outcome], events: Any) -> dict[str, float]:
        """Return the mean of each score over the snapshots, and the events that are wrong."""
        case, rows = self._case, []
        for task, truth, outcome in zip(case.task.snapshots, case.truths, outcomes, strict=True):
            rows.append(Scorer(replace(case, task=task, truth=truth))(outcome))
            true, found = (
                _labels(each or [], task.network.n) for each in (truth, outcome.partition)
            )
            everyone = true[true >= 0], found[true >= 0]
            rows[-1]["ami_of_all"] = self._metrics.adjusted_mutual_info_score(*everyone)
        scores = {name: np.mean([row[name] for row in rows], axis=0) for name in rows[0]}
        if events is not None and case.events is not None:
            scores |= _of_events(events, Counter(case.events))
        return scores

    def _of_levels(self, levels: list[Groups], h: int) -> dict[str, float]:
        amis = {len(level): self._against_partition(level, None)["ami"] for level in levels}
        return {
            "best_level": max(amis.values()),
            "finest_level": len(levels[-1]),
            "level_found": int(amis.get(h, 0) >= _FOUND),
        }

    def _against_cover(self, truth: Groups, groups: Groups) -> dict[str, float]:
        scores = {}
        if not self._truth_overlaps:  # A known partition says nothing of the nodes that it omits.
            known = set().union(*truth)
            groups = [kept for group in groups if (kept := [i for i in group if i in known])]
        if len(truth) * len(groups) <= _ONMI_PAIRS:
            onmi = self._evaluation.overlapping_normalized_mutual_information_MGH
            scores["onmi"] = onmi(self._clustering(groups), self._clustering(truth)).score
        if self._n <= _OMEGA_NODES:
            both = (self._clustering(each, whole=True) for each in (groups, truth))
            scores["omega"] = self._evaluation.omega(*both).score
        return scores

    @cached_property
    def _graph(self) -> nx.Graph:
        return to_networkx(self._case.task.numbered(directed=False))

    def _fitness(self, partition: Groups | None, groups: Groups) -> dict[str, float]:
        scores = {
            "conductance": self._evaluation.conductance(self._graph, self._clustering(groups)).score
        }
        if partition:
            whole = self._clustering(partition, whole=True)
            scores["modularity"] = self._evaluation.newman_girvan_modularity(
                self._graph, whole
            ).score
        return scores


def _of_events(events: list[tuple[int, str, float]], planted: Counter[Any]) -> dict[str, float]:
    reported = Counter((time, kind) for time, kind, _ in events)
    sure = Counter((time, kind) for time, kind, stated in events if stated >= _SURE_EVENT)
    return {
        "wrong_events": ((reported - planted) + (planted - reported)).total(),
        "sure_true_events": (sure & planted).total(),
        "sure_false_events": (sure - planted).total(),
    }
