"""The paper's second study: the dolphins of Doubtful Sound (Lusseau et al., 2003).

Usage: python examples/dolphins.py path/to/dolphins.gml

References are in docs/bibliography.md.
"""

import sys
from pathlib import Path

import networkx as nx

from nx_cosine_mm import cosine_mixed_membership

WHERE = (
    "This study needs dolphins.gml, which is in dolphins.zip among Mark Newman's network data:\n"
    "https://websites.umich.edu/~mejn/netdata/\n"
    "Then run: python examples/dolphins.py path/to/dolphins.gml"
)

if len(sys.argv) < 2:
    print(WHERE)
    sys.exit()
if not Path(sys.argv[1]).is_file():
    sys.exit(f"There is no file {sys.argv[1]}.\n{WHERE}")

G = nx.read_gml(sys.argv[1])
paper = cosine_mixed_membership(G, 2, model="paper", burn_in=50_000, draws=50_000, seed=0)
sparse = cosine_mixed_membership(G, 2, seed=0)

print("Weight on the larger community")
print("dolphin      paper  sparse")
for dolphin in G:
    print(f"{dolphin:11}  {paper.fuzzy[dolphin][0]:5.2f}  {sparse.fuzzy[dolphin].get(0, 0):6.2f}")
for name, result in (("paper", paper), ("sparse", sparse)):
    print(f"{name}: {result.hard}, modularity {nx.community.modularity(G, result.hard):.3f}")
