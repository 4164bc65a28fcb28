"""What a Markov chain of either model offers."""

from collections.abc import Callable, Iterator
from typing import Protocol

from .._arrays import Array
from .moments import Moments

# Told how many sweeps have just been done. It raises if the run is to stop.
Tick = Callable[[int], None]


class Chain(Protocol):
    """A chain that moves in blocks of sweeps, since compiled code cannot see Ctrl-C."""

    block: int  # The sweeps in a block. It depends on the graph, never on the clock.
    dominant: Array  # Each node's dominant community, with a row per draw of the last `sample`.

    def burn_in(self, sweeps: int, tick: Tick) -> None:
        """Move towards the posterior, and keep nothing."""

    def sample(self, trace: Array) -> tuple[int, int]:
        """Tally a draw for each log-likelihood put in ``trace``; count accepted and all moves."""

    def take_moments(self) -> Moments:
        """Return the means of the tallied draws, and start a new tally."""


def blocks(sweeps: int, block: int, tick: Tick) -> Iterator[tuple[int, int]]:
    """Yield the start and the length of each block of ``sweeps``, and tick after it."""
    for start in range(0, sweeps, block):
        length = min(block, sweeps - start)
        yield start, length
        tick(length)
