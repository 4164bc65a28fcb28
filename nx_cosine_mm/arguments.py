"""From the arguments of a call to a `Network` and its `Options`, checked before any long work."""

import math
import random
import sys
from collections.abc import Iterable
from concurrent.futures import Executor
from dataclasses import replace
from itertools import islice
from numbers import Integral, Rational, Real
from typing import Any

import numpy as np

from ._runtime.cluster import is_client
from ._runtime.workers import Workers, available_cores
from .inputs.aligning import Roll, check_order
from .inputs.attributes import read_attributes
from .inputs.labels import read_known
from .inputs.memberships import read_memberships, with_known
from .inputs.network import Network
from .inputs.read import plain_flag
from .inputs.read_layers import is_stack, read_input, read_strengths
from .inputs.stand_ins import with_data
from .inputs.weights import kept_weight
from .options import Earlier, Options
from .record import Record

# Limits far above real use. Beyond them a number is a slip, and would only exhaust time or memory.
_MOST = {"burn_in": 10**10, "draws": 10**10, "chains": 10_000}
_MOST_CANDIDATES = 1_000
_MEANT = {
    **dict.fromkeys(
        ("k", "K", "n_clusters", "n_communities", "num_communities", "clusters"),
        "The number of communities is h, as in h=2.",
    ),
    "resolution": "For fewer or more communities, pass h, or see result.levels.",
    "random_state": "Use seed=.",
    "weights": "Use weight=.",
}
_APPLIES: dict[str, dict[str, tuple[str, ...]]] = {
    "as_printed": {"model": ("paper",), "method": ("mcmc",)},
    **{
        option: {"model": ("sparse",)}
        for option in ("overlap", "weight_power", "attributes", "fixed", "bipartite", "layers")
    },
    **{option: {"model": ("sparse",)} for option in ("h_interval", "strengths")},
    **{option: {"method": ("mcmc", "hmc")} for option in _MOST},
}


def read_call(
    given: Any, arguments: dict[str, Any], is_snapshot: bool = False
) -> tuple[Network, Options]:
    """Read G and every other argument of `cosine_mixed_membership`.

    For a snapshot, ``fixed`` and ``strengths`` may name nodes and layers that it has not.
    """
    arguments = with_data(arguments)
    by, fixed, strengths = (arguments[name] for name in ("layers", "fixed", "strengths"))
    check_choices(arguments | {"layers": True if is_stack(given) else by})
    network = read_input(given, by, arguments["weight"], arguments["bipartite"])
    if is_snapshot and hasattr(fixed, "items"):
        arguments["fixed"] = {node: label for node, label in fixed.items() if node in network.row}
    others = Options(
        layer_attribute=tuple(by) if isinstance(by, list) else by,
        strengths=None
        if strengths is None
        else read_strengths(strengths, network.layers, is_snapshot),
        n_jobs=arguments["n_jobs"],
        progress=arguments["progress"],
    )
    return network, with_arguments(others, arguments, network)


def with_arguments(options: Options, arguments: dict[str, Any], network: Network) -> Options:
    """Return the options with those of these arguments in their place. One of them is h."""
    tables = ("attributes", "init", "fixed", "bipartite")
    check_order(network, **{name: arguments.get(name) for name in tables})
    read: dict[str, Any] = {}
    for name, value in arguments.items():
        match name:
            case "h" | "h_interval" | "init" | "model" | "method":
                read[name] = value
            case "burn_in" | "draws" | "chains":
                read[name] = _checked_length(name, value, least=int(name != "burn_in"))
            case "alpha":
                read[name] = _checked_alpha(value)
            case "overlap":
                read[name] = _checked_overlap(value)
            case "as_printed":
                read[name] = _checked_flag(name, value)
            case "seed":
                read[name] = checked_seed(value)
            case "weight":
                read[name] = kept_weight(network.source, value)
            case "weight_power":
                read[name] = _checked_power(value, arguments.get("weight", options.weight))
            case "attributes":
                read[name] = () if value is None else read_attributes(value, network)
            case "fixed":
                read["known"], read["names"] = read_known({} if value is None else value, network)
            case "bipartite":
                read["lists_sides"] = plain_flag(value) is not True
    options = _consistent(replace(options, **read), network)
    return _with_earlier_graph(options, network, arguments.get("init"))


def _with_earlier_graph(options: Options, network: Network, init: Any) -> Options:
    """Give the search the graph that ``init`` was fitted to, if h is free to follow a change."""
    if not isinstance(record := getattr(init, "_record", None), Record):
        return options
    if record.network is not network:
        Roll(record.network).add(network)
    if options.newcomers is None:
        return options
    then, rows = record.network.oriented(), record.network.rows_of(network.nodes)
    earlier = Earlier(then.adjacency, then.directed, record.weight_power, rows)
    return replace(options, earlier=earlier)


def refuse_keywords(keywords: Iterable[str], function: str = "cosine_mixed_membership") -> None:
    """Raise Python's own error for an unknown keyword, with what was probably meant."""
    for keyword in keywords:
        advice = f" {_MEANT[keyword]}" if keyword in _MEANT else ""
        raise TypeError(f"{function}() got an unexpected keyword argument {keyword!r}.{advice}")


def check_choices(arguments: dict[str, Any]) -> None:
    """Check the model and the method, and that each option which is in use applies to them."""
    model, method = arguments["model"], arguments["method"]
    if not isinstance(model, str) or model not in ("sparse", "paper"):
        raise ValueError(f'model must be "sparse" or "paper", not {model!r}.')
    if not isinstance(method, str) or method not in ("mcmc", "map", "hmc"):
        raise ValueError(f'method must be "mcmc", "map" or "hmc", not {method!r}.')
    if (model, method) == ("paper", "map"):
        raise ValueError(
            'method="map" optimises the sparse model only. Use model="sparse" or method="mcmc".'
        )
    if (model, method) == ("sparse", "hmc"):
        raise ValueError(
            'method="hmc" samples the paper\'s model only. Use model="paper" or method="mcmc".'
        )
    if model == "paper" and arguments.get("layers") is not None:
        raise ValueError(
            'model="paper" cannot fit layers, as it has no weights to give them. Use '
            'model="sparse", or pass one graph and leave layers out.'
        )
    for option, needs in _APPLIES.items():
        for argument, allowed in needs.items():
            if _is_in_use(option, arguments.get(option)) and arguments[argument] not in allowed:
                raise ValueError(
                    f'{option} does not apply to {argument}="{arguments[argument]}". '
                    f'Leave it out, or use {argument}="{allowed[0]}".'
                )


def _is_in_use(option: str, value: Any) -> bool:
    if option in ("overlap", "weight_power"):
        return value is not None and not is_auto(value)
    if option == "as_printed":
        return bool(np.any(value))
    return value is not None and not (option == "bipartite" and value is False)


def is_auto(value: Any) -> bool:
    """Tell whether ``value``, which may be an array, is the word "auto"."""
    return isinstance(value, str) and value == "auto"


def _consistent(given: Options, network: Network) -> Options:
    """Read the start, and hold h against all else that bears on it."""
    count = checked_h(given.h, network.n)
    concentration = given.alpha
    start = newcomers = None
    if given.init is not None:
        keeps_h = count is not None or isinstance(concentration, tuple)
        start, newcomers = read_memberships(given.init, network, keeps_h)
        count = _h_of_init(count, start.shape[1], network.n)
        newcomers = None if keeps_h else newcomers
    if given.known is not None:
        count = _h_for_labels(count, len(given.names))
        start = None if start is None else with_known(start, given.known)
        newcomers = None if newcomers is None else newcomers[given.known[newcomers] < 0]
    if isinstance(concentration, tuple) and len(concentration) != count:
        raise ValueError(
            f"alpha has {len(concentration)} entries, but h is "
            f"{given.h if count is None else count!r}. "
            "Pass one number, or a whole number h and a vector of that length."
        )
    interval = _checked_interval(given, count, network)
    is_free = count is None or interval is not None or newcomers is not None
    return replace(
        given,
        h=count,
        h_interval=interval,
        counts_isolates=is_free and given.model == "sparse",
        init=start,
        newcomers=newcomers,
    )


def _checked_flag(name: str, value: Any) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise ValueError(f"{name} must be True or False, not {value!r}.")
    return bool(value)


def _checked_length(name: str, value: Any, least: int) -> int | None:
    if value is None:
        return None
    if (length := whole_number(name, value, least)) > _MOST[name]:
        raise ValueError(
            f"{name} can be at most {_MOST[name]:,}, not {length:,}. Leave it out for the default."
        )
    return length


def make_workers(n_jobs: Any, executor: Any, progress: Any) -> Workers:
    """Return the workers that the arguments ask for."""
    if not (executor is None or isinstance(executor, Executor) or is_client(executor)):
        raise TypeError(
            "executor must be a concurrent.futures.Executor or a distributed.Client, "
            f"not {type(executor).__name__}."
        )
    if executor is not None and n_jobs is not None:
        raise ValueError(
            "n_jobs does not apply with an executor, which has its own workers. Pass one of them."
        )
    if np.ndim(progress) or progress not in (None, True, False):
        raise ValueError(f"progress must be True, False or None, not {progress!r}.")
    return Workers(checked_jobs(n_jobs), executor, progress)


def checked_jobs(n_jobs: Any) -> int:
    """Return the number of threads."""
    is_all = n_jobs is None or (_is_number(n_jobs) and n_jobs == -1)
    return available_cores() if is_all else whole_number("n_jobs", n_jobs, least=1)


def _is_number(value: Any) -> bool:
    is_finite = isinstance(value, Rational) or (isinstance(value, Real) and math.isfinite(value))
    return is_finite and not isinstance(value, bool)


def whole_number(name: str, value: Any, least: int, otherwise: str = "") -> int:
    """Return ``value`` as an integer, or raise an error that names the argument."""
    if not _is_number(value) or value != int(value) or value < least:
        raise ValueError(
            f"{name} must be a whole number, {least} or more{otherwise}, not {value!r}."
        )
    return int(value)


def is_in_range(value: Any, least: int, most: int) -> bool:
    """Tell whether ``value`` is an integer within these bounds, and no truth value."""
    is_integer = isinstance(value, Integral) and not isinstance(value, bool)
    return is_integer and least <= int(value) <= most


def checked_h(h: Any, n: int, whole: str = "G") -> int | tuple[int, ...] | None:
    """Return a number of communities, sorted candidates, or None for "auto"."""
    if is_auto(h):
        return None
    several = isinstance(h, Iterable) and not isinstance(h, str | bytes)
    counts = set()
    values = list(islice(h, _MOST_CANDIDATES + 1)) if several else [h]
    for value in values:
        counts.add(count := whole_number("h", value, 1, ', or several such candidates, or "auto"'))
        if count > n:
            raise ValueError(
                f"h = {count}, but {whole} has only {n} nodes. Pass an h from 1 to {n}."
            )
    if len(values) > _MOST_CANDIDATES:
        raise ValueError(
            f"h can hold at most {_MOST_CANDIDATES:,} candidates, as each is searched. "
            'Pass fewer, as with a step in the range, or "auto".'
        )
    if not counts:
        raise ValueError(f'h={h!r} holds no candidates. Pass at least one, or "auto".')
    return tuple(sorted(counts)) if several else counts.pop()


def _checked_interval(given: Options, h: Any, network: Network) -> tuple[int, int] | None:
    if (interval := given.h_interval) is None:
        return None
    if not isinstance(h, int) or given.init is not None or isinstance(given.alpha, Iterable):
        raise ValueError(
            "h_interval goes with a whole number h, and with no init and no alpha for each "
            "community. Leave it out."
        )
    ends = list(islice(interval, 3)) if isinstance(interval, Iterable) else []
    is_pair = len(ends) == 2 and all(_is_number(end) and end == int(end) for end in ends)
    if not is_pair or not 1 <= ends[0] <= h <= ends[1] <= network.n:
        raise ValueError(
            f"h_interval must be two whole numbers from 1 to {network.n} that hold h = {h}, not "
            f"{interval!r}. For another h than a result's, leave h_interval out."
        )
    return int(ends[0]), int(ends[1])


def _h_of_init(h: int | tuple[int, ...] | None, columns: int, n: int) -> int:
    if h not in (None, columns) or columns > n:
        raise ValueError(
            f"init has {columns} communities, but h is {h or 'auto'} and G has {n} nodes. "
            "Make them match, or leave h out."
        )
    return columns


def _h_for_labels(h: int | tuple[int, ...] | None, labels: int) -> int | tuple[int, ...] | None:
    """Return ``h`` without the candidates that are too few for the labels."""
    if h is not None and np.max(h) < labels:
        raise ValueError(
            f"fixed has {labels} labels, but h is at most {np.max(h)}, and each label needs a "
            f'community. Pass an h of {labels} or more, or "auto" and no init.'
        )
    return tuple(count for count in h if count >= labels) if isinstance(h, tuple) else h


def _checked_alpha(alpha: Any) -> float | tuple[float, ...] | None:
    if alpha is None:
        return None
    alpha = alpha.tolist() if isinstance(alpha, np.ndarray) else alpha
    several = isinstance(alpha, list | tuple)
    if not all(
        _is_number(entry) and 1e-6 <= entry <= 1e6 for entry in (alpha if several else [alpha])
    ):
        raise ValueError(
            f"alpha must be a positive number, from 1e-6 to 1e6, or h such numbers, not {alpha!r}."
        )
    return tuple(map(float, alpha)) if several else float(alpha)


def _checked_overlap(overlap: Any) -> float | None:
    if is_auto(overlap):
        return None
    if not _is_number(overlap) or not 0 <= overlap <= 1:
        raise ValueError(f'overlap must be a share from 0 to 1, or "auto", not {overlap!r}.')
    return float(overlap)


def _checked_power(power: Any, weight: Any) -> float | None:
    """Return the power of the weights, or None for "auto"."""
    if is_auto(power):
        return None
    if not _is_number(power) or power < 0:
        raise ValueError(f'weight_power must be a number, 0 or more, or "auto", not {power!r}.')
    if power > sys.float_info.max:
        raise ValueError('weight_power is too large for a float. Pass one from 0 to 1, or "auto".')
    if weight is None:
        raise ValueError("weight_power does not apply with weight=None. Leave one of them out.")
    return float(power)


def checked_seed(seed: Any) -> int:
    """Return an integer. A generator gives one; with None, Python's own, as in NetworkX."""
    if seed is None:
        return random.getrandbits(53)
    if isinstance(seed, int | np.integer):
        return int(seed) if seed >= 0 else int(seed) % 2**64
    is_module = seed is random or seed is np.random
    if not (is_module or isinstance(seed, np.random.RandomState | random.Random)):
        try:
            seed = np.random.default_rng(seed)
        except (TypeError, ValueError):
            raise TypeError(
                "seed must be an integer, None, a random.Random, a NumPy RandomState, or whatever "
                f"np.random.default_rng takes, not {seed!r}."
            ) from None
    return int(seed.random() * 2**53)
