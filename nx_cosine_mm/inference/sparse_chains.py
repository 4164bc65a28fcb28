"""Sample the sparse model with many short chains, each from a search of its own.

A chain of single-node moves never leaves the mode that it starts in, so one long chain is sure of
much that another start would change. Many short ones (Margossian et al., 2024) show the modes.
"""

from copy import deepcopy
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from ..models.chain import Tick
from ..models.sparse.ascent import ascend
from ..models.sparse.chain import Problem, SparseChain, initial_state
from ..models.sparse.state import State
from ..search import Start
from . import budgets
from .budgets import Schedule
from .diagnostics import diagnose, is_drifting, is_precise
from .pooling import pool_all
from .runs import Run, run_chain
from .settings import Fit, Settings, Stream
from .workers import Workers


class _Checkpoint(NamedTuple):
    """All that a chain needs to go on, wherever it runs next."""

    state: State
    rng: np.random.Generator
    sweeps: int  # How many it has done.
    merit: float  # Of its start.


_Origin = _Checkpoint | np.random.SeedSequence  # A chain to go on with, or the seed of a new one.


class _Outcome(NamedTuple):
    run: Run
    anchored: float
    merit: float
    checkpoint: _Checkpoint | None  # Kept only while the chain may be asked to go on.


class _Job(NamedTuple):
    """What all the chains of a round share."""

    start: Start
    problem: Problem
    schedule: Schedule
    resumable: bool


def sample_sparse(start: Start, problem: Problem, settings: Settings, workers: Workers) -> Fit:
    """Return the pooled posterior: lengthen the chains while they drift, then add more of them.

    The result is the one that the final schedule gives when it is asked for outright.
    """
    graph, schedule = start.graph, settings.schedule(budgets.first_schedule(start.graph))

    if problem.memberships is None:
        rng = np.random.default_rng(settings.stream(Stream.EMBEDDING))
        embed = partial(start.embedded, budgets.chain_effort(graph), rng)
        [start] = workers.run("Searching", [embed])
    outcomes: list[_Outcome] = []
    begun: list[_Checkpoint] = []
    while True:
        longer = _longer(schedule, start, settings)
        job = _Job(start, problem, schedule, resumable=longer is not None)
        new = range(len(outcomes) + len(begun), schedule.chains)
        origins: list[_Origin] = [*begun, *(settings.stream(Stream.CHAIN, chain) for chain in new)]
        tasks = [partial(_advance, job, origin) for origin in origins]
        outcomes += workers.run("Sampling", tasks, steps=schedule.burn_in + schedule.draws)
        runs = [each.run for each in outcomes]
        if longer is not None and is_drifting(runs):
            schedule, begun = longer, [each.checkpoint for each in outcomes if each.checkpoint]
            outcomes = []
            continue
        pooled = pool_all(runs)
        wider = budgets.wider(schedule, graph) if settings.chains is None else None
        if wider is None or is_precise(pooled, schedule.draws):
            break
        schedule, begun = wider, []
    diagnostics = diagnose(runs, pooled, schedule.draws)
    anchored = float(np.mean([each.anchored for each in outcomes]))
    modes = tuple(run.moments.mode() for run in runs)
    return Fit(
        pooled.moments,
        replace(diagnostics, anchored=anchored),
        schedule,
        modes,
        merit=max(each.merit for each in outcomes),
    )


def _longer(schedule: Schedule, start: Start, settings: Settings) -> Schedule | None:
    """Return the next longer schedule, unless the user fixed the burn-in or the budget is spent."""
    longer = None if settings.burn_in is not None else budgets.longer(schedule, start.graph)
    return longer and settings.schedule(longer)


def _advance(job: _Job, origin: _Origin, tick: Tick) -> _Outcome:
    """Run a new chain, or an earlier one further, to the end of the job's schedule."""
    # A copy, so that a task which an executor runs again starts from the same place.
    state, rng, done, merit = (
        deepcopy(origin) if isinstance(origin, _Checkpoint) else _begin(job, origin, tick)
    )
    _, burn_in, draws = job.schedule
    tick(done)
    run = run_chain(
        SparseChain(job.problem, state, rng), burn_in - done, draws, tick, job.start.named
    )
    checkpoint = _Checkpoint(state, rng, burn_in + draws, merit) if job.resumable else None
    return _Outcome(run, float(state.anchored.mean()), merit, checkpoint)


def _begin(job: _Job, seed: np.random.SeedSequence, tick: Tick) -> _Checkpoint:
    """Search for a partition, unless the user gave a start; find its anchors and its overlap."""
    start, problem, rng = job.start, job.problem, np.random.default_rng(seed)
    effort = budgets.chain_effort(start.graph)

    def check(_: int) -> None:
        tick(0)  # These steps are not on the bar, but they can be stopped.

    if problem.memberships is None:
        start = start.searched(effort, rng, check)
    state = initial_state(problem, start.labels)
    if problem.overlap != 0:  # Without overlap, no community can drift into a union of others.
        if problem.memberships is None:  # The optimiser grows the overlap faster than a chain.
            ascend(problem, state, budgets.ascent_plan(start.graph), check)
        state.anchored[:] = start.anchors(budgets.anchor_sweeps(start.graph), rng, check)
    if start.known is not None:
        state.anchored[start.known >= 0] = True
    if problem.memberships is not None:  # Only to learn whether the user's start has any evidence.
        start = start.polished(effort, rng, check)
    return _Checkpoint(state, rng, 0, start.merit)
