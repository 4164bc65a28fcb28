"""What `track` returns."""

from collections.abc import Hashable, Sequence
from itertools import pairwise
from typing import Any, overload

import numpy as np

from .._arrays import Array, frozen
from ..exceptions import require
from ..record import Record
from ..tables.nodes import node_columns, node_index
from ..tasks.lineage import kinship
from ..timeline.events import Event, events_between
from .result import Result
from .view import Immutable, checked_index


class Timeline(Immutable, Sequence[Result | None]):
    """A `Result` for each snapshot, in the order of `times`; None for one that has no edge.

    A community has one of `Result.ids` at all times, also if it is away for a while. Immutable
    and picklable. ``timeline[k]`` goes by position, and `at` by time.

    Examples
    --------
    >>> import networkx as nx
    >>> from nx_cosine_mm import track
    >>> graphs = {2024: nx.ring_of_cliques(3, 8), 2025: nx.ring_of_cliques(4, 8)}
    >>> timeline = track(graphs, method="map", seed=0)
    >>> timeline
    <Timeline: 2 snapshots, 3 to 4 communities>
    >>> timeline.times, timeline[-1].ids
    ((2024, 2025), (0, 1, 2, 3))
    """

    _times: tuple[Hashable, ...]
    _results: tuple[Result | None, ...]
    _persistence: Array
    _probabilities: tuple[float, ...] | None  # Of the events.

    def __init__(
        self,
        results: dict[Hashable, Result | None],
        persistence: Sequence[float] | None = None,
        probabilities: Sequence[float] | None = None,
    ) -> None:
        steps = np.full(len(results) - 1, np.nan) if persistence is None else np.array(persistence)
        vars(self).update(
            _times=tuple(results),
            _results=tuple(results.values()),
            _persistence=frozen(steps),
            _probabilities=None if probabilities is None else tuple(probabilities),
        )

    def __reduce__(self) -> tuple[Any, ...]:
        results = dict(zip(self._times, self._results, strict=True))
        return type(self), (results, self._persistence.tolist(), self._probabilities)

    def __len__(self) -> int:
        return len(self._results)

    @overload
    def __getitem__(self, index: int) -> Result | None: ...
    @overload
    def __getitem__(self, index: slice) -> tuple[Result | None, ...]: ...
    def __getitem__(self, index: Any) -> Any:
        return self._results[checked_index(index, len(self), "snapshots")]

    def __repr__(self) -> str:
        counts = [len(record.sizes) for record in self._records.values()]
        span = " to ".join(f"{count:,}" for count in sorted({min(counts), max(counts)}))
        snapshots = f"{len(self):,} snapshot{'s' * (len(self) > 1)}"
        return f"<Timeline: {snapshots}, {span} communit{'ies' if max(counts) > 1 else 'y'}>"

    @property
    def _records(self) -> dict[Hashable, Record]:
        pairs = zip(self._times, self._results, strict=True)
        return {time: result._record for time, result in pairs if result is not None}

    @property
    def times(self) -> tuple[Hashable, ...]:
        """The keys of the dict of snapshots, or their places in the list."""
        return self._times

    def at(self, time: Hashable) -> Result | None:
        """Return the result for one of `times`.

        Examples
        --------
        >>> import networkx as nx
        >>> from nx_cosine_mm import track
        >>> graphs = {2024: nx.ring_of_cliques(3, 8), 2025: nx.ring_of_cliques(4, 8)}
        >>> track(graphs, method="map", seed=0).at(2025).h
        4
        """
        if time not in self._times:
            raise KeyError(
                f"No snapshot has the time {time!r}. Pass one of timeline.times, which go from "
                f"{self._times[0]!r} to {self._times[-1]!r}; timeline[k] goes by position."
            )
        return self._results[self._times.index(time)]

    @property
    def persistence(self) -> Array:
        """For each step to the next snapshot, the learnt share of nodes that keep their community.

        The other nodes draw a community anew, which may be the same one. In a split, only the
        largest part counts as keeping it.
        It is NaN for a step to a snapshot that is empty, or has only new nodes.

        Examples
        --------
        >>> import networkx as nx
        >>> from nx_cosine_mm import track
        >>> graphs = [nx.planted_partition_graph(3, 30, 0.5, 0.02, seed=t) for t in range(3)]
        >>> track(graphs, method="map", seed=0).persistence.round(1)
        array([1., 1.])
        """
        return self._persistence

    @property
    def events(self) -> Any:
        """A DataFrame with a row for each change. Needs the ``pandas`` extra.

        - ``time``: that of the first snapshot that shows it.
        - ``event``: "birth", "death", "split" or "merge".
        - ``before``, ``after``: tuples of the ids of the communities that it concerns.
        - ``probability``: how sure it is. NaN with ``method="map"``.

        Every id that begins or ends is in an event. A community is born if most of its members were
        absent before, and one that returns is born again with its old id. It dies if most of its
        members leave or scatter. It splits if it goes on, but loses most of its members to other
        communities. Empty snapshots are skipped.

        Examples
        --------
        >>> import networkx as nx
        >>> from nx_cosine_mm import track
        >>> graphs = [nx.ring_of_cliques(3, 8), nx.ring_of_cliques(4, 8)]
        >>> track(graphs, method="map", seed=0).events
           time  event before after  probability
        0     1  birth     ()  (3,)          NaN
        """
        rows = [
            (time, *event)
            for (_, earlier), (time, later) in pairwise(self._records.items())
            for event in events_between(earlier, later)
        ]
        table = require("pandas", "pandas").DataFrame(rows, columns=["time", *Event._fields])
        known = np.nan if self._probabilities is None else np.array(self._probabilities)
        return table.assign(probability=known)

    def to_pandas(self) -> Any:
        """Return a DataFrame with a row for each node and time. Needs the ``pandas`` extra.

        Returns
        -------
        pandas.DataFrame
            With ``time``, ``node``, and the columns of `Result.to_pandas` but the memberships.
            Follow a community by its ``id``: ``community`` goes by size in each snapshot.

        Examples
        --------
        >>> import networkx as nx
        >>> from nx_cosine_mm import track
        >>> graphs = [nx.ring_of_cliques(3, 8), nx.ring_of_cliques(4, 8)]
        >>> table = track(graphs, method="map", seed=0).to_pandas()
        >>> table.query("node == 9")[["time", "id"]].to_numpy().tolist()
        [[0, 1], [1, 1]]
        """
        pd = require("pandas", "pandas")
        frames = [
            pd.DataFrame(
                {"time": [time] * len(record.nodes), "node": node_index(record)}
                | node_columns(record)
            )
            for time, record in self._records.items()
        ]
        return pd.concat(frames, ignore_index=True)

    def plot(self, ax: Any = None) -> Any:
        """Draw how the communities flow from each snapshot to the next. Needs the ``plot`` extra.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            By default, those of a new figure.

        Returns
        -------
        matplotlib.axes.Axes

        Examples
        --------
        >>> import networkx as nx
        >>> from nx_cosine_mm import track
        >>> graphs = [nx.ring_of_cliques(3, 8), nx.ring_of_cliques(4, 8)]
        >>> track(graphs, method="map", seed=0).plot().get_xlabel()
        'Time'
        """
        require("matplotlib", "plot")
        from ..plots.flows import draw_timeline

        if ax is None:
            pyplot = require("matplotlib.pyplot", "plot")
            _, ax = pyplot.subplots(figsize=(9, 5), layout="constrained")
        draw_timeline(self._records, ax)
        return ax

    def to_cdlib(self) -> Any:
        """Return a ``cdlib.TemporalClustering``. Needs the ``cdlib`` extra.

        cdlib wants the times 0, 1, 2 and so on, so those are the snapshots that have a result. Its
        explicit matching joins each community to those that continue it, with their Jaccard index:
        forwards, which shows splits, and backwards, which shows mergers.

        Examples
        --------
        >>> import networkx as nx
        >>> from nx_cosine_mm import track
        >>> graphs = [nx.ring_of_cliques(2, 8), nx.ring_of_cliques(3, 8)]
        >>> track(graphs, method="map", seed=0).to_cdlib().get_explicit_community_match()
        [('0_0', '1_0', 1.0), ('1_0', '0_0', 1.0), ('0_1', '1_1', 1.0), ('1_1', '0_1', 1.0)]
        """
        history = require("cdlib", "cdlib").TemporalClustering()
        results = dict(enumerate(result for result in self._results if result is not None))
        for at, result in results.items():
            history.add_clustering(result.to_cdlib(), at)
        links = []
        for (then, earlier), (now, later) in pairwise(results.items()):
            for k, parent in zip(*kinship(later._record, earlier._record).nonzero(), strict=True):
                old, new = earlier.hard[parent], later.hard[k]
                ends, index = (f"{then}_{parent}", f"{now}_{k}"), len(old & new) / len(old | new)
                links += [(*ends, index), (*ends[::-1], index)]
        history.add_matching(links)
        return history
