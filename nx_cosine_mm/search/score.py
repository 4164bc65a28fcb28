"""The score that partitions are compared by, whether or not h is given.

References are in docs/bibliography.md.
"""

import math

from ..models.features import Features, feature_evidence, feature_totals
from ..models.multigraph import IN, INNER, NODES, OUT, Multigraph
from ..models.priors import log_partition_prior
from .evidence import log_evidence
from .moves import Mover

DECISIVE = 5.0  # A score above this is "very strong" evidence (Kass and Raftery, 1995).
CLEAR_Z = 3.5  # In standard errors. Noise passes this about once in 4,000 tests.
FAINT = 0.1  # In nats per node. Real graphs score ten times this; the detection limit scores 0.


def score(graph: Multigraph, features: Features, mover: Mover, enough: float = math.inf) -> float:
    """Return an estimate of the log Bayes factor of the mover's partition against one community.

    The partition stands for all those near it, in which nodes in doubt are placed otherwise. That
    term is slow and never negative, so it is left out if the rest is above ``enough``.
    """
    h = len(mover.totals)
    if h == 1:
        return 0.0
    whole = mover.totals.sum(axis=0, keepdims=True)
    whole[0, INNER] = whole[0, OUT] * whole[0, IN]  # The degrees are scaled so that this holds.
    attributes = feature_evidence(features, mover.feature_totals)
    attributes -= feature_evidence(features, feature_totals(features, 0 * mover.labels, 1))
    edges = log_evidence(mover.totals) - log_evidence(whole)
    if edges + attributes > enough:
        return edges + attributes
    # All the partitions together have a prior of no more than 1.
    nearby = min(mover.log_alternatives(), -log_partition_prior(mover.totals[:, NODES]))
    return edges + attributes + nearby
