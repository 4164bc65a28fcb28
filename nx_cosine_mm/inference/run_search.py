"""Hand the search its budget, its seeds and the workers."""

from functools import partial

from scipy import sparse

from ..execution.workers import Workers
from ..graphs.network import Network
from ..search import Request, Start, find_start
from .budgets import search_budget
from .settings import Settings, Stream


def run_search(
    network: Network, attributes: list[sparse.csr_array], settings: Settings, workers: Workers
) -> Start:
    """Return the start of a fit."""
    return find_start(network, attributes, _request(settings, workers))


def score_each_h(
    network: Network,
    attributes: list[sparse.csr_array],
    settings: Settings,
    h: int,
    workers: Workers,
) -> dict[int, float]:
    """Return the scores that a free choice of h would have, with that of ``h``."""
    request = _request(settings, workers)
    request = request._replace(
        h=None, h_interval=None, wants_labels=False, also_scored=h, guide=None
    )
    choice = find_start(network.oriented(), attributes, request).choice
    assert choice is not None
    return dict(sorted(choice.scores.items()))


def _request(settings: Settings, workers: Workers) -> Request:
    is_paper = settings.model == "paper"  # It takes only h from the search, and has no weights.
    return Request(
        settings.h,
        search_budget,
        settings.stream(Stream.SEARCH),
        partial(workers.run, "Searching"),
        settings.init,
        0.0 if is_paper else settings.weight_power,
        wants_labels=settings.method == "map",
        known=settings.known,
        newcomers=settings.newcomers,
        earlier=settings.earlier,
        h_interval=settings.h_interval,
        counts_isolates=settings.counts_isolates,
        guide=settings.guide,
    )
