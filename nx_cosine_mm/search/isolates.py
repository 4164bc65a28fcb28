"""Where h is free, each node that has nothing to be placed by is a community, as in Louvain.

The search does not see those nodes. They are taken off what is asked, and added to what is found.
"""

import numpy as np

from .choosing import Choice
from .request import Request
from .start import Start


def without_isolates(request: Request, isolates: int) -> Request:
    """Return the request for the other nodes."""
    if not request.counts_isolates:
        return request

    def less(h: int) -> int:
        return max(h - isolates, 1)

    h, interval, also = request.h, request.h_interval, request.also_scored
    return request._replace(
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
