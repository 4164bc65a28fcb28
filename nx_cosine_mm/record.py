"""What a fit hands back. A result's partition, memberships and covers are views of one `Record`."""

from collections.abc import Hashable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from . import storing
from ._arrays import Array, frozen, row_entries
from .exceptions import NotAvailableError
from .inputs.network import Network
from .models.moments import BELONGS, DOMINANT, MEAN, MIXED, SQUARE, Mode, Moments
from .options import Options
from .search.choosing import Choice


@dataclass(frozen=True, eq=False)
class Diagnostics:
    """How far a fit can be trusted. What only a sampler can know is None for ``method="map"``.

    It prints the figures that ``converged`` rests on. The others are for a closer look.

    Attributes
    ----------
    converged : bool
        Whether ``mc_error`` is at most .05, ``set_agreement`` at least .95, ``drift`` at most .01,
        and every chain is pooled. For ``method="map"``, whether the last sweep raised the
        objective by at most .01 per node.
    mc_error : float or None
        The Monte Carlo standard error of a node's memberships, on average over the nodes. It
        comes from the spread between chains; in the paper's model, between their halves.
    set_agreement : float or None
        The share of nodes on which the mean of the even chains agrees with that of the odd ones.
        They disagree if its label differs, and so does at least half of its membership.
    drift : float or None
        The largest trend that the chains share, per node and per doubling of the run: in the
        log-likelihood, or in how mixed the nodes are. It is 0 if none stands out from their noise.
    traces : numpy.ndarray
        The log-likelihood, a row per chain, thinned to at most 2,000 draws. For ``method="map"``,
        the objective after each sweep.
    rhat, ess : float or None
        ArviZ's split R-hat and effective sample size of the mean, for ``traces``. NaN below four
        draws. Chains in different modes make them look poor, which is no fault in the sparse model.
    acceptance : float or None
        The share of proposals that were accepted. A few percent is usual in the paper's model;
        with "hmc" it is that of the paths, near .65.
    agreement : float or None
        The share of nodes on which the most different chain agrees with the best one.
    pooled : tuple of bool or None
        Which chains the result averages: in the sparse model all, and in the paper's those that
        agree with the best on 90% of the nodes.

    Examples
    --------
    >>> import networkx as nx
    >>> from nx_cosine_mm import cosine_mixed_membership
    >>> diagnostics = cosine_mixed_membership(nx.barbell_graph(8, 0), 2, seed=0).diagnostics
    >>> diagnostics.converged, diagnostics.agreement
    (True, 1.0)
    """

    converged: bool
    traces: Array = field(repr=False)
    rhat: float | None = None
    ess: float | None = None
    acceptance: float | None = None
    agreement: float | None = None
    pooled: tuple[bool, ...] | None = None
    mc_error: float | None = None
    set_agreement: float | None = None
    drift: float | None = None

    def __repr__(self) -> str:
        names = ["mc_error", "set_agreement", "drift"]
        known = [f"{name}={v:.4g}" for name in names if (v := getattr(self, name)) is not None]
        if self.pooled and not all(self.pooled):
            known.append(f"pooled={sum(self.pooled)} of {len(self.pooled)} chains")
        return f"Diagnostics({', '.join([f'converged={self.converged}', *known])})"


@dataclass(frozen=True, eq=False)
class Record:
    """A fitted model, with rows as in the network and, once `assembled`, columns largest first."""

    network: Network
    options: Options  # With the weights' power that was learnt.
    moments: Moments
    labels: Array  # Each node's most probable community; in the paper's model, its largest.
    diagnostics: Diagnostics
    has_probabilities: bool = False  # Whether the dominant communities of draws were counted.
    samples: Array | None = None  # Those of some draws, in the smallest type.
    modes: tuple[Mode, ...] = ()  # Each chain of the sparse sampler, under its own labels.
    degrees: Array | None = None  # Out and in, for predicting edges; None for the paper's model.
    score: float | None = None  # Of the best start: above 0 if it beats one community.
    standalone: Array | None = None  # As in `Start`.
    related: tuple[int, ...] = ()  # Which attributes were used.
    lacks_attributes: bool = False  # Whether it was stored without those that it was fitted with.
    markers: tuple[tuple[tuple[Any, Any, float, float], ...], ...] = ()
    parameters: dict[str, Any] = field(default_factory=dict)  # Of `method_parameters`.

    # As in `Choice`, if h was chosen.
    h_scores: dict[int, float] | None = None
    other_levels: tuple[int, ...] = ()
    h_reason: str = ""

    # For each community.
    names: tuple[Hashable | None, ...] = ()
    ids: tuple[int, ...] = ()
    next_id: int = 0  # The first that no result in this line has used.

    # What a search found when the user asked: the tree, its support, and scores for a given h.
    on_demand: dict[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        frozen(self.diagnostics.traces)

    def with_choice(self, choice: Choice | None) -> "Record":
        """Return the record with what was learnt in choosing h, if it was chosen."""
        if choice is None:
            return self
        _, scores, levels, reason = choice
        return replace(self, h_scores=scores, other_levels=levels, h_reason=reason)

    @property
    def nodes(self) -> tuple[Hashable, ...]:
        """Row by row, the node's label."""
        return self.network.nodes

    @property
    def h(self) -> int:
        """The number of communities, empty ones included."""
        return self.moments.shape[1]

    @property
    def levels(self) -> tuple[int, ...]:
        """The numbers of communities that stand out, with h."""
        return tuple(sorted({*self.other_levels, self.h}))

    @property
    def h_interval(self) -> tuple[int, int]:
        """The least and the greatest plausible h."""
        least, greatest = self.parameters.get("h_interval", (self.h, self.h))
        return least, max(greatest, self.h)

    @property
    def fitted_h(self) -> int:
        """The number of communities, less the components that stand alone."""
        return self.h if self.standalone is None else self.h - int(self.standalone.max()) - 1

    @property
    def stands_alone(self) -> Array:
        """Whether each node's component is a community by itself."""
        return np.zeros(self.network.n, bool) if self.standalone is None else self.standalone >= 0

    @property
    def weight_power(self) -> float:
        """The power of the network's weights; 1 for the paper's model, which has none."""
        return 1.0 if self.options.weight_power is None else self.options.weight_power

    @property
    def is_sampled(self) -> bool:
        """Whether the memberships are posterior means, and so have a spread."""
        return self.options.method != "map"

    @cached_property
    def sizes(self) -> Array:
        """The count of nodes with each label. Communities that are no node's label are left out."""
        return frozen(np.bincount(self.labels))

    @property
    def has_names(self) -> bool:
        """Whether any community has a name."""
        return bool(self.names_in_use)

    @cached_property
    def names_in_use(self) -> set[Hashable]:
        """The names that the communities have."""
        return set(self.names) - {None}

    @cached_property
    def means(self) -> sparse.csr_array:
        """The memberships."""
        return self.moments.matrix(MEAN)

    def memberships(self, row: int) -> dict[int, float]:
        """Return those of one node, without the zeros."""
        return {k: share for k, share in row_entries(self.means, row).items() if share}

    @cached_property
    def probability(self) -> Array:
        """The probability that each node's dominant community is its label."""
        rows, columns, values, _ = self.moments
        return frozen(np.minimum(values[columns == self.labels[rows], DOMINANT], 1))

    @cached_property
    def confidence(self) -> Array:
        """Each node's membership of its label."""
        rows, columns, values, _ = self.moments
        return frozen(np.minimum(values[columns == self.labels[rows], MEAN], 1))

    @property
    def spreads(self) -> Array:
        """The posterior standard deviation of each entry of `moments`."""
        values = self.moments.values
        return np.sqrt(np.maximum(values[:, SQUARE] - values[:, MEAN] ** 2, 0))

    @cached_property
    def mixed(self) -> Array:
        """The probability that each node has several communities."""
        rows, _, values, _ = self.moments
        return frozen(np.minimum(np.bincount(rows, values[:, MIXED]), 1))

    @cached_property
    def is_placed(self) -> Array:
        """Whether anything bears on each node. An isolated one has the prior, and never belongs."""
        rows, _, values, _ = self.moments
        return frozen(np.bincount(rows, values[:, BELONGS]) > 0)

    @cached_property
    def cover(self) -> sparse.csr_array:
        """A 1 for each node and community that it more likely than not belongs to."""
        return (self.moments.matrix(BELONGS) > 0.5).astype(np.int64)

    @cached_property
    def copies(self) -> dict[str, Any]:
        """The graphs that were built for exports. They are not stored."""
        return {}

    def __getstate__(self) -> dict[str, Any]:
        return storing.stored(self)

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(storing.restored(state), diagnostics=object.__new__(Diagnostics))
        vars(self.diagnostics).update(state["diagnostics"])  # Whichever figures its release had.
        self.__post_init__()


def lacks_draws(record: Record, wanted: str) -> NotAvailableError:
    """Return the one error for all that is ``wanted`` of a result and needs a sampler."""
    if record.is_sampled:
        why = "this result was stored by an earlier version, which kept none. Fit the graph again."
    else:
        why = 'method="map" finds one optimum and draws nothing. Use result.refit(method="mcmc").'
    return NotAvailableError(f"{wanted} needs posterior draws, but {why}")


def kept_samples(record: Record, wanted: str) -> Array:
    """Return the draws, or say why there are none for what is ``wanted``."""
    if record.samples is None:
        raise lacks_draws(record, wanted)
    return record.samples
