"""Fit the paper's model."""

from functools import partial

import numpy as np

from .._runtime.workers import map_tasks
from ..budgets import (
    HMC_SCHEDULE,
    PAPER_MOST_NODES,
    PAPER_SCHEDULE,
    PAPER_SWEEP_WORK,
    Schedule,
    draw_stride,
)
from ..inputs.network import Network
from ..models.paper.chain import PaperChain, PaperProblem
from ..models.paper.likelihood import absent_edges
from ..options import Options, Stream
from ..record import Record
from ..search.pipeline import find_start
from .diagnostics import diagnose
from .pooling import as_record, pool_best_mode
from .runs import Run, run_chain


def check_size(n: int, h: int = 1) -> None:
    """Refuse a graph on which the paper's model would run for hours."""
    if n > PAPER_MOST_NODES or n * n * h > PAPER_SWEEP_WORK:
        raise ValueError(
            f'model="paper" costs n² h per sweep, so it takes at most {PAPER_MOST_NODES:,} nodes '
            f"and n² h of at most {PAPER_SWEEP_WORK:,}; "
            f"here n = {n:,}{f' and h = {h:,}' * (h > 1)}. "
            'Use model="sparse", whose cost grows with the number of edges.'
        )


def fit_paper(network: Network, options: Options) -> Record:
    """Sample the posterior of the paper's model, with h from the sparse model if none is given."""
    check_size(network.n)
    h = options.h
    choice = None
    if not isinstance(h, int):
        start = find_start(network, options)
        choice = start.choice
        h = start.h + start.components
    check_size(network.n, h)
    problem = PaperProblem(
        absent_edges(network.adjacency, network.directed),
        options.alpha_for(h, default=1 / h),
        options.as_printed,
        options.method == "hmc",
        None if options.init is None else options.init.toarray(),
    )
    lengths = HMC_SCHEDULE if problem.is_hamiltonian else PAPER_SCHEDULE
    chains, burn_in, draws = schedule = options.schedule(lengths)
    seeds = [options.stream(Stream.CHAIN, chain) for chain in range(chains)]
    run = partial(_run, problem, schedule)
    runs = map_tasks(run, seeds, stage="Sampling", steps=burn_in + draws)
    pooled = pool_best_mode(runs)
    diagnostics = diagnose([each.history for each in runs], pooled, schedule)
    return as_record(network, options, pooled, diagnostics, schedule).with_choice(choice)


def _run(problem: PaperProblem, schedule: Schedule, seed: np.random.SeedSequence) -> Run:
    chain = PaperChain(problem, np.random.default_rng(seed))
    stride = draw_stride(schedule, chain.state.n)
    return run_chain(chain, schedule.burn_in, schedule.draws, stride)
