"""The one model of a timeline: its chains, and what they tell each snapshot."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from .._arrays import Array
from ..execution.workers import Workers
from ..inference.sparse_chains import own_start
from ..models.chain import Tick
from ..options import Guide, Stream
from ..search import Copies, History, Start, smooth
from .copies import Snapshot, as_copies, in_epoch
from .epochs import Epoch
from .guides import guide_of
from .sums import Stretch


class Model:
    """All snapshots, joined by their nodes. ``histories`` has the chains so far."""

    def __init__(self, stretches: Sequence[Stretch], epochs: Sequence[Epoch]) -> None:
        self._options = stretches[0].options
        numbers = np.repeat(np.arange(len(epochs)), [each.stretch.length for each in epochs])
        ends = np.cumsum([len(each.nodes) for each in stretches]).tolist()
        self.snapshots = [
            in_epoch(each, epochs[number], slice(end - len(each.nodes), end))
            for each, number, end in zip(stretches, numbers.tolist(), ends, strict=True)
        ]
        rng = np.random.default_rng(self._options.stream(Stream.HISTORY))
        self._copies = as_copies(self.snapshots, numbers, rng)
        self._starts = [(each.start, len(each.stretch.nodes)) for each in epochs]
        offsets = np.cumsum([0, *(n for _, n in self._starts)])[numbers]
        rows = [each.epoch.rows_of(each.stretch.nodes) for each in self.snapshots]
        self._places = np.concatenate(rows) + offsets[self._copies.table["time"]]
        self.histories: list[History] = []

    def run(self, chains: int, workers: Workers) -> None:
        """Add chains until there are so many."""
        numbers = range(len(self.histories), chains)
        is_sampled = self._options.method != "map"
        task = partial(_history, self._copies, self._starts, self._places, is_sampled)
        seeds = (self._options.stream(Stream.HISTORY, chain) for chain in numbers)
        tasks = [partial(task, *each) for each in zip(numbers, seeds, strict=True)]
        self.histories += workers.run("Following the nodes", tasks)

    def guide(self, snapshot: Snapshot, chains: int) -> Guide:
        """Return what the first so many chains tell the fit of one snapshot."""
        return guide_of(snapshot, self.histories[:chains], self._copies.is_seen[snapshot.copies])


def _history(
    copies: Copies,
    epochs: Sequence[tuple[Start, int]],
    places: Array,
    is_sampled: bool,
    chain: int,
    seed: np.random.SeedSequence,
    tick: Tick,
) -> History:
    """Search each epoch anew, unless there is just the optimiser; then let the nodes move.

    An epoch is its start and its count of nodes. ``places`` has each copy's place among them all.
    """
    rng = np.random.default_rng(seed)
    labels, counts = [], []
    for start, n in epochs:
        own = own_start(start, chain, rng, lambda _: tick(0)) if is_sampled else start
        labels.append(own.all_labels(n))
        counts.append(own.h + own.components)
    return smooth(copies, np.concatenate(labels)[places], np.array(counts), rng, tick)
