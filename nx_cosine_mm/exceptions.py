"""Errors, and the kinds of warning, so that a pipeline can silence one and hear the others."""

import importlib
import inspect
import warnings
from types import ModuleType

__all__ = [
    "AnnotationWarning",
    "BoundsWarning",
    "CommunityWarning",
    "ContinuumWarning",
    "ConvergenceWarning",
    "EmptyCommunityWarning",
    "EmptySnapshotWarning",
    "IsolatedNodesWarning",
    "NoEvidenceWarning",
    "PickleWarning",
    "UnknownLabelWarning",
    "WeightNameWarning",
]


class CommunityWarning(UserWarning):
    """The base class of every warning of this package.

    Examples
    --------
    >>> import warnings
    >>> with warnings.catch_warnings():
    ...     warnings.simplefilter("error", CommunityWarning)  # Stop rather than go on,
    ...     warnings.simplefilter("ignore", IsolatedNodesWarning)  # unless it is only this kind.
    """


class ConvergenceWarning(CommunityWarning):
    """A sampler's result would change with another seed or a longer run.

    Examples
    --------
    >>> with warnings.catch_warnings():
    ...     warnings.simplefilter("error", ConvergenceWarning)
    """


class NoEvidenceWarning(CommunityWarning):
    """The graph has no more evidence for these communities, or for any, than for just one.

    Examples
    --------
    >>> with warnings.catch_warnings():
    ...     warnings.simplefilter("error", NoEvidenceWarning)
    """


class ContinuumWarning(CommunityWarning):
    """The division is one of many equally good cuts through a continuum.

    Examples
    --------
    >>> with warnings.catch_warnings():
    ...     warnings.simplefilter("error", ContinuumWarning)
    """


class EmptyCommunityWarning(CommunityWarning):
    """Fewer than h communities are any node's label.

    Examples
    --------
    >>> with warnings.catch_warnings():
    ...     warnings.simplefilter("ignore", EmptyCommunityWarning)
    """


class IsolatedNodesWarning(CommunityWarning):
    """Some nodes have nothing to be placed by.

    Examples
    --------
    >>> with warnings.catch_warnings():
    ...     warnings.simplefilter("ignore", IsolatedNodesWarning)
    """


class UnknownLabelWarning(CommunityWarning):
    """A label that often means "unknown", such as -1, was read as a community.

    Examples
    --------
    >>> with warnings.catch_warnings():
    ...     warnings.simplefilter("ignore", UnknownLabelWarning)
    """


class WeightNameWarning(CommunityWarning):
    """The edges seem to have weights under a name that was not given.

    Examples
    --------
    >>> with warnings.catch_warnings():
    ...     warnings.simplefilter("ignore", WeightNameWarning)
    """


class EmptySnapshotWarning(CommunityWarning):
    """A snapshot has no edge, and so no result.

    Examples
    --------
    >>> with warnings.catch_warnings():
    ...     warnings.simplefilter("ignore", EmptySnapshotWarning)
    """


class BoundsWarning(CommunityWarning):
    """`Result.bounded` had to cut or join sets with no evidence.

    Examples
    --------
    >>> with warnings.catch_warnings():
    ...     warnings.simplefilter("ignore", BoundsWarning)
    """


class AnnotationWarning(CommunityWarning):
    """`Result.annotate` kept an attribute of yours in place of the result's.

    Examples
    --------
    >>> with warnings.catch_warnings():
    ...     warnings.simplefilter("ignore", AnnotationWarning)
    """


class PickleWarning(CommunityWarning):
    """A result was pickled without a part of your graph that cannot be.

    Examples
    --------
    >>> with warnings.catch_warnings():
    ...     warnings.simplefilter("ignore", PickleWarning)
    """


def warn(message: str | CommunityWarning, kind: type[CommunityWarning] | None = None) -> None:
    """Issue a warning at the nearest line of the user's own code."""
    frame, level = inspect.currentframe(), 1
    while frame is not None and frame.f_globals.get("__name__", "").startswith(f"{__package__}."):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, kind, stacklevel=level)


class NotAvailableError(ValueError, AttributeError):
    """A result lacks what was asked for. As an AttributeError, it lets ``hasattr`` say no."""


def require(module: str, extra: str) -> ModuleType:
    """Import ``module``, or say which extra of this package brings it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise ImportError(
            f"This needs {module.partition('.')[0]}, which comes with the '{extra}' extra: "
            f'pip install "nx_cosine_mm[{extra}]", or pip install ".[{extra}]" in a clone.'
        ) from error
