"""The package's models and methods, and the user's own functions, as benchmark methods."""

import inspect
import warnings
from collections.abc import Callable
from copy import deepcopy
from functools import partial
from typing import Any

import numpy as np

from ..api import cosine_mixed_membership
from ..exceptions import ConvergenceWarning
from ..inputs.read_layers import is_stack
from ..results.result import Result
from ..tables.graphs import to_igraph
from .case import Method, Outcome, Task, outcome_of, read_groups


def cosine(from_igraph: bool = False, summed: bool = False, **options: Any) -> Method:
    """Return `cosine_mixed_membership` with these options. With ``h="auto"`` it is not told h.

    If ``summed``, it gets the plain sum of any layers, as most peers do.
    """

    def prepare(task: Task, seed: int) -> Callable[[], Result]:
        graph: Any = task.network.adjacency
        if task.network.layers and not summed:
            graph = [each.network.adjacency for each in task.of_layers()]
        if from_igraph:
            graph = to_igraph(task.numbered(directed=True), bare=True)
        settings: dict[str, Any] = {
            "h": task.h or "auto",
            "seed": seed,
            "n_jobs": task.n_jobs,
            "progress": False,
        } | options
        if settings.pop("use_attributes", False):
            settings["attributes"] = task.attributes
        if settings.pop("use_sides", False) and task.network.side is not None:
            settings["bipartite"] = np.flatnonzero(task.network.side).tolist()
        if task.known is not None:
            settings["fixed"] = task.known

        def run() -> Result:
            result = cosine_mixed_membership(graph, **settings)
            result.hard[0]  # The node sets are built on demand, but belong on the clock.
            return result

        return run

    return Method(prepare, _read_result, takes_h="h" not in options)


def _read_result(result: Any, task: Task) -> Outcome:
    sampled = result.method_parameters["method"] != "map"
    return Outcome(
        partition=result.hard.communities,
        cover=result.cover().communities,
        link_scores=None if task.pairs is None else result.link_probability(task.pairs.tolist()),
        probability=np.array(list(result.hard.probability.values())) if sampled else None,
        converged=result.diagnostics.converged,
        classes=np.array(result.names)[list(result.hard.labels.values())] if task.known else None,
    )


OURS = {
    "cosine": cosine(),
    "cosine-map": cosine(method="map"),
    "cosine-paper": cosine(summed=True, model="paper"),
}
CHOOSING_H = {"cosine-auto": cosine(h="auto"), "cosine-map-auto": cosine(h="auto", method="map")}


def _with_levels(method: Method) -> Method:
    """Fit every level as well, on the clock."""

    def prepare(task: Task, seed: int) -> Callable[[], list[Result]]:
        run = method.prepare(task, seed)
        return lambda: [result := run(), *map(result.at, result.levels)]

    def read(results: list[Result], task: Task) -> Outcome:
        levels: Any = [level.hard.communities for level in results[1:]]
        return method.read(results[0], task)._replace(levels=levels)

    return method._replace(prepare=prepare, read=read)


LEVELS = {"cosine-levels": _with_levels(CHOOSING_H["cosine-auto"])}
LEVELS_SHOWN = ("ami", "best_level", "finest_level")


def from_one_start(method: str) -> Method:
    """Return one chain of the paper's model, of the default length. All seeds share its start."""
    fit = partial(cosine_mixed_membership, model="paper", chains=1, progress=False)

    def prepare(task: Task, seed: int) -> Callable[[], Result]:
        graph = task.network.adjacency
        # A start need only be near a mode, so its short chain need not have converged.
        with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
            start = fit(graph, task.h or 2, method="hmc", draws=200, seed=0).fuzzy.matrix
        return partial(fit, graph, method=method, init=start, seed=seed)

    return Method(
        prepare, lambda result, task: Outcome(memberships=result.fuzzy.matrix), True, True
    )


def from_callable(function: Callable[..., Any]) -> Method:
    """Wrap ``function(G)``. It is also given ``h``, ``seed`` and ``n_jobs`` if it takes them."""
    try:
        parameters = dict(inspect.signature(function).parameters)
    except (TypeError, ValueError):  # A built-in function may have no signature.
        parameters = {}
    for fixed in getattr(function, "keywords", {}):  # What a partial has bound stays as it is.
        parameters.pop(fixed, None)

    def prepare(task: Task, seed: int) -> Callable[[], Any]:
        offered = {"h": task.h, "seed": seed, "n_jobs": task.n_jobs}
        given = {name: v for name, v in offered.items() if name in parameters and v is not None}
        call = partial(function, _copied(task.source), **given)
        # A generator does its work only when it is read.
        return lambda: list(found) if inspect.isgenerator(found := call()) else found

    takes_h = "h" in parameters
    needs_h = takes_h and parameters["h"].default is inspect.Parameter.empty
    return Method(prepare, _read_any, takes_h, needs_h, warm_up=False)


def _copied(graph: Any) -> Any:
    return deepcopy(graph) if is_stack(graph) else graph.copy()


def _read_any(found: Any, task: Task) -> Outcome:
    read = partial(read_groups, network=task.network, what="The method's result")
    if isinstance(found, Result):
        return Outcome(read(found.hard), read(found.cover()))
    return outcome_of(read(found))
