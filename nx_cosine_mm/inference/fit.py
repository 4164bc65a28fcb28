"""What a fit hands back."""

from dataclasses import dataclass

from .._arrays import Array
from ..models.moments import Mode, Moments
from ..search import Choice
from .budgets import Schedule
from .diagnostics import Diagnostics


@dataclass(frozen=True)
class Fit:
    """A fitted model, with rows as in `Network.adjacency` and communities in no special order."""

    moments: Moments
    diagnostics: Diagnostics
    schedule: Schedule | None = None
    modes: tuple[Mode, ...] = ()  # One per chain, if chains in different modes were pooled.
    degrees: Array | None = None  # Out and in, for predicting edges; None for the paper's model.
    choice: Choice | None = None  # Unless h was given.
    labels: Array | None = None  # If they are not just those of the largest means.
    h_interval: tuple[int, int] | None = None  # Of the chains, unless h was simply given.
    cuts: int = 0  # The communities beyond that h, which were cut from fused ones in the end.
    related: tuple[int, ...] = ()  # Which attributes were used.
    weight_power: float | None = None
    standalone: Array | None = None
    score: float | None = None  # Of the best start: above 0 if it beats one community.
    samples: Array | None = None  # A sampler's kept draws of the dominant communities.
