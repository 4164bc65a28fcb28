"""The warnings that a result comes with: what may be wrong with it, and what to do."""

from collections.abc import Iterator

import numpy as np

from ..inference.diagnostics import (
    GOOD_DRIFT,
    GOOD_ERROR,
    GOOD_SET_AGREEMENT,
    ConvergenceWarning,
    Diagnostics,
)
from ..inference.extending import advised, variance_factor
from ..inference.mixing import FEWEST_DRAWS
from ..inference.settings import Fit, Settings
from ..models.moments import BELONGS
from .record import Record


def cautions(record: Record, settings: Settings, fit: Fit) -> Iterator[Warning]:
    """Yield each warning, at most one of a kind."""
    h, used = record.h, int(record.labels.max()) + 1
    if record.is_sampled and not record.diagnostics.converged:
        reason = _why_not_converged(record.diagnostics, record.parameters)
        yield ConvergenceWarning(f"{reason} result.diagnostics has the details.")
    if settings.h is not None and used < h:
        yield UserWarning(
            f"Only {used} of the h = {h} communities are any node's largest, so "
            "result.hard has fewer than h sets. The graph may support no more: try a smaller h."
        )
    if settings.h is not None and h > 1 and fit.merit is not None and fit.merit <= 0:
        yield UserWarning(
            f"The graph gives h = {h} no more evidence than one community, so these communities "
            "may be noise. The model looks for groups that are denser inside than between. "
            'Try h="auto".'
        )
    if unplaced := _count_unplaced(record):
        yield UserWarning(
            f"{unplaced:,} isolated node{'s' * (unplaced > 1)} had nothing to be placed by. Such a "
            "node keeps the prior, so result.hard lists it in the most probable community. To "
            "leave them out, use result.cover(), or fit a graph without them: in NetworkX, "
            "G.subgraph(set(G) - set(nx.isolates(G)))."
        )


def _count_unplaced(record: Record) -> int:
    rows, _, values, _ = record.moments
    return int(np.count_nonzero(np.bincount(rows, values[:, BELONGS]) == 0))


def _why_not_converged(diagnostics: Diagnostics, used: dict[str, int | str]) -> str:
    """Return each test that the run fails, and the arguments that would pass them all."""
    chains, burn_in, draws = (int(used[name]) for name in ("chains", "burn_in", "draws"))
    is_paper, pooled = used["model"] == "paper", diagnostics.pooled or ()
    if not all(pooled):
        return (
            f"The chains disagree: {pooled.count(False)} of {chains} found other communities than "
            "the most probable one, and are left out of the result. Raise burn_in and draws or use "
            'model="sparse".'
        )
    if draws < FEWEST_DRAWS:
        return f"{draws} draws a chain cannot show convergence. Raise draws, or leave it out."
    if chains == 1 and not is_paper:
        return "One chain cannot show what another start would find. Raise chains, or leave it out."
    error, agreement = diagnostics.mc_error or 0, diagnostics.set_agreement or 0
    drift, faults, advice = diagnostics.drift or 0, [], {}
    if drift > GOOD_DRIFT:
        faults.append(
            f"The chains have not settled: they share a trend of {drift:.3f} per node, above "
            f"{GOOD_DRIFT}, so a longer run would change how mixed the nodes are."
        )
        advice["burn_in"] = advice["draws"] = advised(burn_in + draws, drift / GOOD_DRIFT / 2)
    if error > GOOD_ERROR:
        faults.append(
            f"The memberships have a Monte Carlo error of {error:.3f}, above {GOOD_ERROR}, so "
            "another seed would change them."
        )
    if agreement < GOOD_SET_AGREEMENT:
        faults.append(
            f"Two sets of chains agree on only {agreement:.1%} of the nodes, below "
            f"{GOOD_SET_AGREEMENT:.0%}, so another seed would change labels."
        )
    if (factor := variance_factor(error, agreement)) > 1:
        name, count = ("draws", draws) if is_paper else ("chains", chains)
        advice[name] = max(advised(count, factor), advice.get(name, 0))
    arguments = ", ".join(f"{name}={value}" for name, value in advice.items())
    if drift > GOOD_DRIFT:  # No run can show how long a trend will last.
        arguments += "; a trend can outlast even that"
        arguments += ", and seldom arises with overlap=0" * (used.get("overlap", 0) != 0)
    return f"{' '.join(faults)} Try {arguments}."
