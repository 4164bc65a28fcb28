"""The search for the best partition, the number of communities and the power of the weights.

It works on the sparse model with one community per node, which is the degree-corrected block model
of Karrer and Newman (2011) with a rate inside each community and one between them. `find_start`
settles the model, and its `Start` searches anew for each chain. `grow_tree` nests a result in finer
and coarser divisions, and `agreement` tests those against a new search. For a timeline,
`rejects` tells where the communities change, and `smooth` lets the snapshots inform each other.

References are in docs/bibliography.md.
"""

from .attribute_strengths import learn_concentrations
from .births import find_founders
from .choosing import BY_COMPONENTS, BY_LABELS, BY_SCORE, IN_A_CONTINUUM, Choice
from .continuum import has_no_scale
from .contrast import Division, prefers, rejects
from .history import ACTIVE, Copies, History, smooth
from .mending import components_of
from .pipeline import find_start
from .score import DECISIVE
from .smoothing import COPY
from .start import Start
from .support import SEARCHES, agreement, are_components
from .tree import Divided, Hierarchy, grow_tree, largest_first
from .weight_power import learn_power

__all__ = [
    "ACTIVE",
    "BY_COMPONENTS",
    "BY_LABELS",
    "BY_SCORE",
    "COPY",
    "DECISIVE",
    "IN_A_CONTINUUM",
    "SEARCHES",
    "Choice",
    "Copies",
    "Divided",
    "Division",
    "Hierarchy",
    "History",
    "Start",
    "agreement",
    "are_components",
    "components_of",
    "find_founders",
    "find_start",
    "grow_tree",
    "has_no_scale",
    "largest_first",
    "learn_concentrations",
    "learn_power",
    "prefers",
    "rejects",
    "smooth",
]
