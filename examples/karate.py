"""Zachary's karate club: its two factions, and how sure each member's place is."""

import networkx as nx

from nx_cosine_mm import cosine_mixed_membership

G = nx.karate_club_graph()
result = cosine_mixed_membership(G, seed=0)
labels, probability = result.hard.labels, result.hard.probability

print(result)
print("member  community  probability  joined")
for member in sorted(G, key=lambda member: (labels[member], -probability[member])):
    club = G.nodes[member]["club"]
    print(f"{member:6}  {labels[member]:9}  {probability[member]:11.2f}  {club}")
