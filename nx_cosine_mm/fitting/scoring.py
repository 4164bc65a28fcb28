"""The score of each h, for a result whose fit did not choose one."""

from dataclasses import replace

from ..record import Record
from ..search import find_start
from .refitting import kept_workers


def scores_of(record: Record) -> dict[int, float]:
    """Return the fit's own scores, or else those of a free choice and of h."""
    if record.h_scores is not None:
        return record.h_scores
    if "h_scores" not in record.on_demand:
        free = replace(record.options, h=None, h_interval=None, init=None, guide=None)
        free = replace(free, method="mcmc", also_scored=record.h)  # That method needs no labels.
        with kept_workers(record) as workers:
            choice = find_start(record.network.oriented(), free, workers).choice
        assert choice is not None
        record.on_demand["h_scores"] = dict(sorted(choice.scores.items()))
    return dict(record.on_demand["h_scores"])
