"""Sample the sparse model with many short chains, each from a search of its own.

A chain of single-node moves never leaves the mode that it starts in, so one long chain is sure of
much that another start would change. Many short ones show the modes, and their spread shows the
Monte Carlo error, much as Margossian et al. (2025) check many short chains.

References are in docs/bibliography.md.
"""

from collections.abc import Sequence
from copy import deepcopy
from dataclasses import replace
from functools import partial
from typing import NamedTuple, cast

import numpy as np

from .. import budgets
from .._runtime.workers import map_tasks, run_task, tick
from ..budgets import Schedule
from ..inputs.network import Network
from ..models.multigraph import Multigraph
from ..models.sparse.chain import (
    BRISK,
    SparseChain,
    SparseProblem,
    initial_state,
    warm_up,
    with_leanings,
)
from ..models.sparse.optimiser import OPEN_OVERLAP
from ..models.sparse.posterior import LEARN
from ..models.sparse.state import SparseState
from ..models.sparse.sweeps import MEMBERSHIPS, PARAMETERS
from ..models.sparse.tally import cap_rivals
from ..options import Options, Stream
from ..record import Record
from ..search.start import Start
from .diagnostics import diagnose, monte_carlo_error
from .extending import can_lengthen, doubled, is_worth_lengthening, variance_factor, widened
from .pooling import Pool, agreements, as_record
from .regrouping import redraw
from .runs import Run, run_chain
from .traces import drift

# However few the chains, half have the reported h, so that its communities keep their majority.
_STEPS = (0, 0, -1, 1, 0, -0.5, 0.5, 0)


class _Checkpoint(NamedTuple):
    """All that a chain needs to go on, wherever it runs next."""

    state: SparseState
    rng: np.random.Generator
    sweeps: int  # How many it has done.
    score: float  # Of its start.


class _FinishedChain(NamedTuple):
    run: Run
    score: float
    checkpoint: _Checkpoint | None  # Kept only while the chain may be asked to go on.


class _Job(NamedTuple):
    """What all the chains of a round share."""

    start: Start
    problem: SparseProblem
    schedule: Schedule
    resumable: bool
    seeds: np.random.SeedSequence  # A chain adds its number to the key.


def step_of(chain: int) -> float:
    """Return where a chain's h lies in the interval, from -1 to 1.

    Each pair has one step, so the even and the odd chains are alike.
    """
    return _STEPS[chain // 2 % len(_STEPS)]


def own_start(start: Start, chain: int, rng: np.random.Generator) -> Start:
    """Return the connected partition that a chain finds by a search of its own."""
    effort = budgets.search_budget(start.graph.work).fit
    start = start.at(step_of(chain)).searched(effort, rng, is_drawn=True)
    return start._replace(labels=start.connect(start.labels))


def sample_sparse(
    network: Network, options: Options, start: Start, problem: SparseProblem
) -> Record:
    """Return the posterior of ``start.rows``: more chains if they differ, longer if they drift.

    The result is the one that the final schedule gives when it is asked for outright.
    """
    if start.memberships is not None:
        start = _scored(start, options)
    asked = replace(options, chains=options.chains or len(start.versions) or None)
    job, pool, finished = _first_chains(start, problem, asked)
    agreement = float(agreements([each.run for each in finished]).min())
    modes = tuple(each.run.moments.mode() for each in finished)
    score, held = max(each.score for each in finished), len(finished)
    finished.clear()  # Only one round is held at a time, so memory does not grow with the chains.
    for first in range(held, job.schedule.chains, held):
        for each in _run(job, range(job.schedule.chains)[first : first + held]):
            pool.add(each.run)
            score = max(score, each.score)
    pooled = pool.pooled._replace(agreement=agreement)
    if start.versions:  # Chains that repeat a version may be no news.
        repeats = max(job.schedule.chains / len(start.versions), 1)
        pooled = pooled._replace(variance=repeats * pooled.variance)
    diagnostics = diagnose(pool.histories, pooled, _whole_run(job))
    record = as_record(network, options, pooled, diagnostics, job.schedule)
    return replace(record, modes=modes, score=score)


def _scored(start: Start, options: Options) -> Start:
    """Return the user's start with its score, which is worked out once for all chains."""
    rng = np.random.default_rng(options.stream(Stream.POLISH))
    return start._replace(score=run_task(start.polished, rng).score)


def _first_chains(
    start: Start, problem: SparseProblem, options: Options
) -> tuple[_Job, Pool, list[_FinishedChain]]:
    """Settle the schedule by as many of its chains as can be held at once."""
    graph = start.graph
    schedule = _first_schedule(start, options)
    finished: list[_FinishedChain] = []
    begun: list[_Checkpoint] = []
    trend = 0.0
    while True:
        resumable = options.burn_in is None and can_lengthen(schedule, graph)
        job = _Job(start, problem, schedule, resumable, options.stream(Stream.CHAIN))
        new = range(len(finished) + len(begun), min(schedule.chains, budgets.held_chains(graph)))
        finished += _run(job, [*begun, *new])
        pool = Pool([each.run for each in finished])
        if options.chains is None and (wider := _wider(pool, schedule, graph)):
            step = budgets.draw_stride(wider, graph.n) // budgets.draw_stride(schedule, graph.n)
            schedule, finished, begun = wider, [_thinned(each, step) for each in finished], []
        else:
            before, trend = trend, drift(pool.histories, graph.n, *_whole_run(job)[1:])
            if not (resumable and is_worth_lengthening(schedule, trend, before, graph)):
                return job, pool, finished
            schedule = options.schedule(doubled(schedule))
            finished, begun = [], [each.checkpoint for each in finished if each.checkpoint]
        del pool  # It would hold its memory through the next round.


def _warm_up_sweeps(problem: SparseProblem) -> int:
    return 0 if problem.overlap == 0 else budgets.warm_up_sweeps(problem.graph)


def _whole_run(job: _Job) -> Schedule:
    """Return the schedule with the warm-up as burn-in: a trend is per doubling of all sweeps."""
    before = BRISK.jumps * _warm_up_sweeps(job.problem)  # In ordinary sweeps.
    return job.schedule._replace(burn_in=before + job.schedule.burn_in)


def _thinned(chain: _FinishedChain, step: int) -> _FinishedChain:
    return chain._replace(run=chain.run._replace(samples=chain.run.samples[::step]))


def _first_schedule(start: Start, options: Options) -> Schedule:
    """Return the user's lengths and the shortest others; but a trend needs draws to show in."""
    first = budgets.first_schedule(start.graph)
    return options.schedule(first._replace(draws=max(first.draws, options.burn_in or 0)))


def _wider(pool: Pool, schedule: Schedule, graph: Multigraph) -> Schedule | None:
    factor = variance_factor(monte_carlo_error(pool.variance, schedule.draws), pool.set_agreement)
    return widened(schedule, factor, graph)


def _run(job: _Job, origins: Sequence[_Checkpoint | int]) -> list[_FinishedChain]:
    sweeps = job.schedule.burn_in + job.schedule.draws
    return map_tasks(partial(_advance, job), origins, stage="Sampling", steps=sweeps)


def _advance(job: _Job, origin: _Checkpoint | int) -> _FinishedChain:
    """Run the chain of this number, or an earlier one further, to the end of the job's schedule."""
    # A copy, so that a task which an executor runs again starts from the same place.
    state, rng, done, score = (
        deepcopy(origin) if isinstance(origin, _Checkpoint) else _begin(job, origin)
    )
    _, burn_in, draws = job.schedule
    tick(done)
    chain = SparseChain(_with_h(job.problem, state.h), state, rng)
    stride = budgets.draw_stride(job.schedule, state.n)
    run = run_chain(chain, burn_in - done, draws, stride, job.start.named)
    # Release the anchors in the kept draws, as the probabilities do; by numbers that the chain,
    # should it go on, will not use.
    stream = cast(np.random.PCG64, rng.bit_generator).jumped(2)
    anchored = state.nodes["anchored"]
    cap_rivals(run.moments, anchored)
    redraw(run.samples, run.moments, anchored & ~state.nodes["known"], stream, stride)
    checkpoint = _Checkpoint(state, rng, burn_in + draws, score) if job.resumable else None
    return _FinishedChain(run, score, checkpoint)


def _with_h(problem: SparseProblem, h: int) -> SparseProblem:
    return problem._replace(alpha=np.resize(problem.alpha, h))


def _begin(job: _Job, chain: int) -> _Checkpoint:
    """Search for a partition, unless a start is given; find its anchors and its overlap."""
    start, leanings = job.start, None
    key = (*job.seeds.spawn_key, chain)
    rng = np.random.default_rng(np.random.SeedSequence(job.seeds.entropy, spawn_key=key))
    if start.versions:
        labels, leanings = start.versions[chain % len(start.versions)]
        start = start._replace(h=leanings.shape[1], labels=start.connect(labels))
    elif job.problem.memberships is None:
        start = own_start(start, chain, rng)
    problem = _with_h(job.problem, start.h)
    state = initial_state(problem, start.labels)
    state = state if leanings is None else with_leanings(state, leanings)
    if problem.overlap != 0:  # Without overlap, no community can drift into a union of others.
        state.nodes["anchored"] = start.anchors(budgets.anchor_sweeps(start.graph), rng)
    if start.known is not None:
        state.nodes["known"] = start.known >= 0
        state.nodes["anchored"] |= start.known >= 0
    if problem.memberships is None and problem.overlap == LEARN:
        _open_overlap(problem, state, rng)
    warm_up(problem, state, rng, _warm_up_sweeps(problem))
    return _Checkpoint(state, rng, 0, start.score)


def _open_overlap(problem: SparseProblem, state: SparseState, rng: np.random.Generator) -> None:
    """Sweep once as if the nodes in doubt were as likely mixed as not, if that means more overlap.

    In a faint graph, overlap grows from none too slowly to show as a trend.
    """
    overlap = OPEN_OVERLAP * (1 - state.nodes["anchored"].mean())
    if overlap > np.mean(state.nodes["length"] > 1):
        chain = SparseChain(problem._replace(overlap=float(overlap)), state, rng)
        chain.half_sweep(PARAMETERS | MEMBERSHIPS)  # Both halves; `burn_in` would move the bar.
