"""Follow communities through three snapshots, with a birth, a death and a split."""

import networkx as nx
from cdlib import TemporalClustering

from nx_cosine_mm import cosine_mixed_membership


def snapshot(*teams):
    """Return a graph in which each team is a clique, with one edge to the next."""
    G = nx.union_all(nx.complete_graph(team) for team in teams)
    nx.add_cycle(G, [team[0] for team in teams])
    return G


graphs = [
    snapshot(range(24), range(30, 44), range(50, 60)),
    snapshot(range(2, 26), range(30, 45), range(70, 82)),  # The third team goes; another comes.
    snapshot(range(2, 13), range(13, 26), range(30, 45), range(70, 82)),  # The first one splits.
]
first = cosine_mixed_membership(graphs[0], seed=0)
second = cosine_mixed_membership(graphs[1], init=first, seed=0)
third = cosine_mixed_membership(graphs[2], seed=0)  # Only a fresh search splits a community.

results, history, links = [first, second, third], TemporalClustering(), []
for time, result in enumerate(results):
    history.add_clustering(result.to_cdlib(), time)
    if time == 0:
        continue
    earlier = results[time - 1]
    parents = result.match(earlier)
    for k, parent in parents.items():
        print(f"Time {time}: {k}", "is born" if parent is None else f"continues {parent}")
        if parent is not None:
            now, before = result.hard[k], earlier.hard[parent]
            jaccard = len(now & before) / len(now | before)
            links.append((f"{time - 1}_{parent}", f"{time}_{k}", jaccard))
    for k in set(range(earlier.h)) - set(parents.values()):
        print(f"Time {time}: the earlier {k} has died")
history.add_matching(links)
print(history.get_explicit_community_match())
