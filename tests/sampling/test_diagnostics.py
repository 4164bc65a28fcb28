"""Diagnostics against ArviZ; alignment and pooling."""

import warnings

import networkx as nx
import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment
from scipy.signal import lfilter

from nx_cosine_mm import ConvergenceWarning, cosine_mixed_membership
from nx_cosine_mm._arrays import one_hot
from nx_cosine_mm.benchmark.stability import relabelled_nodes
from nx_cosine_mm.budgets import Schedule
from nx_cosine_mm.models.moments import Moments
from nx_cosine_mm.sampling import alignment
from nx_cosine_mm.sampling.diagnostics import diagnose as diagnose_histories
from nx_cosine_mm.sampling.pooling import Pool, agreements, pool_best_mode
from nx_cosine_mm.sampling.runs import Half, summarise
from nx_cosine_mm.sampling.traces import ChainHistory, drift, effective_sample_size, split_rhat


@pytest.fixture(scope="module")
def arviz(tmp_path_factory):
    """Importing it writes to the user's cache, which fails if two processes do so at once."""
    with pytest.MonkeyPatch.context() as patch, warnings.catch_warnings(action="ignore"):
        patch.setenv("XDG_CACHE_HOME", str(tmp_path_factory.mktemp("cache")))
        import arviz
    return arviz


def moments_of(draws):
    """Moments from an array of draws by nodes by communities."""
    mean, square = draws.mean(axis=0), (draws**2).mean(axis=0)
    rows, columns = np.nonzero(mean)
    dominant = draws == draws.max(axis=2, keepdims=True)
    shares = [each.mean(axis=0) for each in (draws > 0, dominant, dominant & (draws < 1))]
    values = np.column_stack(
        [table[rows, columns] for table in (mean, square, shares[0], mean, *shares[1:])]
    )
    return Moments(rows, columns, values, np.tile(np.arange(mean.shape[1], dtype=float), (3, 1)))


def pool_all(runs):
    return Pool(runs).pooled


def diagnose(runs, pooled, draws):
    return diagnose_histories(
        [run.history for run in runs], pooled, Schedule(len(runs), draws // 2, draws)
    )


def run_of(draws, level=0.0, seed=0):
    half = len(draws) // 2
    trace = level + np.random.default_rng(seed).normal(size=len(draws))
    parts = draws[:half], draws[half:]
    return summarise([Half(moments_of(x), x.argmax(axis=2), half) for x in parts], trace, 0.5)


@pytest.mark.parametrize("correlation", [-0.3, 0, 0.6, 0.95])
@pytest.mark.parametrize(("chains", "draws", "apart"), [(4, 1000, 0), (2, 301, 0), (4, 500, 1)])
def test_rhat_and_ess_match_arviz(arviz, correlation, chains, draws, apart):
    noise = np.random.default_rng(0).normal(size=(chains, draws))
    traces = lfilter([1], [1, -correlation], noise) + apart * np.arange(chains)[:, None]
    assert split_rhat(traces) == pytest.approx(arviz.rhat(traces, method="split"), rel=1e-9)
    assert effective_sample_size(traces) == pytest.approx(
        arviz.ess(traces, method="mean"), rel=1e-6
    )


def test_a_results_diagnostics_are_those_of_its_traces(arviz):
    diagnostics = cosine_mixed_membership(nx.karate_club_graph(), 2, seed=0).diagnostics
    assert diagnostics.rhat == pytest.approx(arviz.rhat(diagnostics.traces, method="split"))
    assert diagnostics.ess == pytest.approx(arviz.ess(diagnostics.traces, method="mean"))
    assert 0 < diagnostics.acceptance < 1


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("dense_up_to", [0, 9], ids=["sparse solver", "dense solver"])
def test_alignment_undoes_any_renaming(seed, dense_up_to, monkeypatch):
    monkeypatch.setattr(alignment, "_DENSE_H", dense_up_to)
    rng = np.random.default_rng(seed)
    reference = moments_of(np.eye(9)[rng.integers(7, size=(1, 80))])  # Two communities are empty.
    renamed = reference.relabelled(rng.permutation(9))
    aligned = renamed.relabelled(alignment.matching(*map(alignment.votes, (renamed, reference))))
    assert np.array_equal(aligned.matrix().toarray(), reference.matrix().toarray())
    assert np.array_equal(aligned.parameters[:, :7], reference.parameters[:, :7])


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.parametrize("dense_up_to", [0, 40], ids=["sparse solver", "dense solver"])
def test_a_chain_is_matched_as_well_as_can_be_to_the_other_votes(seed, dense_up_to, monkeypatch):
    monkeypatch.setattr(alignment, "_DENSE_H", dense_up_to)
    rng = np.random.default_rng(seed)
    truth = rng.integers(30, size=200)
    is_kept = rng.random((3, 200)) < rng.random(30)[truth]  # Some groups are plain, and some not.
    ours, *others = np.where(is_kept, truth, rng.integers(30, size=(3, 200)))
    own = rng.permutation(30)
    counts = sum(one_hot(labels, 30) for labels in (own[ours], *others))
    shared = np.eye(30)[ours].T @ np.eye(30)[others].sum(axis=0)
    best = shared[linear_sum_assignment(shared, maximize=True)].sum()
    names = alignment.matching(one_hot(ours, 30), counts, own=own)
    assert sorted(names) == list(range(30))
    assert shared[range(30), names].sum() == best
    assert shared[range(30), alignment.matching(one_hot(ours, 30), counts)].sum() < best


def test_the_consensus_depends_little_on_the_chain_that_comes_first():
    """Each chain tiles a square in its own way. Matched to the hard majority alone, 22% move."""
    rng, moved = np.random.default_rng(0), []
    for _ in range(60):
        points = rng.random((500, 1, 2))
        centres = rng.random((20, 2)) + rng.normal(0, 0.12, (16, 20, 2))
        tables = [one_hot(((points - own) ** 2).sum(axis=2).argmin(axis=1), 20) for own in centres]
        first, second = (
            alignment.hardened(alignment.tally_votes(each, alignment.consensus(each))).indices
            for each in (tables, tables[::-1])
        )
        moved.append(relabelled_nodes(first, second).mean())
    assert np.mean(moved) < 0.2


def test_in_the_papers_model_only_chains_that_agree_with_the_best_are_pooled():
    best, other = (
        np.eye(2)[np.tile(labels, (10, 1))] for labels in (np.arange(20) // 10, np.arange(20) % 2)
    )
    runs = [run_of(other, -5), run_of(best, 0), run_of(best[..., ::-1], -1)]
    pooled = pool_best_mode(runs)
    assert pooled.included.tolist() == [False, True, True]
    assert agreements(runs).tolist() == [0.5, 1, 1]
    assert np.array_equal(pooled.moments.matrix().toarray(), best[0])
    assert pooled.samples.tolist() == [best[0].argmax(axis=1).tolist()] * 20


def test_the_halves_of_a_chain_that_switches_labels_are_aligned():
    labels = np.arange(20) // 10
    run = run_of(np.eye(2)[[1 - labels] * 5 + [labels] * 5])
    assert run.samples.tolist() == [labels.tolist()] * 10
    assert run.moments.matrix().toarray().tolist() == np.eye(2)[labels].tolist()


def test_one_warning_when_chains_disagree():
    with pytest.warns(ConvergenceWarning, match="Raise burn_in") as caught:
        result = cosine_mixed_membership(
            nx.ring_of_cliques(8, 8), 2, model="paper", burn_in=100, draws=100, seed=0
        )
    assert [warning.filename for warning in caught] == [__file__]
    assert not result.diagnostics.converged
    assert not all(result.diagnostics.pooled)


def two_modes(chains, doubtful, share=0.25):
    """Runs on 100 nodes, under shuffled names. A share of them moves the first few nodes."""
    rng, runs = np.random.default_rng(0), []
    for chain in range(chains):
        labels = np.arange(100) // 50
        labels[:doubtful] = chain // 2 < share * chains / 2
        runs.append(
            run_of(np.eye(2)[rng.permutation(2)][np.tile(labels, (10, 1))], 50.0 * chain, chain)
        )
    return runs


def test_all_modes_are_pooled_with_equal_weight_and_that_is_no_fault():
    runs = two_modes(16, doubtful=20)
    pooled = pool_all(runs)
    diagnostics = diagnose(runs, pooled, 10)
    assert pooled.moments.matrix().toarray().max(axis=1).tolist() == [0.75] * 20 + [1] * 80
    assert diagnostics.mc_error == pytest.approx(0.2 * np.std([1] * 4 + [0] * 12, ddof=1) / 4)
    assert (agreements(runs).min(), diagnostics.set_agreement) == (0.8, 1)
    assert diagnostics.rhat > 10
    assert diagnostics.converged


def test_too_few_chains_for_the_doubt_have_not_converged():
    few, many = (two_modes(chains, doubtful=22, share=0.5) for chains in (4, 16))
    assert not diagnose(few, pool_all(few), 10).converged
    assert diagnose(many, pool_all(many), 10).converged


def test_sets_of_chains_that_dispute_nodes_have_not_converged():
    runs = two_modes(32, doubtful=10, share=0.5)
    runs = [runs[at // 2 + 16 * (at % 2)] for at in range(32)]  # The even ones are all in one mode.
    diagnostics = diagnose(runs, pool_all(runs), 10)
    assert diagnostics.mc_error < 0.05
    assert (diagnostics.set_agreement, diagnostics.converged) == (0.9, False)


def test_chains_that_all_drift_alike_have_not_converged():
    draws = np.eye(2)[np.tile(np.arange(100) // 50, (10, 1))]
    draws[5:, :10] = [0.6, 0.4]
    runs = [run_of(draws)] * 8
    diagnostics = diagnose(runs, pool_all(runs), 10)
    assert diagnostics.mc_error == pytest.approx(0, abs=1e-6)
    # The root of the share of mixed nodes, from sweep 7.5 to sweep 12.5.
    assert diagnostics.drift == pytest.approx(0.1**0.5 / np.log2(12.5 / 7.5))
    assert not diagnostics.converged


@pytest.mark.parametrize("chains", [2, 16])
@pytest.mark.parametrize(("rise", "converged"), [(0, True), (10, False), (-10, False)])
def test_a_trend_in_the_log_likelihood_alone_is_seen(chains, rise, converged):
    draws = np.eye(2)[np.tile(np.arange(100) // 50, (40, 1))]
    runs = [run_of(draws, 50 * at + np.linspace(0, rise, 40), at) for at in range(chains)]
    assert diagnose(runs, pool_all(runs), 40).converged == converged


def test_noise_is_seldom_taken_for_a_trend():
    rng, alarms = np.random.default_rng(0), 0
    for _ in range(200):
        traces = lfilter([1], [1, -0.9], rng.normal(size=(16, 70)))[:, 50:]
        changes = traces[:, 10:].mean(axis=1) - traces[:, :10].mean(axis=1)
        histories = [
            ChainHistory(trace, [change], 0.5)
            for trace, change in zip(traces, changes, strict=True)
        ]
        alarms += drift(histories, 1, 50, 20) > 0
    assert alarms <= 6


def test_too_few_draws_claim_nothing():
    with pytest.warns(ConvergenceWarning, match="Raise draws"):
        result = cosine_mixed_membership(nx.barbell_graph(9, 0), 2, draws=1, seed=0)
    diagnostics = result.diagnostics
    assert np.isnan([diagnostics.rhat, diagnostics.mc_error]).all()
    assert not diagnostics.converged
