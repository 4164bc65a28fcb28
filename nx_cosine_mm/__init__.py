"""Fuzzy, overlapping and hard communities from the cosine mixed-membership model."""

from . import storing as _storing
from .api import cosine_mixed_membership, track
from .exceptions import CommunityWarning, ConvergenceWarning
from .record import Diagnostics
from .results.communities import Cover, Partition
from .results.fuzzy import Fuzzy
from .results.result import Result
from .results.timeline import Timeline
from .results.tree import Tree

_storing.map_old_modules()

__version__ = "0.5.0"
__all__ = [
    "CommunityWarning",
    "ConvergenceWarning",
    "Cover",
    "Diagnostics",
    "Fuzzy",
    "Partition",
    "Result",
    "Timeline",
    "Tree",
    "cosine_mixed_membership",
    "track",
]
