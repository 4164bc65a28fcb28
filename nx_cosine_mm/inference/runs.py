"""Run one chain, and sum up its draws where it ran."""

from typing import NamedTuple

import numpy as np

from .._arrays import Array
from ..models.chain import Chain, Tick, blocks
from ..models.moments import Moments, combine
from .alignment import align
from .trends import Course, readings

MAX_TRACE = 2000  # Longer traces are thinned, so that memory does not grow with the draws.


class Run(NamedTuple):
    """What is kept of a chain. Its size is bounded, however many the draws."""

    moments: Moments
    half_squares: Array  # For each node, its squared means in a half of the draws, on average.
    course: Course
    named: int = 0  # So many communities, the first, have labels, and are never renamed.


def run_chain(chain: Chain, burn_in: int, draws: int, tick: Tick, named: int = 0) -> Run:
    """Run a chain. The halves of its draws are tallied apart, to show whether it still drifts."""
    chain.burn_in(burn_in, tick)
    lengths = [length for length in (draws // 2, draws - draws // 2) if length]
    stride = -(-draws // MAX_TRACE)
    halves, kept, moves, done = [], [], np.zeros(2), 0
    for half in lengths:
        for _, length in blocks(half, chain.block, tick):
            trace = np.empty(length)
            moves += chain.sample(trace)
            kept += trace[-done % stride :: stride].tolist()
            done += length
        halves.append(chain.take_moments())
    return summarise(halves, lengths, np.array(kept), moves[0] / max(moves[1], 1), named)


def summarise(
    halves: list[Moments], lengths: list[int], trace: Array, acceptance: float, named: int = 0
) -> Run:
    """Return the run that has these halves."""
    middle = len(trace) // 2
    changes = readings(halves[-1], trace[middle:]) - readings(halves[0], trace[: max(middle, 1)])
    aligned = [align(half, halves[-1], named) for half in halves[:-1]] + halves[-1:]
    return Run(
        combine(aligned, np.divide(lengths, sum(lengths))),
        np.mean([half.squared_lengths() for half in halves], axis=0),
        Course(trace, changes, acceptance),
        named,
    )
