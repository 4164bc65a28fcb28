"""Gibbs steps for the rates, the mixing proportions and the shares of mixed nodes."""

import math

from ..._arrays import Array, Arrays
from ..._runtime.kernels import Struct, subroutine
from ..priors import BACKGROUND_EXPOSURE, draw_concentration, draw_density
from ..variates import gamma, uniform
from .posterior import LEARN
from .statistics import count_exposures, count_pure_edges, share_edges


@subroutine
def update_parameters(
    graph: Arrays, state: Arrays, statistics: Arrays, overlap: float, stream: Struct
) -> float:
    """Draw every parameter given the memberships; return the log-likelihood before the draw.

    ``overlap`` is the prior share of mixed nodes, or `LEARN`.
    """
    indptr, indices, counts, stats = graph
    rows, pure_label, communities, sizes, concentration = state
    terms, firsts, by_size = statistics
    n = len(stats)
    total = -count_exposures(stats, rows, communities, terms, firsts, by_size)
    count_pure_edges(indptr, indices, counts, pure_label, terms)
    total += share_edges(graph, state, terms, stream)
    _draw_rates(communities, terms, stream)
    _draw_firsts(rows, pure_label, communities, firsts, stream)
    concentration[0] = _draw_proportions(communities, firsts, stream)
    _draw_shares(sizes, by_size, n, len(firsts), overlap, stream)
    return total


@subroutine
def _draw_rates(communities: Array, terms: Array, stream: Struct) -> None:
    """Draw each rho_k and eps, given the edges that are put down to them."""
    h = len(terms) - 1
    for k in range(h):
        rho = communities[k].rate
        communities[k].rate = draw_density(terms[k].edges, abs(terms[k].exposure), rho, h, stream)
    exposure = abs(terms[h].exposure) + BACKGROUND_EXPOSURE
    communities[h].rate = gamma(terms[h].edges + 1, stream) / exposure


@subroutine
def _draw_firsts(
    rows: Array, pure_label: Array, communities: Array, firsts: Array, stream: Struct
) -> None:
    """Draw which of its communities each mixed node chose first, by the mixing proportions."""
    for i in range(len(pure_label)):
        if pure_label[i] == len(firsts):
            first, total = rows[i].member[0], 0.0
            for slot in range(rows[i].length):
                k = rows[i].member[slot]
                total += communities[k].proportion
                first = k if uniform(stream) * total < communities[k].proportion else first
            firsts[first] += 1


@subroutine
def _draw_proportions(communities: Array, firsts: Array, stream: Struct) -> float:
    """Draw the concentration of the mixing proportions, and then those; return the former."""
    concentration = draw_concentration(firsts, stream)
    total = 0.0
    for k in range(len(firsts)):
        communities[k].proportion = gamma(firsts[k] + concentration, stream)
        total += communities[k].proportion
    for k in range(len(firsts)):
        communities[k].proportion /= total
    return concentration


@subroutine
def _draw_shares(
    sizes: Array, by_size: Array, n: int, h: int, overlap: float, stream: Struct
) -> None:
    """Draw the share of mixed nodes, unless ``overlap`` fixes it, and how it splits by size."""
    if overlap == LEARN:
        mixed = gamma(n - by_size[1] + 1, stream)
        overlap = mixed / (mixed + gamma(by_size[1] + 1, stream))
    pure = 1 - overlap if overlap < 1 else 1e-300  # A node that starts pure must have a score.
    sizes[1].log_share = math.log(pure) if len(sizes) > 2 else 0.0
    total = 0.0
    for size in range(2, len(sizes)):
        by_size[size] = gamma(by_size[size] + sizes[size].prior, stream)
        total += by_size[size]
    sets = 1.0
    for size in range(2, len(sizes)):
        sets *= (h - size + 1) / (size - 1)  # The ways to choose the communities after the first.
        sizes[size].log_share = math.log(overlap * by_size[size] / total) - math.log(sets)
