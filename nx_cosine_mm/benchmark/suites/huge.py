"""The optimiser at 10 and 100 million edges. It needs about 20 GB and ten minutes."""

from collections.abc import Iterator

from ..case import Case, make_task
from ..folders import Dataset
from ..ours import OURS
from ..synthetic import planted


def cases(datasets: list[Dataset], quick: bool) -> Iterator[Case]:
    """Yield graphs like the largest of the speed suite; if ``quick``, a thousandth the size."""
    for n in (1000, 10_000) if quick else (1_000_000, 10_000_000):
        yield Case(
            f"{10 * n:,} edges",
            make_task(planted(n, n // 1000, 20, 0.3, seed=0)[0], n // 1000),
            {"cosine-map": OURS["cosine-map"]},
            group="Size",
            shown=("peak_mb", "communities"),
            timing_only=True,
        )
