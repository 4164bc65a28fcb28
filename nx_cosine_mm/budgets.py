"""The budgets that depend on the size of the graph: how much work each stage of a fit may do.

A budget follows from the size of the graph, never from the clock or the number of cores, so a seed
fixes the result. Work is counted in visits to a neighbour; `Multigraph.work` is one pass.
"""

from typing import NamedTuple

from .models.multigraph import Multigraph
from .models.sparse.optimiser import Sweep


class Effort(NamedTuple):
    """How hard one search works."""

    gibbs_sweeps: int  # Before each run of greedy sweeps over the nodes.
    cycles: int = 0  # How often the communities are broken up and merged anew.
    is_drafted: bool = False  # Whether that is done on the groups that two drafts agree on.


class Budget(NamedTuple):
    """How much work each stage of the search may do."""

    fit: Effort  # For the partition that a chain or the optimiser starts from.
    descents: int  # To choose h. They take the rules of merging in turn.
    rung: Effort  # For each number of communities that is scored.
    rung_ratio: float  # Between one such number and the next.
    moves_groups: bool  # Whether the descents stop at small groups, and move no single node.


class Schedule(NamedTuple):
    """How long to sample."""

    chains: int
    burn_in: int
    draws: int


TINY_WORK = 5_000  # Up to this, more draws cost next to nothing, and single nodes show in figures.
SMALL_WORK = 1_000_000  # Up to this, a graph is small, and gets the fuller of two budgets.

# The search. More Gibbs sweeps or cycles raise the score a little, but not the accuracy.
SEARCH = Budget(
    # Chains that start in poor modes disagree, so more are run, and sure labels can change. On
    # real graphs this scores about as high as six cycles on the nodes, in under half of the time.
    fit=Effort(gibbs_sweeps=3, cycles=3, is_drafted=True),
    descents=2,
    rung=Effort(gibbs_sweeps=2),
    rung_ratio=4 / 3,
    moves_groups=False,
)
# On a large graph, the cache misses of each pass over the nodes are most of the time.
SEARCH_IF_LARGE = SEARCH._replace(fit=SEARCH.rung, rung_ratio=2, moves_groups=True)
# Up to this work a search is cheap, and single nodes make its score noisy.
TINY_SEARCH_WORK = 10_000
SEARCH_IF_TINY = SEARCH._replace(fit=Effort(6, cycles=3), descents=8, rung=Effort(6))

# One try often misses a fused part that is near the limit.
CUT_TRIES = 6
CUT_TRIES_IF_LARGE = 2

# The sparse model's sampler. It starts short, and grows only while the chains show a need.
FIRST = Schedule(16, 2, 16)  # 16 chains seldom all agree by chance on a node in doubt.
FIRST_IF_TINY = Schedule(16, 20, 60)
FIRST_IF_LARGE = Schedule(8, 1, 6)  # A large graph's chains differ by mode more than by draw.
# Each sweep gives a probability, so few will do.
ANCHOR_SWEEPS = 20
ANCHOR_SWEEPS_IF_LARGE = 4
# Most of the overlap grows in so many brisk sweeps with a lead, so little burn-in need follow.
WARM_UP_SWEEPS = 10
WARM_UP_SWEEPS_IF_LARGE = 3
# Of all chains together, beyond which a run is not extended. More chains settle the labels, which
# every user reads. Longer ones mostly settle the overlap, so they get less.
WIDENING_WORK = 1_000_000_000
LENGTHENING_WORK = 500_000_000
# However few the edges, more would change nothing that is read.
MOST_CHAINS = 128
MOST_SWEEPS = 640
HELD_NODES = 4_000_000  # Of nodes times chains in memory at once. Further chains are only added up.
FEWEST_HELD = 4  # Enough for a majority to name the communities by.

# New nodes, among old ones that are held. They forget their start within a few sweeps.
PLACING = Schedule(16, 5, 10)
PLACING_WORK = 100_000  # Of a chain's draws. A few nodes get more of them, up to `MOST_SWEEPS`.

# The draws that a result keeps whole, of either model.
KEPT_DRAWS = 1_000  # Enough for the ends of a 90% interval.
KEPT_LABELS = 20_000_000  # Of draws times nodes: 20 MB up to 256 communities, and then 40 MB.

# The optimiser. Its steps shrink so that the memberships end within a few percent of their best.
FEW_SWEEPS = (Sweep(1.6, True), Sweep(1.35, False), Sweep(1.15, False), Sweep(1.06, False))
MANY_SWEEPS = tuple(Sweep(step, True) for step in (1.6, 1.4, 1.2, 1.1, 1.04) for _ in range(2))

# The paper's model.
PAPER_SCHEDULE = Schedule(chains=4, burn_in=5_000, draws=10_000)  # The lengths are the paper's.
HMC_SCHEDULE = Schedule(chains=4, burn_in=3_000, draws=1_000)  # A draw is worth many of those.
PAPER_MOST_NODES = 5_000  # Its table of pairs is dense.
PAPER_SWEEP_WORK = 500_000_000  # Of n * n * h. Beyond this a fit would take hours.


def search_budget(work: int) -> Budget:
    """Return how hard to search: for h, and for the start of the optimiser or of a chain."""
    if work <= TINY_SEARCH_WORK:
        return SEARCH_IF_TINY
    return SEARCH if work <= SMALL_WORK else SEARCH_IF_LARGE


def first_schedule(graph: Multigraph) -> Schedule:
    """Return the shortest run of the sparse model."""
    if graph.work <= TINY_WORK:
        return FIRST_IF_TINY
    return FIRST if graph.work <= SMALL_WORK else FIRST_IF_LARGE


def placing_schedule(graph: Multigraph) -> Schedule:
    """Return the run for a graph of new nodes."""
    draws = min(max(PLACING.draws, PLACING_WORK // graph.work), MOST_SWEEPS)
    return PLACING._replace(burn_in=max(PLACING.burn_in, draws // 3), draws=draws)


def held_chains(graph: Multigraph) -> int:
    """Return how many chains are run and aligned together."""
    return max(FEWEST_HELD, HELD_NODES // graph.n)


def is_affordable(schedule: Schedule, graph: Multigraph, work: int) -> bool:
    """Tell whether a run may be extended to this schedule, for at most so much work."""
    chains = schedule.chains
    sweeps = schedule.burn_in + schedule.draws
    is_bounded = chains <= min(MOST_CHAINS, held_chains(graph)) and sweeps <= MOST_SWEEPS
    return is_bounded and chains * sweeps * graph.work <= work


def kept_draws(n: int) -> int:
    """Return the most draws of n nodes that a result keeps."""
    return max(1, min(KEPT_DRAWS, KEPT_LABELS // n))


def draw_stride(schedule: Schedule, n: int) -> int:
    """Return the sweeps from one kept draw to the next.

    It is a power of 2, so that a run with more chains keeps some of the same draws.
    """
    per_chain = max(1, kept_draws(n) // schedule.chains)
    return 1 << ((schedule.draws - 1) // per_chain).bit_length()


def anchor_sweeps(graph: Multigraph) -> int:
    """Return the length of the pilot run that finds a chain's anchors."""
    return ANCHOR_SWEEPS if graph.work <= SMALL_WORK else ANCHOR_SWEEPS_IF_LARGE


def warm_up_sweeps(graph: Multigraph) -> int:
    """Return the length of a chain's warm-up."""
    return WARM_UP_SWEEPS if graph.work <= SMALL_WORK else WARM_UP_SWEEPS_IF_LARGE


def cut_tries(graph: Multigraph) -> int:
    """Return how often a result's communities are searched for fused parts."""
    return CUT_TRIES if graph.work <= SMALL_WORK else CUT_TRIES_IF_LARGE


def ascent_plan(graph: Multigraph) -> tuple[Sweep, ...]:
    """Return the optimiser's sweeps."""
    return FEW_SWEEPS if graph.work > SMALL_WORK else MANY_SWEEPS
