"""Where h is free, each node that has nothing to be placed by is a community, as in Louvain.

The search does not see those nodes. They are taken off what is asked, and added to what is found.
"""

from dataclasses import replace

import numpy as np

from ..options import Options
from .choosing import Choice
from .start import Start


def without_isolates(options: Options, isolates: int) -> Options:
    """Return the options for the other nodes."""
    if not options.counts_isolates:
        return options

    def less(h: int) -> int:
        return max(h - isolates, 1)

    h, interval, also = options.h, options.h_interval, options.also_scored
    return replace(
        options,
        h=less(h) if isinstance(h, int) else h,
        h_interval=interval and (less(interval[0]), less(interval[1])),
        also_scored=also and less(also),
    )


def with_isolates(start: Start, n: int) -> Start:
    """Let each of the n nodes that has no community yet stand alone."""
    standalone = np.full(n, -1) if start.standalone is None else start.standalone.copy()
    is_isolated = standalone < 0
    is_isolated[start.rows] = False
    if not (isolates := int(is_isolated.sum())):
        return start
    standalone[is_isolated] = start.components + np.arange(isolates)
    choice = start.choice
    if choice is not None:  # They have no edges, and so change no score.
        scores = {1: 0.0} | {h + isolates: score for h, score in choice.scores.items()}
        levels = tuple(h + isolates for h in choice.levels)
        choice = Choice(choice.h + isolates, scores, levels, choice.reason)
    return start._replace(standalone=standalone, choice=choice)
