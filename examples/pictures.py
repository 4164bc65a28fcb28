"""Draw the karate club, and save it as karate.png. Needs the plot extra."""

import matplotlib.pyplot as plt
import networkx as nx

from nx_cosine_mm import cosine_mixed_membership

result = cosine_mixed_membership(nx.karate_club_graph(), seed=0)

figure, (left, right) = plt.subplots(1, 2, figsize=(11, 3.6), layout="constrained")
result.plot(ax=left).get_legend().remove()
result.plot("bars", ax=right)
figure.savefig("karate.png", dpi=100)
print("Saved karate.png")
