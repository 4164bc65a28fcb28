"""The score that partitions are compared by, whether or not h is given.

References are in docs/bibliography.md.
"""

from typing import NamedTuple

from scipy.special import entr

from .._arrays import Array
from ..models.features import feature_evidence, feature_totals
from ..models.multigraph import NODES
from ..models.priors import log_partition_prior
from .evidence import log_gain
from .moves import Assignment

DECISIVE = 5.0  # A score above this is "very strong" evidence (Kass and Raftery, 1995).
CLEAR_Z = 3.5  # In standard errors. Noise passes this about once in 4,000 tests.


class Found(NamedTuple):
    """A partition with no empty community, its score, and the entropy of its labels.

    The score is a log Bayes factor against one community: of the partition alone, or if belief
    propagation found it, of all those near it together.
    """

    labels: Array
    h: int
    score: float
    entropy: float
    affinity: float = 0.0  # Worked out only where partitions of one h are compared.

    @property
    def worth(self) -> float:
        """What partitions of one h are compared by."""
        return self.score + self.affinity


def as_found(partition: Assignment) -> Found:
    """Return a partition with its score."""
    return Found(
        partition.labels, partition.h, score(partition), entropy(partition.totals[:, NODES])
    )


def entropy(sizes: Array) -> float:
    """Return the entropy of the labels, given the sizes of the communities."""
    return float(entr(sizes / sizes.sum()).sum())


def score(found: Assignment) -> float:
    """Return the log Bayes factor of a partition, times its prior, against one community.

    That is one term of the evidence for its h, and where groups are clear it is nearly all of it.
    """
    if found.h == 1:
        return 0.0
    gain = log_gain(found.totals)
    if found.features.sign.size:
        together = feature_totals(found.features, 0 * found.labels, 1)
        gain += feature_evidence(found.features, found.feature_totals)
        gain -= feature_evidence(found.features, together)
    return gain + log_partition_prior(found.totals[:, NODES])
