"""Tell whether a graph calls for communities of its own, or whether those of another time will do.

References are in docs/bibliography.md.
"""

from typing import NamedTuple

import numpy as np

from .._arrays import Array, cross_table, dot, largest_columns, renumber
from ..inputs.network import nearest_labels
from ..models.features import table_evidence
from ..models.multigraph import Multigraph, block_totals
from ..search.evidence import log_gain
from ..search.propagation import is_faint
from ..search.score import DECISIVE, Found

# Of the agreement beyond chance (Cohen, 1960). With less, two divisions are unrelated. Faint ones
# of the same groups have .15 to .4.
_RELATED = 0.1
# How like the whole each community of the other division may be: from hardly at all, to wholly.
_CONCENTRATIONS = 4.0 ** np.arange(-4, 9)


class Division(NamedTuple):
    """Labels, and their score for each edge of the graph that they were found in."""

    labels: Array  # -1 for a node that was not there.
    score: float


def rejects(graph: Multigraph, own: Division, other: Division) -> bool:
    """Tell whether ``own`` is decisively better than ``other``, even once nodes may have moved."""
    edges = graph.edges
    labels, h = renumber(own.labels)
    others = _completed(graph, other.labels, labels)
    # Thin evidence rejects nothing. These edges must be enough to have shown the groups.
    if h == 1:
        return bool(_gain(graph, others) < 0 and other.score * edges > DECISIVE)
    # A faint division has accidents of its own, so first it must foretell more than the other does.
    found = Found(labels, h, own.score * edges, 0.0)
    if is_faint(graph, found) and found.score < _gain(graph, others) + DECISIVE:
        return False
    moved = _after_moves(labels, others)
    if moved is None:
        return bool(found.score > DECISIVE)
    return _gain(graph, labels) + _log_probability(labels, moved) - _gain(graph, moved) > DECISIVE


def prefers(graph: Multigraph, own: Array, other: Array) -> bool:
    """Tell whether the ``other`` communities are decisively better, with nodes as in ``own``."""
    own, _ = renumber(own)
    # A community that is away at the other time says nothing of which suits this one.
    is_away = 2 * np.bincount(own, other < 0) > np.bincount(own)
    other = np.where(is_away[own], other.max() + 1 + own, other)
    moved = _after_moves(own, _completed(graph, other, own))
    return moved is not None and _gain(graph, moved) > _gain(graph, own) + DECISIVE


def _completed(graph: Multigraph, other: Array, own: Array) -> Array:
    """Give a node that ``other`` lacks the label of its nearest, or if none is in reach its own."""
    other = nearest_labels(graph.matrix(), other)
    return renumber(np.where(other < 0, own, other + own.max() + 1))[0]


def _after_moves(own: Array, other: Array) -> Array | None:
    """Return ``other`` as near to ``own`` as moves of nodes take it; None if it is unrelated.

    What is left are the communities that one divides and the other does not.
    """
    shared = cross_table(own, other)
    sources, heirs = largest_columns(shared), largest_columns(shared.T.tocsr())
    stays = (heirs[other] == own) | (sources[own] == other)
    rows, columns = shared.nonzero()
    is_chief = (heirs[columns] == rows) | (sources[rows] == columns)
    sizes = np.bincount(own)[rows[is_chief]], np.bincount(other)[columns[is_chief]]
    chance = dot(*sizes) / len(own) ** 2
    is_chance = _log_probability(own, other) < _log_probability(own, 0 * other) + DECISIVE
    if is_chance or stays.mean() - chance < _RELATED * (1 - chance):
        return None
    return np.where(stays, other, sources[own])


def _gain(graph: Multigraph, labels: Array) -> float:
    labels, h = renumber(labels)
    return log_gain(block_totals(graph, labels, h))


def _log_probability(own: Array, other: Array) -> float:
    """Return that of ``own``, if each ``other`` community has Dirichlet shares around the whole."""
    return max(table_evidence(cross_table(other, own), _CONCENTRATIONS))
