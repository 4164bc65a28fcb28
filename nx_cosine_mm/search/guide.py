"""What a timeline tells the fit of one snapshot, in place of a search."""

from typing import Any, NamedTuple

from scipy import sparse

from .._arrays import Array


class Version(NamedTuple):
    """One chain's start, and its prior. ``leanings`` has a column for each of its communities."""

    labels: Array
    # The log of each node's prior given the other times, over the shares.
    leanings: sparse.csr_array


class Guide(NamedTuple):
    """The ``versions`` of the nodes that are ``rows``. The first two have the reported h."""

    rows: Array
    versions: tuple[Version, ...]
    standalone: Array | None  # As in `Start`.
    concentrations: tuple[float, ...]  # Of the attributes; infinite for one that is not used.
    score: float  # Of the epoch's division.
    is_free: bool  # Whether h was chosen.

    def stored(self) -> dict[str, Any]:
        """Return the guide in plain containers."""
        versions = [
            (labels, (each.data, each.indices, each.indptr), each.shape)
            for labels, each in self.versions
        ]
        return self._asdict() | {"versions": versions}

    @classmethod
    def restored(cls, stored: dict[str, Any]) -> "Guide":
        """Undo `stored`."""
        versions = tuple(
            Version(labels, sparse.csr_array(arrays, shape))
            for labels, arrays, shape in stored["versions"]
        )
        return cls(**stored)._replace(versions=versions)
