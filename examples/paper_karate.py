"""The paper's first study: Zachary's karate club, split in two by the paper's model."""

import networkx as nx

from nx_cosine_mm import cosine_mixed_membership

G = nx.karate_club_graph()
result = cosine_mixed_membership(G, 2, model="paper", seed=0)
instructors = result.hard.labels[0]

print("member  with Mr. Hi  spread  joined")
for row, member in enumerate(result.nodes):
    mean, spread = result.fuzzy.matrix[row, instructors], result.fuzzy.std[row, instructors]
    print(f"{member + 1:6}  {mean:11.2f}  {spread:6.2f}  {G.nodes[member]['club']}")
print(result.diagnostics)
print("Members are numbered from 1, as in the paper. Member 9 joined Mr. Hi's club,")
print("but the paper counts him with the other faction.")
