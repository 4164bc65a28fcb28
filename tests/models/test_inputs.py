"""What the models make of weights and of attributes."""

import numpy as np
import pytest
from scipy import sparse

from nx_cosine_mm.models.features import (
    count_features,
    described_by,
    feature_evidence,
    log_predictive,
    make_features,
)
from nx_cosine_mm.models.multigraph import make_multigraph


def test_the_totals_of_rare_words_are_sparse_and_right():
    rng, (n, h) = np.random.default_rng(0), (60, 40)
    words = sparse.csr_array((rng.random((n, 30)) < np.linspace(0.02, 0.4, 30)) * 0.3)
    table, labels = make_features([words[:, words.sum(0) > 0]], [2.0]), np.arange(n) % h
    described = described_by(table, labels, h)
    assert np.diff(described[1].starts).min() < h
    for i, k in rng.integers([n, h], size=(300, 2)):
        before = feature_evidence(described)
        count_features(described, i, labels[i], -1.0)
        old, new = (log_predictive(described, i, each) for each in (labels[i], k))
        count_features(described, i, k, 1.0)
        labels[i] = k
        afresh = feature_evidence(described_by(table, labels, h))
        assert before + new - old == pytest.approx(afresh, abs=1e-6)


@pytest.mark.parametrize("directed", [False, True])
def test_counts_are_in_units_of_their_dispersion(directed):
    weights = np.random.default_rng(0).gamma(2, size=(30, 30)) * (1 - np.eye(30))
    weights = weights if directed else weights + weights.T
    multigraph = make_multigraph(sparse.csr_array(weights), directed)
    counts, pairs = multigraph.matrix().toarray(), np.triu_indices(30, 1)
    means = np.outer(multigraph.stats[:, 0], multigraph.stats[:, 1])
    assert means.sum() == pytest.approx(counts[pairs].sum(), rel=1e-5)
    means = (means + means.T)[pairs]
    means *= counts[pairs].sum() / means.sum()
    # They are binomial, with room for several times the largest.
    room = counts.max() * (30 * 29 * (weights**2).sum() / weights.sum() ** 2) ** 6
    fullness = (2 * counts[pairs] @ means - means @ means) / room
    residual = ((counts[pairs] - means) ** 2).sum()
    assert residual / (means.sum() - fullness) == pytest.approx(1, rel=1e-3)
