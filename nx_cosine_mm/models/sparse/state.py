"""What a chain of the sparse model holds, and how one node's row of it changes."""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.special import comb, gammaln

from ..._arrays import Array, Arrays, row_of_entries
from ..._runtime.kernels import Struct, helper, struct_type
from ..features import Totals, feature_totals
from ..multigraph import INNER, Multigraph, block_totals, exposures, outside
from ..priors import best_concentration, rough_density
from .posterior import Parameters, Point, size_prior

MAX_MEMBERSHIPS = 8  # Few nodes have the edges to show more.

# A node's communities, with the dominant one, of largest membership, first.
_ROW = struct_type(
    length=np.int16,
    anchored=np.bool_,  # Whether the node must keep its dominant community,
    known=np.bool_,  # and whether that is because the user gave its label.
    home=np.int32,  # The community that it is expected to stay wholly in, or -1.
    member=(np.uint32, MAX_MEMBERSHIPS),
    membership=(np.float64, MAX_MEMBERSHIPS),  # They sum to 1, and then come zeros.
)
# A community. A last one stands for the background, whose rate is eps.
_COMMUNITY = struct_type(
    rate=np.float64,
    proportion=np.float64,
    alpha=np.float64,
    log_gamma_alpha=np.float64,
    out=np.float64,  # S_k, for out-degrees
    into=np.float64,  # and for in-degrees.
)
# A number of communities that a node may have.
_SIZE = struct_type(
    log_share=np.float64,  # Its log prior, for one set of so many.
    prior=np.float64,  # Its pseudo-count, from 2 on.
    alpha=np.float64,  # The sum of alpha over the last such set that was scored,
    log_gamma_alpha=np.float64,  # so that this is worked out again only if alpha varies.
)


class SparseState(NamedTuple):
    """Memberships and parameters. The properties are views, which can be written to."""

    rows: Array  # The last belongs to no node, and holds the proposal.
    pure_label: Array  # A pure node's community, else h: one small array answers most look-ups.
    communities: Array
    sizes: Array
    concentration: Array  # Of the prior of the proportions: one entry.
    feature_totals: Totals | None
    # In CSR form, what other times add to the log prior of each node's dominant community.
    leanings: Arrays = (np.zeros(0, np.int64), np.zeros(0, np.int32), np.zeros(0, np.float32))

    @property
    def n(self) -> int:
        """The number of nodes."""
        return len(self.pure_label)

    @property
    def h(self) -> int:
        """The number of communities."""
        return len(self.communities) - 1

    @property
    def nodes(self) -> Array:
        """The rows of the nodes."""
        return self.rows[:-1]

    @property
    def rates(self) -> Array:
        """The rho_k, and then eps."""
        return self.communities["rate"]

    @property
    def proportions(self) -> Array:
        """The mixing proportions."""
        return self.communities["proportion"][:-1]


def pure_state(graph: Multigraph, labels: Array, alpha: Array, width: int) -> SparseState:
    """Return a state with each node wholly in its label. The parameters are yet to be drawn."""
    h = len(alpha)
    rows = np.zeros(graph.n + 1, _ROW)
    rows["length"] = rows["membership"][:, 0] = 1
    rows["home"] = -1
    rows["member"][:-1, 0] = labels
    communities = np.zeros(h + 1, _COMMUNITY)
    communities["rate"] = _rates_of(block_totals(graph, labels, h))
    communities["proportion"][:h] = 1 / h
    communities["alpha"][:h] = alpha
    communities["log_gamma_alpha"][:h] = gammaln(alpha)
    sizes = np.zeros(width + 1, _SIZE)
    sizes["prior"][2:] = size_prior(width - 1)
    concentration = np.array([best_concentration(np.bincount(labels, minlength=h))])
    totals = graph.features and feature_totals(graph.features, labels, h)
    return SparseState(rows, labels.astype(np.uint32), communities, sizes, concentration, totals)


def _rates_of(totals: Array) -> Array:
    """Return rho and eps as a partition implies them. On a dense graph they are slow to learn."""
    count, exposure = outside(totals)
    eps = (count + 1) / (exposure + 1)
    return np.append(rough_density(totals[:, INNER], exposures(totals), eps, len(totals)), eps)


def as_point(state: SparseState) -> Point:
    """Return the state in the terms of the model's formula."""
    nodes = state.nodes
    indptr = np.append(0, nodes["length"].cumsum(dtype=np.int64))
    rows = row_of_entries(indptr)
    cells = rows, np.arange(len(rows)) - indptr[rows]
    entries = (nodes["membership"][cells], nodes["member"][cells].astype(np.int32), indptr)
    return Point(sparse.csr_array(entries, shape=(state.n, state.h)), parameters_of(state))


def parameters_of(state: SparseState) -> Parameters:
    """Return the state's parameters in the terms of the model's formula."""
    shares = np.exp(state.sizes["log_share"][1:])
    shares *= comb(state.h - 1, np.arange(len(shares)))
    rho = state.rates[:-1].copy()
    eps = state.rates[-1]
    return Parameters(rho, eps, state.proportions.copy(), state.concentration[0], shares)


@helper
def has(row: Struct, k: int) -> bool:
    """Tell whether community k is in a row."""
    found = False
    for slot in range(row.length):
        found |= row.member[slot] == k
    return found


@helper
def is_at_home(row: Struct) -> bool:
    """Tell whether a row is wholly in its node's home."""
    return (row.length == 1) & (row.member[0] == row.home)


@helper
def remove(row: Struct, slot: int) -> None:
    """Take one community out of a row, which `close` must then mend."""
    row.length -= 1
    row.member[slot] = row.member[row.length]
    row.membership[slot] = row.membership[row.length]
    row.membership[row.length] = 0


@helper
def close(row: Struct) -> None:
    """Scale a row's memberships to sum to 1, and put its dominant community first."""
    member, membership = row.member, row.membership
    total = 0.0
    top = 0
    for slot in range(row.length):
        total += membership[slot]
        top = slot if membership[slot] > membership[top] else top
    for slot in range(row.length):
        membership[slot] /= total
    member[0], member[top] = member[top], member[0]
    membership[0], membership[top] = membership[top], membership[0]


@helper
def add_to_totals(row: Struct, out: float, into: float, communities: Array) -> None:
    """Add a node with these degrees to the sums S_k. Negative degrees take it out."""
    for slot in range(row.length):
        community = communities[row.member[slot]]
        community.out += row.membership[slot] * out
        community.into += row.membership[slot] * into
