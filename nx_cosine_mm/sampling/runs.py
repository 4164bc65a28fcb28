"""Run one chain, and sum up its draws where it ran."""

from typing import NamedTuple

import numpy as np

from .._arrays import Array
from .._runtime.workers import blocks
from ..models.moments import Moments, combine
from ..models.paper.chain import PaperChain
from ..models.sparse.chain import SparseChain
from .alignment import matching, votes
from .regrouping import label_type, renamed_samples
from .traces import ChainHistory, readings

MAX_TRACE = 2000  # Longer traces are thinned, so that memory does not grow with the draws.


class Run(NamedTuple):
    """What is kept of a chain. Its size is bounded, however many the draws."""

    moments: Moments
    half_squares: Array  # For each node, its squared means in a half of the draws, on average.
    history: ChainHistory
    samples: Array  # Each node's dominant community in some of the draws, under the same names.
    named: int = 0  # So many communities, the first, have labels, and are never renamed.


class Half(NamedTuple):
    """Half of a chain's draws."""

    moments: Moments
    samples: Array
    length: int


def run_chain(
    chain: PaperChain | SparseChain, burn_in: int, draws: int, stride: int, named: int = 0
) -> Run:
    """Run a chain, and keep one draw in ``stride`` whole.

    It moves in blocks of sweeps, since compiled code cannot see Ctrl-C. The halves of its draws are
    tallied apart, to show whether it still drifts.
    """
    chain.burn_in(burn_in)
    trace_stride = -(-draws // MAX_TRACE)
    halves = []
    thinned = []
    moves = np.zeros(2)
    done = 0
    for half in filter(None, (draws // 2, draws - draws // 2)):
        samples = []
        for _, length in blocks(half, chain.block):
            trace = np.empty(length)
            moves += chain.sample(trace)
            thinned += trace[-done % trace_stride :: trace_stride].tolist()
            samples += [draw.copy() for draw in chain.dominant[-done % stride :: stride]]
            done += length
        moments = chain.take_moments()
        n, h = moments.shape
        halves.append(Half(moments, np.array(samples, label_type(h)).reshape(-1, n), half))
    return summarise(halves, np.array(thinned), moves[0] / max(moves[1], 1), named)


def summarise(halves: list[Half], trace: Array, acceptance: float, named: int = 0) -> Run:
    """Return the run that has these halves: two, or one if there is only one draw."""
    first, last = halves[0], halves[-1]
    middle = len(trace) // 2
    before = readings(first.moments, trace[: max(middle, 1)])
    changes = readings(last.moments, trace[middle:]) - before
    squares = np.mean([half.moments.squared_lengths() for half in halves], axis=0)
    if first is not last:
        new = matching(votes(first.moments), votes(last.moments), named)
        moments, samples, length = first
        halves = [Half(moments.relabelled(new), renamed_samples(samples, new), length), last]
    parts, draws, lengths = zip(*halves, strict=True)
    return Run(
        combine(parts, np.divide(lengths, sum(lengths))),
        squares,
        ChainHistory(trace, changes, acceptance),
        np.concatenate(draws),
        named,
    )
