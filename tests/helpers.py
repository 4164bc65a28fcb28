"""Graphs and checks that several test files use."""

import subprocess
import sys
import warnings

import networkx as nx
import numpy as np
from matplotlib.figure import Figure
from sklearn.metrics import adjusted_mutual_info_score

from nx_cosine_mm import CommunityWarning, cosine_mixed_membership
from nx_cosine_mm.sampling.traces import effective_sample_size

# For a test whose graph or short run rightly gets a warning that the test is not about.
WRAPPING = "ignore:overflow encountered in scalar"  # A stream wraps round, as it is meant to.
UNCONVERGED = "ignore::nx_cosine_mm.ConvergenceWarning"
NO_EVIDENCE = "ignore:The graph gives h"
ONE_COMMUNITY = "ignore:The graph is one community"
FEWER_SETS = "ignore:Only .* of the h"
CONTINUUM = "ignore:This division in h"
ISOLATES = "ignore:.* isolated node"

SIDES = [set(range(10)), set(range(10, 20))]


def barbell():
    """Two cliques, which are `SIDES`, and one edge between them."""
    return nx.barbell_graph(10, 0)


def sharing_cliques():
    """Two cliques that share node 11."""
    return nx.compose(nx.complete_graph(range(12)), nx.complete_graph(range(11, 23)))


def with_small_components():
    """Three linked cliques of 12, and 20 separate pairs."""
    return nx.disjoint_union(nx.ring_of_cliques(3, 12), nx.caveman_graph(20, 2))


def linked_sets(result):
    """The communities that are not just an isolated node."""
    return sum(any(degree for _, degree in result.graph.degree(each)) for each in result.hard)


def as_sets(communities):
    return {frozenset(community) for community in communities}


def ami(result, truth):
    true = {node: k for k, group in enumerate(truth) for node in group}
    return adjusted_mutual_info_score(list(true.values()), [result.hard.labels[i] for i in true])


def z_scores(draws, exact, exact_error=0.0):
    """How many Monte Carlo standard errors each column's mean is from its exact value."""
    sizes = np.array([effective_sample_size(column[None]) for column in draws.T])
    error = np.sqrt(draws.var(axis=0) / sizes + np.square(exact_error)) + 1e-9
    return np.abs(draws.mean(axis=0) - exact) / error


def run_python(*arguments, **options):
    done = subprocess.run(
        [sys.executable, *map(str, arguments)],
        capture_output=True,
        text=True,
        timeout=300,
        **options,
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


def quickly(*arguments, **options):
    """The best partition alone, without sampling."""
    return cosine_mixed_membership(*arguments, **{"method": "map", "seed": 0} | options)


def fingerprint(graph, argument, value):
    """The text by which a result's parameters tell apart the data of one argument."""
    with warnings.catch_warnings(action="ignore", category=CommunityWarning):
        result = quickly(graph, 2, **{argument: value})
    return str(result.method_parameters[argument])


def colours_of(result):
    """Each community's red, green and blue, as its disc has them."""
    ax = result.plot("communities", ax=Figure().subplots())
    return [disc.get_facecolor()[:3] for disc in ax.patches]
