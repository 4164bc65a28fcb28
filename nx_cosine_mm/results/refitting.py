"""The arguments with which a result is fitted again, as by `Result.at`."""

from dataclasses import replace
from numbers import Integral
from typing import Any

from .recipe import Recipe
from .record import Record


def kept_options(record: Record, n_jobs: Any, executor: Any, progress: Any) -> tuple[Any, Any]:
    """Return ``n_jobs`` and ``progress``, with those of the first fit where none is given."""
    if record.recipe is not None:
        n_jobs = record.recipe.n_jobs if n_jobs is None and executor is None else n_jobs
        progress = record.recipe.progress if progress is None else progress
    return n_jobs, progress


def kept_recipe(record: Record, advice: str) -> Recipe:
    """Return the recipe, or say why there is none."""
    if record.recipe is None:
        raise ValueError(
            f"This result was stored without its attributes, so it cannot be fitted again. {advice}"
        )
    return record.recipe


def recipe_at(record: Record, k: Any) -> Recipe:
    """Return the recipe of ``record``, changed to give k communities."""
    n = len(record.nodes)
    if not isinstance(k, Integral) or isinstance(k, bool) or not 1 <= int(k) <= n:
        raise ValueError(f"k must be a whole number from 1 to {n}, not {k!r}.")
    recipe = kept_recipe(record, f"Call cosine_mixed_membership with h={k} and those attributes.")
    settings = recipe.settings
    if k < len(settings.names):
        raise ValueError(
            f"fixed has {len(settings.names)} labels, and each needs a community, so k must be at "
            f"least that, not {k}."
        )
    if isinstance(settings.alpha, tuple) and len(settings.alpha) != k:
        raise ValueError(
            f"alpha has {len(settings.alpha)} entries, so it does not suit {k} communities. "
            f"Call cosine_mixed_membership with h={k} and another alpha."
        )
    return recipe._replace(settings=replace(settings, h=int(k), init=None, standalone=None))
