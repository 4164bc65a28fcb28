"""Fit whichever model was asked for."""

from ..execution.workers import Workers
from ..graphs.attributes import Attribute
from ..graphs.network import Network
from .fit import Fit
from .fit_paper import fit_paper
from .fit_sparse import fit_sparse
from .settings import Settings


def fit_model(
    network: Network, attributes: list[Attribute], settings: Settings, workers: Workers
) -> Fit:
    """Return the fit of a network and of settings that have been checked."""
    if settings.model == "paper":
        return fit_paper(network, settings, workers)
    return fit_sparse(network, [each.counts for each in attributes], settings, workers)
